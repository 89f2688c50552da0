// The skiplist's nodes, and the immutable blocks that hold their entries (see skiplist.h).
#ifndef MEDLEY_INDEX_SKIP_BLOCK_H
#define MEDLEY_INDEX_SKIP_BLOCK_H

#include "engine/base/heap.h"
#include "engine/index/slot.h"

// A full block is just under 1 KB. Tests shrink it, to reach every split and merge with a few keys.
#ifndef SKIP_WIDTH
#define SKIP_WIDTH 62
#endif

// A place between keys: just before `key`, just after it, or after all keys.
typedef enum GapSide {
  GAP_BEFORE,
  GAP_AFTER,
  GAP_END
} GapSide;

typedef struct Gap {
  Bytes key;
  GapSide side;
} Gap;

// A node covers the keys from its low key, which follows it in memory, to the next node's.
typedef struct SkipNode {
  _Atomic uintptr_t block; // with a tag in its low bits (see skip_search.h)
  _Atomic bool may_merge;  // its entry on the level above is in place, and nobody is removing it
  uint32_t low_size;       // 0 only in the first node of a level
} SkipNode;

// `item` is a Slot on level 0, and above that a SkipNode of the level below.
typedef struct SkipEntry {
  uint64_t prefix; // 8 bytes of the item's key, after the block's `skip`
  void *item;
} SkipEntry;

typedef struct SkipBlock {
  SkipNode *next;
  uint64_t next_prefix; // the first 8 bytes of next's low key, to spare a visit
  uint32_t count;
  uint32_t skip; // leading bytes that every key in the node's range shares
  SkipEntry entries[];
} SkipBlock;

static inline Bytes skip_node_low(const SkipNode *node) {
  return (Bytes){(const uint8_t *)(node + 1), node->low_size};
}

static inline Bytes skip_item_key(const void *item, unsigned level) {
  return level == 0 ? slot_key(item) : skip_node_low(item);
}

static inline bool key_precedes_gap(Bytes key, Gap gap) {
  return gap.side == GAP_END || bytes_compare(key, gap.key) < (gap.side == GAP_AFTER ? 1 : 0);
}

static inline size_t skip_block_size(size_t count) {
  return sizeof(SkipBlock) + count * sizeof(SkipEntry);
}

// Whether the gap lies past the end of the block's node.
bool skip_block_precedes(const SkipBlock *block, Gap gap);

// How many of the block's entries precede a gap in its node's range.
uint32_t skip_block_rank(const SkipBlock *block, unsigned level, Gap gap);

// A block with room for `count` entries, linked to `next`. NULL when memory is short.
SkipBlock *skip_block_create(HeapCache *cache, uint32_t count, uint32_t skip, SkipNode *next);

// A copy of `block` in which `item`, if not NULL, takes the place of `removed` entries from `at`.
SkipBlock *skip_block_edit(HeapCache *cache, const SkipBlock *block, unsigned level, uint32_t at,
                           uint32_t removed, void *item);

// A copy of a block of level 0 in which each of `slots` comes after as many entries as its rank.
SkipBlock *skip_block_merge(HeapCache *cache, const SkipBlock *block, Slot *const *slots,
                            const uint32_t *ranks, uint32_t count);

// Takes the prefixes of an unpublished block after `skip` bytes.
void skip_block_set_skip(SkipBlock *block, unsigned level, uint32_t skip);

// Skips the bytes that the block's range shares, if that would tell its entries apart.
void skip_block_sharpen(SkipBlock *block, unsigned level, Bytes low);

void skip_block_free(HeapCache *cache, SkipBlock *block);

#endif
