#include "engine/index/map.h"

#define MAP_DROPPED UINT64_MAX

static Map *map_recycle(Worker *worker, MapSet *set) {
  for (Map *map = atomic_load(&set->maps); map != NULL; map = map->next) {
    if (!atomic_load(&map->in_use) && !atomic_exchange(&map->in_use, true))
      return map;
  }
  Map *map = heap_alloc_zeroed(&worker->cache, sizeof *map);
  if (map == NULL)
    return NULL;
  atomic_init(&map->in_use, true);
  map->next = atomic_load(&set->maps);
  while (!atomic_compare_exchange_weak(&set->maps, &map->next, map)) {
  }
  return map;
}

Map *map_create(Worker *worker, MapSet *set, MapKind kind, uint32_t table_id, bool stored) {
  Map *map = map_recycle(worker, set);
  if (map == NULL)
    return NULL;
  if ((kind & MAP_HASHED) && hash_init(worker, &map->hash) != STATUS_OK) {
    atomic_store(&map->in_use, false);
    return NULL;
  }
  skiplist_init(&map->list);
  map->kind = kind;
  map->stored = stored;
  map->table_id = table_id;
  atomic_store(&map->hints, 0);
  atomic_store(&map->highest_rowid, 0);
  atomic_store(&map->born, reclaim_stamp(worker, DOMAIN_SNAPSHOT) - 1);
  return map;
}

static size_t slot_footprint(size_t key_size, bool has_hint, const VersionPlan *lodger) {
  return lodger_offset(key_size, has_hint) +
         (lodger == NULL ? 0 : version_footprint(lodger->kind, lodger->size));
}

// Older versions were retired by the commits that replaced them.
static void slot_free(Worker *worker, Slot *slot) {
  version_free(&worker->cache, (Version *)word_load(&slot->word).value);
  heap_free(&worker->cache, slot,
            slot_footprint(slot->key_size, slot->has_hint, NULL) +
                (slot->has_lodger ? version_extent(slot_lodger(slot)) : 0));
}

static bool visit_slots(Worker *worker, Slot *const *slots, size_t count, SlotVisitor *visit,
                        const void *context) {
  for (size_t i = 0; i < count; i++)
    __builtin_prefetch(slots[i]);
  for (size_t i = 0; i < count; i++) {
    if (!visit(worker, slots[i], context))
      return false;
  }
  return true;
}

static bool visit_hashed(Worker *worker, const Map *map, SlotVisitor *visit, const void *context) {
  Slot *slots[SKIP_WIDTH];
  HashWalk walk;
  hash_walk_start(&map->hash, &walk);
  for (size_t count; (count = hash_walk_next(&walk, slots, SKIP_WIDTH)) > 0;) {
    if (!visit_slots(worker, slots, count, visit, context))
      return false;
  }
  return true;
}

bool map_visit(Worker *worker, Map *map, Gap low, Gap high, SlotVisitor *visit,
               const void *context) {
  if (!(map->kind & MAP_ORDERED))
    return visit_hashed(worker, map, visit, context);
  for (;;) {
    SlotBatch batch;
    skiplist_fetch(worker, &map->list, low, high, false, &batch);
    if (!visit_slots(worker, batch.slots, batch.count, visit, context))
      return false;
    if (batch.last)
      return true;
    low = (Gap){slot_key(batch.slots[batch.count - 1]), GAP_AFTER};
  }
}

static bool free_visited_slot(Worker *worker, Slot *slot, const void *context) {
  (void)context;
  slot_free(worker, slot);
  return true;
}

void map_destroy(Worker *worker, Map *map) {
  atomic_store(&map->born, MAP_DROPPED);
  if (map->kind & MAP_HASHED) {
    visit_hashed(worker, map, free_visited_slot, NULL);
    hash_destroy(worker, &map->hash);
  }
  skiplist_destroy(worker, &map->list, map->kind & MAP_HASHED ? NULL : slot_free);
  atomic_store(&map->in_use, false);
}

static bool dispose_map(Worker *worker, Retired *retired) {
  map_destroy(worker, retired->object);
  return true;
}

// No transaction sees the map now, but a collector may be releasing one of its slots. Those that
// start later will find it dropped, so one more grace period is enough.
static bool dispose_dropped_map(Worker *worker, Retired *retired) {
  Map *map = retired->object;
  if (reclaim_reserve(worker, DOMAIN_SNAPSHOT, 1) != STATUS_OK)
    return worker->draining; // then map_set_destroy follows, and will find it
  atomic_store(&map->born, MAP_DROPPED);
  const uint64_t stamp = reclaim_stamp(worker, DOMAIN_SNAPSHOT);
  reclaim_retire(worker, DOMAIN_SNAPSHOT, (Retired){dispose_map, map, 0, stamp});
  reclaim_hasten(worker);
  return true;
}

Retired map_retirement(Map *map) {
  return (Retired){.dispose = dispose_dropped_map, .object = map};
}

void map_set_destroy(Worker *worker, MapSet *set) {
  Map *map = atomic_exchange(&set->maps, NULL);
  while (map != NULL) {
    Map *next = map->next;
    if (atomic_load(&map->in_use))
      map_destroy(worker, map);
    heap_free(&worker->cache, map, sizeof *map);
    map = next;
  }
}

static bool dispose_slot(Worker *worker, Retired *retired) {
  slot_free(worker, retired->object);
  return true;
}

// The index that decides a key's slot is the last to lose it. So a dead slot is out of both before
// its key gets another, and map_destroy finds any that nobody managed to remove.
static Status unlink_slot(Worker *worker, Map *map, Slot *slot, bool *removed) {
  if (map->kind & MAP_ORDERED)
    TRY(skiplist_remove(worker, &map->list, slot, removed));
  return map->kind & MAP_HASHED ? hash_remove(worker, &map->hash, slot, removed) : STATUS_OK;
}

// Any number may try at once. The one that removes it retires it.
static Status bury_slot(Worker *worker, Map *map, Slot *slot) {
  bool removed = false;
  TRY(reclaim_promise(worker, DOMAIN_SNAPSHOT, 1));
  const Status status = unlink_slot(worker, map, slot, &removed);
  reclaim_withdraw(worker, DOMAIN_SNAPSHOT, 1);
  if (status == STATUS_OK && removed)
    reclaim_retire(worker, DOMAIN_SNAPSHOT,
                   (Retired){dispose_slot, slot, 0, reclaim_stamp(worker, DOMAIN_SNAPSHOT)});
  return status;
}

// If memory is short the dead slot stays linked, until its key is next inserted.
void map_release(Worker *worker, Map *map, Slot *slot) {
  if (atomic_fetch_sub(&slot->references, 1) == 1)
    (void)bury_slot(worker, map, slot);
}

// Inserts often come in a run whose keys end in a number that rises by small steps. Then the cache
// misses of the next few can start now. The steps are taken to be multiples of the least so far.
static void prefetch_next_inserts(Worker *worker, const Map *map, Bytes key) {
  enum {
    LONGEST_KEY = 32,
    LARGEST_STEP = 256,
    MOST_AHEAD = 8, // steps
    MOST_AT_ONCE = 3
  };
  InsertTrail *trail = &worker->trail;
  const size_t tail_size = key.size < 8 ? key.size : 8;
  const size_t tail_at = key.size - tail_size;
  if (key.size == 0 || key.size > LONGEST_KEY)
    return;
  const uint64_t tail = bytes_prefix(key, tail_at) >> (64 - 8 * tail_size);
  const uint64_t step = tail - trail->tail;
  if (trail->map != map || step - 1 >= LARGEST_STEP) {
    *trail = (InsertTrail){map, tail, tail, LARGEST_STEP};
    return;
  }
  trail->tail = tail;
  trail->step = step < trail->step ? step : trail->step;
  trail->prefetched = trail->prefetched > tail ? trail->prefetched : tail;
  uint8_t next[LONGEST_KEY + 8];
  memcpy(next, key.data, tail_at);
  for (int i = 0; i < MOST_AT_ONCE && trail->prefetched - tail < MOST_AHEAD * trail->step; i++) {
    trail->prefetched += trail->step;
    store_u64(next + tail_at, __builtin_bswap64(trail->prefetched << (64 - 8 * tail_size)));
    hash_prefetch(&map->hash, hash_of(&map->hash, (Bytes){next, key.size}));
  }
}

static Slot *slot_create(Worker *worker, Bytes key, bool has_hint, const VersionPlan *lodger) {
  Slot *slot = key.size > SLOT_MAX_KEY_BYTES
                   ? NULL
                   : heap_alloc(&worker->cache, slot_footprint(key.size, has_hint, lodger));
  if (slot == NULL)
    return NULL;
  *slot = (Slot){.references = 1,
                 .key_size = key.size & SLOT_MAX_KEY_BYTES,
                 .has_hint = has_hint,
                 .has_lodger = lodger != NULL};
  if (has_hint)
    atomic_init(slot_hint(slot), 0);
  if (lodger != NULL)
    version_init(slot_lodger(slot), *lodger, true);
  bytes_copy(slot->key, key);
  return slot;
}

Status map_find_or_create(Worker *worker, Map *map, Bytes key, const VersionPlan *lodger,
                          Slot **slot, bool *created) {
  const bool hashed = map->kind & MAP_HASHED;
  const uint64_t hash = hashed ? hash_of(&map->hash, key) : 0;
  *created = false;
  if (hashed)
    hash_prefetch_to_write(&map->hash, hash);
  *slot = hashed ? hash_find(&map->hash, key, hash) : NULL;
  if (*slot != NULL)
    return STATUS_OK;
  if (hashed)
    prefetch_next_inserts(worker, map, key);
  Slot *fresh = slot_create(worker, key, map->stored && worker->runtime->has_pool, lodger);
  if (fresh == NULL)
    return STATUS_NO_MEMORY;
  const Status status = hashed ? hash_insert(worker, &map->hash, fresh, hash, slot)
                               : skiplist_insert(worker, &map->list, fresh, slot);
  if (status != STATUS_OK || *slot != fresh) {
    slot_free(worker, fresh);
    return status;
  }
  *created = true;
  return STATUS_OK;
}

Status map_claim(Worker *worker, Map *map, Slot *slot, bool *claimed) {
  uint32_t references = atomic_load(&slot->references);
  while (references > 0 &&
         !atomic_compare_exchange_weak(&slot->references, &references, references + 1)) {
  }
  *claimed = references > 0;
  return *claimed ? STATUS_OK : bury_slot(worker, map, slot);
}

static Version *slot_exchange(Slot *slot, Version *version) {
  Version *old = (Version *)word_load(&slot->word).value;
  word_init(&slot->word, (uintptr_t)version);
  return old;
}

Status map_load(Worker *worker, Map *map, Bytes key, Version *version, Version **replaced) {
  Slot *slot = NULL;
  bool created = false;
  Status status = version == NULL ? STATUS_NO_MEMORY
                                  : map_find_or_create(worker, map, key, NULL, &slot, &created);
  if (status == STATUS_OK && created && map->kind == MAP_BOTH)
    status = skiplist_insert_all(worker, &map->list, &slot, 1);
  *replaced = status == STATUS_OK ? slot_exchange(slot, version) : NULL;
  if (status != STATUS_OK)
    version_free(&worker->cache, version);
  else if (version->kind == VERSION_POOLED)
    version_leave_hint(slot, version);
  return status;
}

Status map_unload(Worker *worker, Map *map, Bytes key, Version **removed) {
  Slot *slot = map_find(worker, map, key);
  *removed = NULL;
  if (slot == NULL)
    return STATUS_OK;
  bool unlinked = false;
  TRY(unlink_slot(worker, map, slot, &unlinked));
  *removed = slot_exchange(slot, NULL);
  slot_free(worker, slot);
  return STATUS_OK;
}

// Past the check, our pin keeps the map even if it is dropped now.
static bool dispose_reference(Worker *worker, Retired *retired) {
  Map *map = (Map *)retired->argument;
  if (retired->stamp > atomic_load(&map->born))
    map_release(worker, map, retired->object);
  return true;
}

void map_release_later(Worker *worker, Map *map, Slot *slot, uint64_t stamp) {
  if (map->kind & MAP_HASHED)
    hash_prefetch_to_write(&map->hash, hash_of(&map->hash, slot_key(slot)));
  reclaim_retire(worker, DOMAIN_SNAPSHOT,
                 (Retired){dispose_reference, slot, (uintptr_t)map, stamp});
}

// With both indexes, only the hash table has the slots that a transaction has yet to link. But its
// estimate varies with the hash seed, and plans should not, so it counts only when it is far above.
uint64_t map_estimate(Worker *worker, Map *map) {
  const uint64_t listed = map->kind & MAP_ORDERED ? skiplist_estimate(worker, &map->list) : 0;
  const uint64_t hashed = map->kind & MAP_HASHED ? hash_estimate(&map->hash) : 0;
  return hashed > 4 * listed ? hashed : listed;
}
