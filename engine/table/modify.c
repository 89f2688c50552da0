#include "engine/table/modify.h"

#include "engine/table/rowid.h"
#include "engine/txn/scan.h"

static bool is_primary(const Table *table, const Index *index) {
  return index == table_primary(table);
}

static const Index *indexes_end(const Table *table) {
  return table->indexes + table->index_count;
}

static Status plan_row(Access *access, const Table *table, uint64_t size, bool is_update,
                       VersionPlan *plan) {
  if (UNLIKELY(size > ROW_MAX_BYTES))
    return FAIL(access->txn.error, STATUS_TOO_BIG,
                "medley: a row of table %s is larger than the limit of %d bytes; split the value "
                "over several rows",
                table->name, ROW_MAX_BYTES);
  *plan = txn_plan_table_row(&access->txn, (uint32_t)size, is_update);
  return STATUS_OK;
}

// Takes over `version`, which may be NULL for lack of memory.
static Status put_encoded(Access *access, const Table *table, Slot *slot, const Value *values,
                          size_t count, Version *version) {
  if (version != NULL)
    row_encode(values, count, version->data, version->size);
  return txn_put(&access->txn, table_primary(table)->map, slot, version);
}

static Status put_row(Access *access, const Table *table, Slot *slot, const Value *values,
                      size_t count, bool is_update) {
  VersionPlan plan;
  TRY(plan_row(access, table, row_size(values, count), is_update, &plan));
  return put_encoded(access, table, slot, values, count,
                     version_create(access_cache(access), plan.kind, plan.size));
}

static Status remove_entry(Access *access, const Index *index, Bytes key) {
  Found entry;
  TRY(txn_get(&access->txn, index->map, key, &entry));
  if (entry.version == NULL)
    return FAIL(access->txn.error, STATUS_CORRUPT, "medley: index %s lacks a row's entry",
                index->name);
  return txn_delete(&access->txn, index->map, entry.slot);
}

static Status guard_older_reads(Access *access, const Table *table, Row row) {
  if (LIKELY(access->older_snapshot == 0))
    return STATUS_OK;
  return txn_depend_on_older(&access->txn, table_primary(table)->map, row.slot,
                             access->older_snapshot);
}

static Status erase_row(Access *access, const Table *table, Row row) {
  const RowView view = {table, NULL, row.bytes};
  TRY(guard_older_reads(access, table, row));
  TRY(txn_delete(&access->txn, table_primary(table)->map, row.slot));
  for (const Index *index = table->indexes; index < indexes_end(table); index++) {
    if (is_primary(table, index))
      continue;
    TRY(index_key(access, index, view, slot_key(row.slot), &access->key));
    TRY(remove_entry(access, index, buffer_bytes(&access->key)));
  }
  return STATUS_OK;
}

static Status remove_row(Access *access, const Table *table, Row row) {
  TRY(erase_row(access, table, row));
  if (LIKELY(!rowid_is_never_reused(table)))
    return STATUS_OK;
  const int64_t rowid = table_column(table, row.bytes, table->rowid_column).integer;
  const bool is_temporary = table->kind == MAP_QUEUE && rowid >= ROWID_FIRST_TEMPORARY;
  return is_temporary ? STATUS_OK : rowid_remember(access, table, rowid);
}

static Status remove_found(Access *access, const Table *table, Found found) {
  Row row;
  TRY(row_open(access, found, &row));
  return remove_row(access, table, row);
}

// The entry's key is in `access->key`.
static Status add_entry(Access *access, const Table *table, const Index *index, Slot *row,
                        bool replace) {
  Found entry;
  Version *lodger = NULL;
  TRY(txn_get_for_version(&access->txn, index->map, buffer_bytes(&access->key), INDEX_ENTRY_PLAN,
                          &entry, &lodger));
  if (entry.version != NULL) {
    Found rival;
    if (!replace)
      return index_report_duplicate(access, table, index);
    TRY(txn_get_slot(&access->txn, table_primary(table)->map, index_entry_row(entry.version),
                     &rival));
    TRY(remove_found(access, table, rival));
  }
  return txn_put(&access->txn, index->map, entry.slot, index_entry_create(access, row, lodger));
}

// The primary key repeats, but SQLite would first have checked the indexes before it.
static Status report_first_duplicate(Access *access, RowView row) {
  const Table *table = row.table;
  const Index *index = table->indexes;
  for (; !is_primary(table, index); index++) {
    Found entry = {0};
    TRY(index_key(access, index, row, (Bytes){0}, &access->key));
    if (index->unique)
      TRY(txn_get(&access->txn, index->map, buffer_bytes(&access->key), &entry));
    if (entry.version != NULL)
      break;
  }
  return index_report_duplicate(access, table, index);
}

static Status add_row(Access *access, const Table *table, const Value *values, bool replace) {
  const RowView view = {table, values, NULL};
  const Index *primary = table_primary(table);
  Found found;
  VersionPlan plan;
  Version *version = NULL;
  TRY(index_key(access, primary, view, (Bytes){0}, &access->key));
  TRY(plan_row(access, table, row_size(values, table->column_count), false, &plan));
  TRY(txn_get_for_version(&access->txn, primary->map, buffer_bytes(&access->key), plan, &found,
                          &version));
  if (found.version != NULL && !replace)
    return report_first_duplicate(access, view);
  if (found.version != NULL) {
    TRY(remove_found(access, table, found));
    plan = txn_plan_table_row(&access->txn, plan.size, true);
  }
  if (version == NULL)
    version = version_create(access_cache(access), plan.kind, plan.size);
  TRY(put_encoded(access, table, found.slot, values, table->column_count, version));
  for (const Index *index = table->indexes; index < indexes_end(table); index++) {
    if (is_primary(table, index))
      continue;
    TRY(index_key(access, index, view, slot_key(found.slot), &access->key));
    TRY(add_entry(access, table, index, found.slot, replace));
  }
  if (table->rowid_column != NO_COLUMN && table->kind != MAP_QUEUE)
    rowid_note(table, values[table->rowid_column].integer);
  return STATUS_OK;
}

static bool change_touches(const RowChange *change, const Index *index) {
  for (size_t i = 0; change != NULL && i < index->part_count; i++) {
    for (size_t j = 0; j < change->count; j++) {
      if (change->columns[j] == index->parts[i].column)
        return true;
    }
  }
  return change == NULL;
}

// Leaves the old key in `other_key`, and the new one in `key`.
static Status key_moves(Access *access, const Index *index, Row row, RowView after, bool *moves) {
  const RowView before = {after.table, NULL, row.bytes};
  TRY(index_key(access, index, before, slot_key(row.slot), &access->other_key));
  TRY(index_key(access, index, after, slot_key(row.slot), &access->key));
  *moves = !bytes_equal(buffer_bytes(&access->key), buffer_bytes(&access->other_key));
  return STATUS_OK;
}

// The row's values in `access->values`, whose size is left at zero.
static Status decode_row(Access *access, const Table *table, Row row, Value **values) {
  TRY(buffer_reserve(access_cache(access), &access->values, table->column_count * sizeof(Value)));
  *values = BUFFER_ITEMS(&access->values, Value);
  for (size_t i = 0; i < table->column_count; i++)
    (*values)[i] = table_column(table, row.bytes, i);
  return STATUS_OK;
}

static Status refuse_queue_rowid(Access *access, const Table *table) {
  return FAIL(access->txn.error, STATUS_ERROR,
              "medley: the rowid of queue %s is its order, and cannot be set; leave it out, or "
              "delete the row and insert it again",
              table->name);
}

// `change` lists the columns in which `values` may differ from the row, or is NULL for any.
static Status replace_row(Access *access, const Table *table, Row row, const Value *values,
                          const RowChange *change, bool replace) {
  const RowView after = {table, values, NULL};
  bool moves = false;
  if (change_touches(change, table_primary(table)))
    TRY(key_moves(access, table_primary(table), row, after, &moves));
  if (moves && table->kind == MAP_QUEUE)
    return refuse_queue_rowid(access, table);
  if (moves) {
    TRY(remove_row(access, table, row));
    return add_row(access, table, values, replace);
  }
  TRY(put_row(access, table, row.slot, values, table->column_count, true));
  for (const Index *index = table->indexes; index < indexes_end(table); index++) {
    if (is_primary(table, index) || !change_touches(change, index))
      continue;
    TRY(key_moves(access, index, row, after, &moves));
    if (!moves)
      continue;
    TRY(remove_entry(access, index, buffer_bytes(&access->other_key)));
    TRY(add_entry(access, table, index, row.slot, replace));
  }
  return STATUS_OK;
}

static Status rewrite_row(Access *access, const Table *table, Row row, RowChange change,
                          bool replace) {
  Value *values = NULL;
  TRY(decode_row(access, table, row, &values));
  for (size_t i = 0; i < change.count; i++)
    values[change.columns[i]] = change.values[change.columns[i]];
  return replace_row(access, table, row, values, &change, replace);
}

// Most updates change a few numbers that are in no index and keep their sizes.
static bool can_patch(const Table *table, Row row, RowChange change) {
  for (size_t i = 0; i < change.count; i++) {
    if (!row_can_patch(row.bytes, change.columns[i], &change.values[change.columns[i]]))
      return false;
  }
  for (const Index *index = table->indexes; index < indexes_end(table); index++) {
    if (change_touches(&change, index))
      return false;
  }
  return true;
}

static Status patch_row(Access *access, const Table *table, Row row, RowChange change) {
  const VersionPlan plan = txn_plan_table_row(&access->txn, (uint32_t)row.size, true);
  Version *version = version_create(access_cache(access), plan.kind, plan.size);
  if (version == NULL)
    return STATUS_NO_MEMORY;
  memcpy(version->data, row.bytes, row.size);
  for (size_t i = 0; i < change.count; i++)
    row_patch(version->data, change.columns[i], &change.values[change.columns[i]]);
  return txn_put(&access->txn, table_primary(table)->map, row.slot, version);
}

static Status undo_if_failed(Access *access, TxnMark mark, Status status) {
  if (UNLIKELY(status != STATUS_OK))
    write_set_rewind(&access->txn.writes, mark.undo);
  return status;
}

Status table_insert(Access *access, const Table *table, const Value *values, bool replace) {
  const TxnMark mark = txn_mark(&access->txn);
  if (table->kind == MAP_QUEUE && !rowid_take_temporary(access, values[0].integer))
    return refuse_queue_rowid(access, table);
  return undo_if_failed(access, mark, add_row(access, table, values, replace));
}

Status table_update(Access *access, const Table *table, Row row, RowChange change, bool replace) {
  TRY(guard_older_reads(access, table, row));
  if (can_patch(table, row, change))
    return patch_row(access, table, row, change);
  const TxnMark mark = txn_mark(&access->txn);
  return undo_if_failed(access, mark, rewrite_row(access, table, row, change, replace));
}

Status table_overwrite(Access *access, const Table *table, Row row, const Value *values) {
  const TxnMark mark = txn_mark(&access->txn);
  return undo_if_failed(access, mark, replace_row(access, table, row, values, NULL, false));
}

Status table_delete(Access *access, const Table *table, Row row) {
  const TxnMark mark = txn_mark(&access->txn);
  return undo_if_failed(access, mark, remove_row(access, table, row));
}

Status table_move_row(Access *access, const Table *table, Row row, int64_t rowid) {
  Value *values = NULL;
  TRY(decode_row(access, table, row, &values));
  values[table->rowid_column] = value_integer(rowid);
  TRY(erase_row(access, table, row));
  return add_row(access, table, values, false);
}

typedef struct ColumnRemoval {
  Access *access;
  const Table *table;
  uint32_t column;
} ColumnRemoval;

static Status remove_column_from(void *context, Found found) {
  const ColumnRemoval *removal = context;
  const size_t count = removal->table->column_count - 1;
  Row row;
  Value *values = NULL;
  TRY(row_open(removal->access, found, &row));
  TRY(decode_row(removal->access, removal->table, row, &values));
  memmove(values + removal->column, values + removal->column + 1,
          (count - removal->column) * sizeof *values);
  return put_row(removal->access, removal->table, row.slot, values, count, false);
}

Status table_remove_column(Access *access, const Table *table, uint32_t column) {
  ColumnRemoval removal = {access, table, column};
  const TxnMark mark = txn_mark(&access->txn);
  Map *rows = table_primary(table)->map;
  return undo_if_failed(access, mark,
                        scan_each(&access->txn, rows, (Bytes){0}, remove_column_from, &removal));
}
