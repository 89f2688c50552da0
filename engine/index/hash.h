// A lock-free hash table of slots that grows and shrinks online. Directories stay.
//
// It is a trie of directories over segments. A directory picks one of 256 cells by 8 bits of the
// hash; a cell points to a segment or to a deeper directory. A segment is a small open-addressed
// array whose entries pack a slot's address with 19 more bits of the hash. A small Bloom filter
// follows the entries. The directories and filters stay in cache, so a lookup misses on one entry
// and on the slot if the key is there, and mostly on nothing if it is not.
//
// Invariants
//  1. An entry only moves forward: empty, a slot, removed. Two inserts of one key therefore meet at
//     the same empty entry, and a probe may stop at the first empty one.
//  2. A crowded or sparse segment is replaced: each entry is frozen, the slots are copied to a
//     segment that fits or spread under a new directory, and one CAS on the cell publishes the
//     copy. A frozen entry never changes, so anyone who needs to change one makes the copy too, and
//     the first CAS wins.
//  3. Readers ignore freezing: a segment was current when its cell was read, and stays right
//     until it is replaced.
//  4. A slot's bits are in the filter before its entry is, and a filter only gains bits.
//
// An insert or a removal linearizes at its CAS on the entry; a lookup at its last read of an
// entry or the filter, or just before the segment was replaced. Callers hold a DOMAIN_SNAPSHOT pin.
#ifndef MEDLEY_INDEX_HASH_H
#define MEDLEY_INDEX_HASH_H

#include "engine/index/slot.h"
#include "engine/sync/reclaim.h"

enum {
  HASH_MAX_DEPTH = 5
};

typedef struct HashTable {
  _Atomic uintptr_t root;
  uint64_t seed;
} HashTable;

// Visits, once each, every slot that is in the table from its start to its end. Slots that come or
// go meanwhile may or may not be visited.
//
// It takes a segment in short runs, whose starts count with their bits reversed. In plain order the
// keys would come sorted by hash, and would pile up at one end of any table that they were copied
// to.
typedef struct HashWalk {
  struct {
    const _Atomic uintptr_t *next;
    const _Atomic uintptr_t *end;
  } levels[HASH_MAX_DEPTH + 1];
  uint32_t depth;
  uintptr_t segment; // as its cell had it
  size_t next_run;   // where that starts in the segment, or 0 after the last
  const _Atomic uint64_t *next_entry;
  const _Atomic uint64_t *end_entry;
} HashWalk;

Status hash_init(Worker *worker, HashTable *table);

// Frees the table, but not its slots. Nobody else may be using it.
void hash_destroy(Worker *worker, HashTable *table);

// Tests turn this off, since their keys are a byte long.
#ifndef HASH_KEEPS_NEIGHBOURS
#define HASH_KEEPS_NEIGHBOURS 1
#endif

// The low bits choose the segment, and ignore the key's last byte but for a string's terminator. So
// keys that come in order stay in one segment for a while, whose pages are then in the TLB.
static ALWAYS_INLINE uint64_t hash_of(const HashTable *table, Bytes key) {
  enum {
    BRANCH_BITS = 8 * HASH_MAX_DEPTH
  };
  if (!HASH_KEEPS_NEIGHBOURS || key.size < 2)
    return bytes_hash(key, table->seed);
  const size_t stem = key.size - 1 - (key.data[key.size - 1] == 0);
  const uint64_t shared = bytes_hash((Bytes){key.data, stem}, table->seed);
  const uint64_t own = hash_fold(shared ^ load_u16(key.data + key.size - 2), HASH_MIXER);
  return shared ^ own << BRANCH_BITS;
}

Slot *hash_find(const HashTable *table, Bytes key, uint64_t hash);

// Start loading what hash_find will need first, and what it will probably need once that is here.
void hash_prefetch(const HashTable *table, uint64_t hash);
void hash_prefetch_slot(const HashTable *table, uint64_t hash);

// Starts to take from other cores the line that an insert or a removal will probably write.
void hash_prefetch_to_write(const HashTable *table, uint64_t hash);

// Adds `slot` unless its key is present. `*present` is the slot that then has the key.
Status hash_insert(Worker *worker, HashTable *table, Slot *slot, uint64_t hash, Slot **present)
    __attribute__((nonnull));

// Removes this very slot, if it is there. Of those who try, one is told that it `*removed` it.
Status hash_remove(Worker *worker, HashTable *table, const Slot *slot, bool *removed);

// Roughly how many slots the table holds, from a directory or two and parts of some segments.
uint64_t hash_estimate(const HashTable *table);

void hash_walk_start(const HashTable *table, HashWalk *walk);

// Stores up to `capacity` more slots, and returns how many; 0 at the end.
size_t hash_walk_next(HashWalk *walk, Slot **slots, size_t capacity);

#endif
