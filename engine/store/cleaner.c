#include "engine/store/cleaner.h"

#include "engine/log/cleaning.h"
#include "engine/table/catalog.h"

// Records are looked up in batches, so that their cache misses overlap.
enum {
  SWEEP_BATCH = 32
};

typedef struct Swept {
  const uint8_t *address;
  uint64_t label; // of its block
  Map *map;       // NULL if its table is gone
  uint64_t hash;  // if the map is hashed
  Slot *slot;
} Swept;

typedef struct Sweep {
  Access *access;
  Cleaning *cleaning;
  // Readers of a record that was simply replaced have snapshots from before its replacement. Any
  // other case has to wait for everyone who is pinned now.
  bool waits_for_all;
  const uint8_t *next; // the records before it are dealt with
  StoredMaps maps;
  Swept batch[SWEEP_BATCH];
  size_t count;
} Sweep;

static bool give_up(Sweep *sweep, Status status) {
  return FAULT(&sweep->cleaning->fault, FAULT_NO_MEMORY, "cleaning was put off (status %d)",
               (int)status);
}

static bool sweep_tombstone(Sweep *sweep, const Swept *swept) {
  Cleaning *cleaning = sweep->cleaning;
  Record record = record_at(swept->address);
  const uint64_t deleted = record.value_size == 8 ? load_u64(record.value) : swept->label;
  sweep->waits_for_all = true;
  if (deleted <= cleaning->lowest_other) {
    cleaning->dropped_tombstones = true;
    return true;
  }
  record.value = (const uint8_t *)&deleted;
  record.value_size = sizeof deleted;
  return cleaning_add(cleaning, &record) != NULL;
}

// The newest version, even if it is past the snapshot. Walking back to the snapshot's would cost a
// step for each commit since, for each record of a hot row.
static Status newest_version(Txn *txn, Slot *slot, const Version **version) {
  Pair newest = {0};
  if (slot != NULL)
    TRY(mcns_read(txn->worker, &slot->word, txn->snapshot, &newest));
  *version = (const Version *)newest.value;
  return STATUS_OK;
}

static bool sweep_record(Sweep *sweep, const Swept *swept) {
  Cleaning *cleaning = sweep->cleaning;
  const Record record = record_at(swept->address);
  const Version *version = NULL;
  sweep->waits_for_all |= swept->map == NULL;
  if (swept->map == NULL)
    return true;
  const Status status = newest_version(&sweep->access->txn, swept->slot, &version);
  if (status != STATUS_OK)
    return give_up(sweep, status);
  if (version != NULL && atomic_load(&version->timestamp) > cleaning->stamp)
    cleaning->stamp = atomic_load(&version->timestamp);
  if (!version_is_row(version))
    return !record.is_tombstone || sweep_tombstone(sweep, swept);
  if (!version_has_record(version) || version_record_address(version) != swept->address)
    return true;
  const uint8_t *copy = cleaning_relocate(cleaning, swept->address, record_size(&record));
  if (copy == NULL)
    return false;
  // Release: pairs with the load in version_record_address. The tick that gives the stamp
  // fences it.
  atomic_store_explicit(version_record(version), (uintptr_t)copy, memory_order_release);
  version_leave_hint(swept->slot, version);
  sweep->waits_for_all = true;
  return true;
}

static bool is_hashed(const Swept *swept) {
  return swept->map != NULL && (swept->map->kind & MAP_HASHED);
}

static bool sweep_batch(Sweep *sweep) {
  Swept *end = sweep->batch + sweep->count;
  sweep->count = 0;
  for (const Swept *swept = sweep->batch; swept < end; swept++) {
    if (is_hashed(swept))
      hash_prefetch_slot(&swept->map->hash, swept->hash);
  }
  for (Swept *swept = sweep->batch; swept < end; swept++) {
    const Record record = record_at(swept->address);
    const Bytes key = {record.key, record.key_size};
    swept->slot = swept->map == NULL ? NULL : map_find(sweep->access->txn.worker, swept->map, key);
    if (swept->slot != NULL)
      __builtin_prefetch((const void *)word_load(&swept->slot->word).value);
  }
  for (const Swept *swept = sweep->batch; swept < end; swept++) {
    sweep->next = swept->address;
    if (!sweep_record(sweep, swept))
      return false;
  }
  return true;
}

static bool sweep_block(Sweep *sweep, const BlockHeader *block, uint64_t label) {
  for (const uint8_t *next = block_records(block); next < block_records(block) + block->size;) {
    const Record record = record_at(next);
    const uint8_t *address = next;
    next += record_size(&record);
    if (address < sweep->next)
      continue;
    Swept *swept = &sweep->batch[sweep->count++];
    *swept = (Swept){.address = address, .label = label};
    const Status status =
        catalog_stored_map(sweep->access, &sweep->maps, record.table_id, &swept->map);
    if (status != STATUS_OK)
      return give_up(sweep, status);
    if (is_hashed(swept)) {
      swept->hash = hash_of(&swept->map->hash, (Bytes){record.key, record.key_size});
      hash_prefetch(&swept->map->hash, swept->hash);
    }
    if (sweep->count == SWEEP_BATCH && !sweep_batch(sweep))
      return false;
  }
  return true;
}

static bool sweep_segment(Sweep *sweep, const Pool *pool) {
  const Segment *victim = sweep->cleaning->victim;
  for (uint32_t offset = 0; offset < atomic_load(&victim->tail);) {
    size_t damage = 0;
    uint64_t label = 0;
    const BlockHeader *block = block_check(pool, victim, offset, &damage);
    if (block == NULL || !sealed_load(&block->receipt, &label))
      return FAULT(&sweep->cleaning->fault, FAULT_CORRUPT,
                   "the data at offset %zu is damaged; take a medley_backup() before closing it",
                   damage);
    if (label != RECEIPT_VOID && !sweep_block(sweep, block, label))
      return false;
    offset += (uint32_t)block_size_for(block->size);
  }
  return sweep_batch(sweep);
}

bool cleaner_clean(void *context, Cleaning *cleaning) {
  Sweep sweep = {.access = context, .cleaning = cleaning};
  Txn *txn = &sweep.access->txn;
  const Pool *pool = &txn->journal->log->pool;
  Segment *victim = cleaning->victim;
  sweep.next = segment_start(pool, victim) + victim->swept_bytes;
  cleaning->dropped_tombstones = victim->swept_bytes > 0; // for all we know
  txn_hold(txn);
  const bool swept = sweep_segment(&sweep, pool);
  victim->swept_bytes = swept ? 0 : (uint32_t)(sweep.next - segment_start(pool, victim));
  // Ticking lets those who pin from now on pass the stamp, even if nothing else commits.
  if (sweep.waits_for_all)
    cleaning->stamp = reclaim_tick(txn->worker->runtime, DOMAIN_SNAPSHOT);
  txn_release(txn);
  reclaim_flush(txn->worker); // it may have taken on others' garbage, and may now rest for long
  return swept;
}
