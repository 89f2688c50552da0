#include "engine/store/replay.h"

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
  uint32_t recent_table_id; // most records are for the same table as the one before
  Map *recent_map;
  uint64_t label; // of the block being replayed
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
static Status apply_record(Replay *replay, Map *map, const uint8_t *address) {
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
    atomic_init(&version->timestamp, replay->label);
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
    TRY(apply_record(replay, replay->access->catalog->definitions, address));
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

static Status load_row(Replay *replay, const uint8_t *address, const Record *record) {
  if (record->table_id == TABLE_ID_DEFINITIONS)
    return STATUS_OK;
  if (record->table_id != replay->recent_table_id)
    TRY(catalog_stored_map(replay->access, record->table_id, &replay->recent_map));
  replay->recent_table_id = record->table_id;
  return replay->recent_map == NULL ? STATUS_OK : apply_record(replay, replay->recent_map, address);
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
  TRY(for_each_record(replay, load_row));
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
