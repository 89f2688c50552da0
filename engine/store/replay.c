#include "engine/store/replay.h"

#include "engine/index/key_batch.h"
#include "engine/log/label.h"
#include "engine/table/build.h"
#include "engine/table/catalog.h"
#include "engine/txn/commit.h"
#include "engine/txn/scan.h"
#include "pmem/recovery.h"

typedef struct Replay {
  Access *access;
  Log *log;
  Recovery recovery;
  uint32_t highest_table_id;
  StoredMaps maps;
  Buffer batch;   // BatchedKey, with the record's label
  uint64_t label; // of the block being read
} Replay;

static void count_live(const Replay *replay, const uint8_t *record, int32_t sign) {
  const Record parsed = record_at(record);
  atomic_fetch_add(&pool_segment_of(&replay->log->pool, record)->live_bytes,
                   sign * (int32_t)record_size(&parsed));
}

// A copied tombstone stands for its own deletion and no later one, so it spares a newer row. The
// cleaner saw the key absent, but perhaps by a commit that was then lost.
static bool is_overtaken(Worker *worker, Map *map, const Record *tombstone) {
  if (tombstone->value_size != sizeof(uint64_t))
    return false;
  const Slot *slot = map_find(worker, map, (Bytes){tombstone->key, tombstone->key_size});
  const Version *row = slot == NULL ? NULL : (const Version *)word_load(&slot->word).value;
  return row != NULL && atomic_load(&row->timestamp) > load_u64(tombstone->value);
}

// A row's timestamp is its label.
static Status apply_record(Replay *replay, Map *map, const uint8_t *address, uint64_t label) {
  Worker *worker = replay->access->txn.worker;
  const Record record = record_at(address);
  const Bytes key = {record.key, record.key_size};
  Version *old = NULL;
  if (record.is_tombstone) {
    if (!is_overtaken(worker, map, &record))
      TRY(map_unload(worker, map, key, &old));
  } else {
    Version *version = version_create(&worker->cache, VERSION_POOLED, record.value_size);
    if (version == NULL)
      return STATUS_NO_MEMORY;
    atomic_init(&version->timestamp, label);
    atomic_init(version_record(version), (uintptr_t)address);
    TRY(map_load(worker, map, key, version, &old));
    count_live(replay, address, 1);
  }
  if (old != NULL)
    count_live(replay, version_record_address(old), -1);
  version_free(&worker->cache, old);
  return STATUS_OK;
}

static Status report_damage(const Replay *replay, const char *what) {
  return FAIL(replay->access->txn.error, STATUS_CORRUPT,
              "medley: store '%s': %s is damaged; restore it from a backup", replay->log->path,
              what);
}

typedef Status RecordVisitor(Replay *replay, const uint8_t *address, const Record *record);

static Status for_each_record(Replay *replay, RecordVisitor *visit) {
  for (size_t i = 0; i < replay->recovery.kept; i++) {
    const BlockHeader *block = replay->recovery.blocks[i].header;
    replay->label = replay->recovery.blocks[i].label;
    for (const uint8_t *next = block_records(block); next < block_records(block) + block->size;) {
      const Record record = record_at(next);
      TRY(visit(replay, next, &record));
      next += record_size(&record);
    }
  }
  return STATUS_OK;
}

// An id that is anywhere in the pool is not used again, or a dropped table's rows would return.
static Status load_definition(Replay *replay, const uint8_t *address, const Record *record) {
  uint32_t id = record->table_id;
  if (record->key_size == 0 || id == UINT32_MAX)
    return report_damage(replay, "a record");
  if (record->is_tombstone)
    atomic_fetch_add(&pool_segment_of(&replay->log->pool, address)->tombstone_bytes,
                     (int32_t)record_size(record));
  if (id == TABLE_ID_DEFINITIONS) {
    if (record->key_size != ID_KEY_BYTES || record->key[ID_KEY_BYTES - 1] != 0 ||
        id_from_key(record->key) == UINT32_MAX)
      return report_damage(replay, "the catalog");
    id = id_from_key(record->key);
    TRY(apply_record(replay, replay->access->catalog->definitions, address, replay->label));
  }
  if (id > replay->highest_table_id)
    replay->highest_table_id = id;
  return STATUS_OK;
}

static Status adopt_definition(void *context, Found row) {
  const Replay *replay = context;
  const Version *version = row.version;
  const Record record = record_at(version_record_address(version));
  const Status status = catalog_adopt(replay->access, id_from_key(row.slot->key),
                                      (Bytes){record.value, record.value_size});
  return status == STATUS_OK || status == STATUS_NO_MEMORY ? status
                                                           : report_damage(replay, "the catalog");
}

// The names are not stored, so this commit leaves the pool alone.
static Status adopt_definitions(Replay *replay) {
  Txn *txn = &replay->access->txn;
  Catalog *catalog = replay->access->catalog;
  atomic_store(&catalog->next_table_id, replay->highest_table_id + 1);
  txn_begin(txn);
  Status status = scan_each(txn, catalog->definitions, (Bytes){0}, adopt_definition, replay);
  if (status == STATUS_OK)
    status = commit_decide(txn, false);
  if (status == STATUS_OK)
    commit_finish(txn);
  commit_abort(txn);
  return status;
}

static Status apply_batch(Replay *replay) {
  TRY(key_batch_sort(access_cache(replay->access), &replay->batch));
  const BatchedKey *keys = BUFFER_ITEMS(&replay->batch, BatchedKey);
  for (size_t i = 0; i < BUFFER_COUNT(&replay->batch, BatchedKey); i++) {
    const uint8_t *address = keys[i].key.data - sizeof(RecordHeader);
    Map *map = NULL;
    TRY(catalog_stored_map(replay->access, &replay->maps, record_at(address).table_id, &map));
    if (map == NULL)
      continue;
    key_batch_prefetch(&replay->batch, i, map);
    TRY(apply_record(replay, map, address, keys[i].payload));
  }
  replay->batch.size = 0;
  return STATUS_OK;
}

static Status load_row(Replay *replay, const uint8_t *address, const Record *record) {
  (void)address; // the key tells it
  const BatchedKey key = {0, {record->key, record->key_size}, replay->label};
  if (record->table_id != TABLE_ID_DEFINITIONS)
    TRY(buffer_append(access_cache(replay->access), &replay->batch, &key, sizeof key));
  return BUFFER_COUNT(&replay->batch, BatchedKey) < KEY_BATCH_LIMIT ? STATUS_OK
                                                                    : apply_batch(replay);
}

static Status load_rows(Replay *replay) {
  Status status = for_each_record(replay, load_row);
  if (status == STATUS_OK)
    status = apply_batch(replay);
  buffer_free(access_cache(replay->access), &replay->batch);
  return status;
}

static Status build_tables(Access *access, Buffer *tables) {
  TRY(catalog_list(access, tables));
  for (size_t i = 0; i < BUFFER_COUNT(tables, Table *); i++)
    TRY(build_table(access, BUFFER_ITEMS(tables, const Table *)[i]));
  return STATUS_OK;
}

static Status load_store(Replay *replay) {
  Buffer tables = {0};
  TRY(for_each_record(replay, load_definition));
  TRY(adopt_definitions(replay));
  TRY(load_rows(replay));
  const Status status = build_tables(replay->access, &tables);
  buffer_free(access_cache(replay->access), &tables);
  return status;
}

static Status recover(Replay *replay) {
  Txn *txn = &replay->access->txn;
  Log *log = replay->log;
  Fault fault;
  if (!recovery_scan(&log->pool, &replay->recovery, &fault))
    return log_report(log->path, &fault, txn->error);
  label_init(log, replay->recovery.last_label);
  atomic_fetch_add(&txn->worker->runtime->domains[DOMAIN_SNAPSHOT].clock,
                   replay->recovery.last_label);
  txn_hold(txn);
  const Status status = load_store(replay);
  txn_release(txn);
  reclaim_flush(txn->worker);
  TRY(status);
  if (!recovery_settle(&log->pool, &replay->recovery, &fault))
    return log_report(log->path, &fault, txn->error);
  return STATUS_OK;
}

Status replay_pool(Access *access) {
  Replay replay = {access, access->txn.journal->log, .highest_table_id = TABLE_ID_FIRST - 1};
  const Status status = recover(&replay);
  recovery_free(&replay.recovery);
  return status;
}
