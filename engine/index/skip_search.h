// Finding one's way in a skiplist, for those who read it and those who change it (see skiplist.h).
#ifndef MEDLEY_INDEX_SKIP_SEARCH_H
#define MEDLEY_INDEX_SKIP_SEARCH_H

#include "engine/index/skiplist.h"

// The low bits of a node's word: whether it is frozen, and roughly how long its block is.
enum {
  NODE_FROZEN = 1,
  NODE_LENGTH_SHIFT = 1,
  NODE_TAG_MASK = HEAP_ALIGNMENT - 1,
  BYTES_PER_LENGTH = 2 * CACHE_LINE
};

_Static_assert(sizeof(SkipBlock) + SKIP_WIDTH * sizeof(SkipEntry) <=
                   (size_t)BYTES_PER_LENGTH * HEAP_ALIGNMENT >> NODE_LENGTH_SHIFT,
               "a block's length fits its bits");

// A node, and the block that it had when it was read.
typedef struct SkipView {
  SkipNode *node;
  SkipBlock *block;
  bool frozen;
} SkipView;

// One operation's way into one level.
typedef struct SkipLevel {
  Worker *worker;
  Skiplist *list;
  unsigned number;
} SkipLevel;

// Where a key is or would go, in a node that was not frozen.
typedef struct SkipSpot {
  SkipView view;
  uint32_t rank; // entries up to and including the key
  void *item;    // that has the key, or NULL
} SkipSpot;

static inline uintptr_t block_word(const SkipBlock *block) {
  return (uintptr_t)block | (skip_block_size(block->count) - 1) / BYTES_PER_LENGTH
                                << NODE_LENGTH_SHIFT;
}

static inline SkipView node_view(SkipNode *node) {
  const uintptr_t word = atomic_load(&node->block);
  const uintptr_t start = word & ~(uintptr_t)NODE_TAG_MASK;
  const size_t length = (word & NODE_TAG_MASK) >> NODE_LENGTH_SHIFT;
  // The search will want most of the block, so its misses had better overlap.
  for (size_t at = CACHE_LINE; at <= length * BYTES_PER_LENGTH + CACHE_LINE;
       at += BYTES_PER_LENGTH) {
    __builtin_prefetch((const void *)(start + at));
    __builtin_prefetch((const void *)(start + at + CACHE_LINE));
  }
  return (SkipView){node, (SkipBlock *)start, word & NODE_FROZEN};
}

static inline Gap gap_before_node(const SkipNode *node) {
  return (Gap){skip_node_low(node), GAP_BEFORE};
}

// Pins DOMAIN_TRAVERSAL, for all that follows.
void skip_pin(Worker *worker, const Skiplist *list);

// Finds the node on level `target` whose range holds the gap.
SkipView skip_locate(Skiplist *list, unsigned target, Gap gap);

SkipSpot skip_spot_of(SkipLevel level, Bytes key);

// The same, for a key that is known to be in the viewed node's range.
SkipSpot skip_spot_in(SkipLevel level, SkipView view, Bytes key);

#endif
