// A lock-free skiplist of slots, with wide nodes on every level.
//
// A level is a linked list of nodes, each covering the keys from its own low key to the next
// node's. A node points to an immutable block that holds up to SKIP_WIDTH sorted entries, with key
// prefixes beside the pointers, and the link to the next node. Every change copies the block and
// swaps it in with one CAS. A node that splits off is promoted to the level above, in place of the
// textbook's coin toss. A search thus reads a few adjacent cache lines a level, and hardly a key.
//
// Invariants
//  1. Level 0 alone is the truth. Higher levels are hints, and a search walks right from its hint.
//  2. A split is one CAS: the new block links to a new node that already has the upper entries.
//  3. A sparse node leaves in three steps: its hint is removed; it is frozen, so that its block
//     never changes again; one CAS on its left neighbour takes over its entries and its link. A
//     writer that finds a frozen node performs the third step itself.
//  4. Only a node whose promotion has finished may leave, and only one thread removes its hint. So
//     no hint outlives its node. A thread that stalls in either leaves a node unmerged, no more.
//  5. Readers ignore freezing: a block that a search reaches was current at some moment of it.
//
// An insert or a removal linearizes at its CAS on level 0; a search at that moment. Callers hold a
// DOMAIN_SNAPSHOT pin, which protects the slots. Each operation pins DOMAIN_TRAVERSAL itself.
#ifndef MEDLEY_INDEX_SKIPLIST_H
#define MEDLEY_INDEX_SKIPLIST_H

#include "engine/index/skip_block.h"
#include "engine/sync/reclaim.h"

enum {
  SKIP_LEVELS = 10
};

typedef struct Skiplist {
  _Atomic uint32_t top_level;
  SkipNode heads[SKIP_LEVELS];
} Skiplist;

typedef struct SlotBatch {
  Slot *slots[SKIP_WIDTH];
  uint32_t count;
  bool last; // the range has no more
} SlotBatch;

void skiplist_init(Skiplist *list);

// Frees the list, but not its slots, which it passes to `visit` if that is not NULL. Nobody else
// may be using it.
void skiplist_destroy(Worker *worker, Skiplist *list, void (*visit)(Worker *, Slot *));

Slot *skiplist_find(Worker *worker, Skiplist *list, Bytes key);

// Adds `slot` unless its key is present. `*present` is the slot that then has the key.
Status skiplist_insert(Worker *worker, Skiplist *list, Slot *slot, Slot **present);

// Adds each slot whose key is absent. Those that ascend within one node take a single CAS.
Status skiplist_insert_all(Worker *worker, Skiplist *list, Slot *const *slots, size_t count);

// Removes this very slot, if it is there. Of those who try, one is told that it `*removed` it.
Status skiplist_remove(Worker *worker, Skiplist *list, Slot *slot, bool *removed);

// Fetches the first slots between two gaps in ascending order, or the last ones in descending
// order. The batch is empty only if the range is.
void skiplist_fetch(Worker *worker, Skiplist *list, Gap low, Gap high, bool descending,
                    SlotBatch *batch);

// Roughly how many slots the list holds, from the widths of a few nodes.
uint64_t skiplist_estimate(Worker *worker, Skiplist *list);

#endif
