#include "engine/table/build.h"

#include "engine/index/key_batch.h"
#include "engine/table/modify.h"
#include "engine/table/rowid.h"
#include "engine/txn/scan.h"

typedef struct Build {
  Access *access;
  const Table *table;
  const Index *index;
  uint64_t count;
  Buffer batch; // BatchedKey, with the row's slot
  Buffer keys;  // their bytes, one after another
} Build;

static Status for_each_row(Build *build, const Index *source, RowVisitor *visit) {
  return scan_each(&build->access->txn, source->map, (Bytes){0}, visit, build);
}

static Status load_entry(const Build *build, const BatchedKey *key) {
  Access *access = build->access;
  Version *replaced = NULL;
  TRY(map_load(access->txn.worker, build->index->map, key->key,
               index_entry_create(access, (const Slot *)key->payload, NULL), &replaced));
  priority_step(access->txn.worker, &access->txn.priority);
  if (replaced == NULL)
    return STATUS_OK;
  version_free(access_cache(access), replaced);
  return index_report_duplicate(access, build->table, build->index);
}

static Status load_batch(Build *build) {
  Txn *txn = &build->access->txn;
  const size_t count = BUFFER_COUNT(&build->batch, BatchedKey);
  const uint8_t *next = build->keys.data; // only now have they stopped moving
  for (size_t i = 0; i < count; i++) {
    Bytes *key = &BUFFER_ITEMS(&build->batch, BatchedKey)[i].key;
    key->data = next;
    next += key->size;
  }
  priority_renew(txn->worker, &txn->priority, count);
  TRY(key_batch_sort(txn_cache(txn), &build->batch));
  for (size_t i = 0; i < count; i++) {
    key_batch_prefetch(&build->batch, i, build->index->map);
    TRY(load_entry(build, &BUFFER_ITEMS(&build->batch, BatchedKey)[i]));
  }
  build->batch.size = build->keys.size = 0;
  return STATUS_OK;
}

static Status index_row(void *context, Found found) {
  enum {
    KEY_BYTES_LIMIT = 32 * KEY_BATCH_LIMIT
  };
  Build *build = context;
  Access *access = build->access;
  Row row;
  TRY(row_open(access, found, &row));
  TRY(index_key(access, build->index, (RowView){build->table, NULL, row.bytes}, slot_key(row.slot),
                &access->key));
  const BatchedKey key = {0, {NULL, access->key.size}, (uintptr_t)row.slot};
  TRY(buffer_append(access_cache(access), &build->keys, access->key.data, access->key.size));
  TRY(buffer_append(access_cache(access), &build->batch, &key, sizeof key));
  const bool is_full = BUFFER_COUNT(&build->batch, BatchedKey) == KEY_BATCH_LIMIT ||
                       build->keys.size > KEY_BYTES_LIMIT;
  return is_full ? load_batch(build) : STATUS_OK;
}

Status build_index(Access *access, const Table *table, const Index *index) {
  Build build = {.access = access, .table = table, .index = index};
  Status status = for_each_row(&build, table_primary(table), index_row);
  if (status == STATUS_OK)
    status = load_batch(&build);
  buffer_free(access_cache(access), &build.batch);
  buffer_free(access_cache(access), &build.keys);
  return status;
}

static Status report_table_damage(const Build *build, const char *what) {
  return FAIL(build->access->txn.error, STATUS_CORRUPT, "medley: table %s is damaged: %s",
              build->table->name, what);
}

static Status open_sound_row(const Build *build, Found found, Row *row) {
  Access *access = build->access;
  const Table *table = build->table;
  TRY(row_open(access, found, row));
  if (!row_is_well_formed((Bytes){row->bytes, row->size}) ||
      row_column_count(row->bytes) > table->column_count)
    return report_table_damage(build, "a row is malformed");
  const RowView view = {table, NULL, row->bytes};
  if (table->rowid_column != NO_COLUMN &&
      row_view_column(view, table->rowid_column).type != VALUE_INTEGER)
    return report_table_damage(build, "a row has no rowid");
  TRY(index_key(access, table_primary(table), view, (Bytes){0}, &access->key));
  if (!bytes_equal(buffer_bytes(&access->key), slot_key(row->slot)))
    return report_table_damage(build, "a row is under the wrong key");
  return STATUS_OK;
}

static Status adopt_row(void *context, Found found) {
  const Build *build = context;
  const Table *table = build->table;
  Row row;
  TRY(open_sound_row(build, found, &row));
  if (table->rowid_column != NO_COLUMN)
    rowid_note(table, table_column(table, row.bytes, table->rowid_column).integer);
  return STATUS_OK;
}

Status build_table(Access *access, const Table *table) {
  Build build = {.access = access, .table = table};
  TRY(for_each_row(&build, table_primary(table), adopt_row));
  for (uint32_t i = 0; i < table->index_count; i++) {
    const Status status =
        i == table->primary ? STATUS_OK : build_index(access, table, &table->indexes[i]);
    if (status != STATUS_OK)
      return status == STATUS_NO_MEMORY ? status
                                        : report_table_damage(&build, "it cannot be indexed");
  }
  return rowid_recall(access, table);
}

static Status check_row(void *context, Found found) {
  Build *build = context;
  Access *access = build->access;
  const Table *table = build->table;
  Row row;
  build->count++;
  TRY(open_sound_row(build, found, &row));
  for (const Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    Found entry;
    TRY(index_key(access, index, (RowView){table, NULL, row.bytes}, slot_key(row.slot),
                  &access->key));
    TRY(txn_get(&access->txn, index->map, buffer_bytes(&access->key), &entry));
    if (entry.version == NULL ||
        (index == table_primary(table) ? entry.slot : index_entry_row(entry.version)) != row.slot)
      return report_table_damage(build, "a row is missing from an index");
  }
  return STATUS_OK;
}

static Status count_entry(void *context, Found found) {
  (void)found;
  ((Build *)context)->count++;
  return STATUS_OK;
}

Status build_check(Access *access, const Table *table) {
  Build rows = {.access = access, .table = table};
  TRY(for_each_row(&rows, table_primary(table), check_row));
  for (uint32_t i = 0; i < table->index_count; i++) {
    Build entries = {.access = access, .table = table};
    TRY(for_each_row(&entries, &table->indexes[i], count_entry));
    if (entries.count != rows.count)
      return report_table_damage(&rows, "an index has entries for no row");
  }
  return STATUS_OK;
}
