// A map from keys to slots: a hash table, a skiplist, or both over the same slots.
//
// With both, the hash table decides which slot has a key. A transaction makes sure that its slot is
// in the skiplist too before it scans or commits, and holds a reference meanwhile, so a slot is
// never linked after it died. Whoever drops the last reference unlinks the slot, and an inserter
// that meets it dead helps.
//
// Callers hold a DOMAIN_SNAPSHOT pin.
#ifndef MEDLEY_INDEX_MAP_H
#define MEDLEY_INDEX_MAP_H

#include "engine/index/hash.h"
#include "engine/index/skiplist.h"
#include "engine/index/version.h"

typedef enum MapKind {
  MAP_HASHED = 1,
  MAP_ORDERED = 2,
  MAP_BOTH = MAP_HASHED | MAP_ORDERED,
  MAP_QUEUE = MAP_ORDERED | 4, // see table/queue.h
} MapKind;

typedef struct Map {
  MapKind kind;
  bool stored;       // a durable store keeps its rows in the pool, under `table_id`
  uint32_t table_id; // also says which table a conflict was on
  HashTable hash;
  Skiplist list;
  // A Map is recycled, never freed: releases of its slots may still be waiting in some limbo when
  // it is dropped. Those with a stamp up to `born` are for an earlier life, and are ignored.
  _Atomic uint64_t born;
  _Atomic bool in_use;
  struct Map *next;
  // Sticky hints for the planner, set before the keys that they describe are committed.
  _Atomic uint64_t hints;
  _Alignas(HEAP_ALIGNMENT) uint8_t padding[CACHE_LINE];
  _Atomic int64_t highest_rowid; // written by every insert, so kept apart
  uint8_t more_padding[CACHE_LINE];
} Map;

// All of a store's maps, in a list that only grows. All zeros is empty.
typedef struct MapSet {
  _Atomic(Map *) maps;
} MapSet;

// NULL when memory is short.
Map *map_create(Worker *worker, MapSet *set, MapKind kind, uint32_t table_id, bool stored);

// Frees the contents of a map that nobody else can reach, and recycles it.
void map_destroy(Worker *worker, Map *map);

// The entry that destroys a map once no transaction can see it.
Retired map_retirement(Map *map);

// Frees every map, when `worker` is the only one attached and nothing is left to reclaim.
void map_set_destroy(Worker *worker, MapSet *set);

static inline Slot *map_find(Worker *worker, Map *map, Bytes key) {
  if (map->kind & MAP_HASHED)
    return hash_find(&map->hash, key, hash_of(&map->hash, key));
  return skiplist_find(worker, &map->list, key);
}

// Finds the key's slot, or else links a new one. A new slot is `*created` and comes claimed. With
// both indexes, whoever claims a slot must see that it is in the skiplist. With `lodger`, a new
// slot has such a lodger, for its creator alone to fill.
Status map_find_or_create(Worker *worker, Map *map, Bytes key, const VersionPlan *lodger,
                          Slot **slot, bool *created);

// Takes a reference on a slot that shows no row, to insert there. If the slot has died, `*claimed`
// is false and the slot is out of the way of the next map_find_or_create.
Status map_claim(Worker *worker, Map *map, Slot *slot, bool *claimed);

void map_release(Worker *worker, Map *map, Slot *slot);

// Drops a reference once the horizon reaches `stamp`. Takes room for one retirement.
void map_release_later(Worker *worker, Map *map, Slot *slot, uint64_t stamp);

// For a map that is not yet shared: sets a key's row, outside any transaction. Takes over
// `version`, also when it fails; a NULL one fails. The caller frees `*replaced`, which may be NULL.
Status map_load(Worker *worker, Map *map, Bytes key, Version *version, Version **replaced);

// Likewise removes a key.
Status map_unload(Worker *worker, Map *map, Bytes key, Version **removed);

// Calls `visit` on each slot of a map, or of the range of an ordered one, until it returns false.
// Returns whether it never did.
typedef bool SlotVisitor(Worker *worker, Slot *slot, const void *context);
bool map_visit(Worker *worker, Map *map, Gap low, Gap high, SlotVisitor *visit,
               const void *context);

static inline bool map_visit_all(Worker *worker, Map *map, SlotVisitor *visit,
                                 const void *context) {
  return map_visit(worker, map, (Gap){.side = GAP_BEFORE}, (Gap){.side = GAP_END}, visit, context);
}

uint64_t map_estimate(Worker *worker, Map *map);

#endif
