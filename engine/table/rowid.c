#include "engine/table/rowid.h"

#include "engine/txn/scan.h"

enum {
  RANDOM_ROWID_TRIES = 100,
  QUEUE_RECORDING_STEP = 1024 // so that few dequeues have anything to record
};

Status rowid_key(Access *access, int64_t rowid, Buffer *key) {
  const Value value = value_integer(rowid);
  key->size = 0;
  return key_append(access_cache(access), key, &value, (KeyPart){0});
}

Status rowid_find(Access *access, const Table *table, int64_t rowid, Found *found) {
  TRY(rowid_key(access, rowid, &access->key));
  return txn_get(&access->txn, table_primary(table)->map, buffer_bytes(&access->key), found);
}

// The counter has run out. Like SQLite, look for a free rowid at random.
static Status rowid_at_random(Access *access, const Table *table, int64_t *rowid) {
  for (int try = 0; try < RANDOM_ROWID_TRIES && !(table->flags & TABLE_AUTOINCREMENT); try++) {
    Found found = {0};
    *rowid = (int64_t)(platform_random() >> 2) + 1;
    if (table_primary(table)->origin == INDEX_OF_ROWID)
      TRY(rowid_find(access, table, *rowid, &found));
    if (found.version == NULL)
      return STATUS_OK;
  }
  return FAIL(access->txn.error, STATUS_FULL,
              "medley: table %s has used its largest rowid; give the key explicitly", table->name);
}

Status rowid_assign(Access *access, const Table *table, int64_t *rowid) {
  if (table->kind == MAP_QUEUE) {
    access->queues.era = access->txn.era;
    *rowid = access->queues.unused = ROWID_FIRST_TEMPORARY + access->queues.temporaries++;
    return STATUS_OK;
  }
  _Atomic int64_t *highest = &table_primary(table)->map->highest_rowid;
  int64_t seen = atomic_load(highest);
  do {
    if (UNLIKELY(seen == INT64_MAX))
      return rowid_at_random(access, table, rowid);
  } while (!atomic_compare_exchange_weak(highest, &seen, seen + 1));
  *rowid = seen + 1;
  return STATUS_OK;
}

static Status read_sequence(Txn *txn, Found found, int64_t *rowid) {
  Bytes bytes = {0};
  if (found.version != NULL)
    TRY(txn_row_bytes(txn, found, &bytes));
  *rowid = bytes.size == sizeof *rowid ? (int64_t)load_u64(bytes.data) : 0;
  return STATUS_OK;
}

Status rowid_remember(Access *access, const Table *table, int64_t rowid) {
  Txn *txn = &access->txn;
  Map *sequences = access->catalog->sequences;
  uint8_t key[2 * ID_KEY_BYTES];
  id_key(key, table->id);
  id_key(key + ID_KEY_BYTES, txn->worker->id);
  Found found;
  int64_t recorded = 0;
  TRY(txn_get_for_insert(txn, sequences, (Bytes){key, sizeof key}, &found));
  TRY(read_sequence(txn, found, &recorded));
  if (recorded >= rowid)
    return STATUS_OK;
  if (table->kind == MAP_QUEUE)
    rowid |= QUEUE_RECORDING_STEP - 1;
  return txn_put_bytes(txn, sequences, found.slot, (Bytes){(const uint8_t *)&rowid, sizeof rowid});
}

typedef struct SequenceVisit {
  Access *access;
  const Table *table;
} SequenceVisit;

static Status visit_sequences(Access *access, const Table *table, RowVisitor *visit) {
  SequenceVisit context = {access, table};
  uint8_t key[ID_KEY_BYTES];
  if (!rowid_is_never_reused(table))
    return STATUS_OK;
  return scan_each(&access->txn, access->catalog->sequences, id_key(key, table->id), visit,
                   &context);
}

static Status recall_sequence(void *context, Found row) {
  const SequenceVisit *visit = context;
  int64_t recorded = 0;
  TRY(read_sequence(&visit->access->txn, row, &recorded));
  rowid_note(visit->table, recorded);
  return STATUS_OK;
}

Status rowid_recall(Access *access, const Table *table) {
  return visit_sequences(access, table, recall_sequence);
}

static Status forget_sequence(void *context, Found row) {
  Access *access = ((const SequenceVisit *)context)->access;
  return txn_delete(&access->txn, access->catalog->sequences, row.slot);
}

Status rowid_forget(Access *access, const Table *table) {
  return visit_sequences(access, table, forget_sequence);
}
