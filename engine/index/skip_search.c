#include "engine/index/skip_search.h"

static SkipView walk_right(SkipNode *node, Gap gap) {
  SkipView view = node_view(node);
  while (skip_block_precedes(view.block, gap))
    view = node_view(view.block->next);
  return view;
}

SkipView skip_locate(Skiplist *list, unsigned target, Gap gap) {
  const unsigned top = atomic_load(&list->top_level);
  unsigned level = top > target ? top : target;
  SkipView view = walk_right(&list->heads[level], gap);
  for (; level > target; level--) {
    const uint32_t rank = skip_block_rank(view.block, level, gap);
    SkipNode *hint = &list->heads[level - 1];
    if (LIKELY(rank > 0))
      hint = view.block->entries[rank - 1].item;
    else if (view.node->low_size > 0) // the hint that we need is in an earlier node
      hint = skip_locate(list, level - 1, gap_before_node(view.node)).node;
    view = walk_right(hint, gap);
  }
  return view;
}

static bool node_precedes_gap(const SkipNode *node, Gap gap) {
  return node->low_size == 0 || key_precedes_gap(skip_node_low(node), gap);
}

void skip_pin(Worker *worker, const Skiplist *list) {
  const uint64_t time = reclaim_pin(worker, DOMAIN_TRAVERSAL);
  if (worker->finger.list != list || worker->finger.time != time)
    worker->finger = (Finger){list, NULL, time};
}

// Ascending inserts and scans come back to the same node. A node that is not frozen is
// in the list, so the search may as well start there.
static SkipView locate_on_level(SkipLevel level, Gap gap) {
  Finger *finger = &level.worker->finger;
  if (level.number > 0)
    return skip_locate(level.list, level.number, gap);
  SkipView view = {.frozen = true};
  if (finger->node != NULL && node_precedes_gap(finger->node, gap))
    view = node_view(finger->node);
  if (view.frozen || skip_block_precedes(view.block, gap))
    view = skip_locate(level.list, 0, gap);
  finger->node = view.node;
  return view;
}

SkipSpot skip_spot_in(SkipLevel level, SkipView view, Bytes key) {
  const SkipBlock *block = view.block;
  SkipSpot spot = {view, skip_block_rank(block, level.number, (Gap){key, GAP_AFTER}), NULL};
  if (spot.rank > 0) {
    const SkipEntry *entry = &block->entries[spot.rank - 1];
    if (entry->prefix == bytes_prefix(key, block->skip) &&
        bytes_equal(skip_item_key(entry->item, level.number), key))
      spot.item = entry->item;
  }
  return spot;
}

SkipSpot skip_spot_of(SkipLevel level, Bytes key) {
  return skip_spot_in(level, locate_on_level(level, (Gap){key, GAP_AFTER}), key);
}

Slot *skiplist_find(Worker *worker, Skiplist *list, Bytes key) {
  skip_pin(worker, list);
  Slot *slot = skip_spot_of((SkipLevel){worker, list, 0}, key).item;
  reclaim_unpin(worker, DOMAIN_TRAVERSAL);
  return slot;
}

static void fetch_ascending(SkipLevel level, Gap low, Gap high, SlotBatch *batch) {
  enum {
    SLOTS_FETCHED_EARLY = 8
  };
  SkipView view = locate_on_level(level, low);
  uint32_t from = skip_block_rank(view.block, 0, low);
  // An inverted range can end before this node, whose prefixes then say nothing about `high`.
  batch->last = !node_precedes_gap(view.node, high);
  while (!batch->last) {
    const SkipBlock *block = view.block;
    batch->last = !skip_block_precedes(block, high);
    const uint32_t to = batch->last ? skip_block_rank(block, 0, high) : block->count;
    for (uint32_t i = from; i < to; i++)
      batch->slots[batch->count++] = block->entries[i].item;
    if (batch->last)
      return;
    for (uint32_t i = 0; i < batch->count && i < SLOTS_FETCHED_EARLY; i++)
      __builtin_prefetch(batch->slots[i]);
    view = node_view(block->next); // for the next fetch, if not for this one
    __builtin_prefetch(view.block);
    if (batch->count > 0)
      return;
    level.worker->finger.node = view.node;
    from = 0;
  }
}

static void fetch_descending(SkipLevel level, Gap low, Gap high, SlotBatch *batch) {
  do {
    const SkipView view = locate_on_level(level, high);
    const SkipBlock *block = view.block;
    batch->last = node_precedes_gap(view.node, low);
    if (batch->last && skip_block_precedes(block, low))
      return; // an inverted range
    const uint32_t from = batch->last ? skip_block_rank(block, 0, low) : 0;
    for (uint32_t i = skip_block_rank(block, 0, high); i > from; i--)
      batch->slots[batch->count++] = block->entries[i - 1].item;
    high = gap_before_node(view.node);
  } while (batch->count == 0 && !batch->last);
}

void skiplist_fetch(Worker *worker, Skiplist *list, Gap low, Gap high, bool descending,
                    SlotBatch *batch) {
  batch->count = 0;
  skip_pin(worker, list);
  if (descending)
    fetch_descending((SkipLevel){worker, list, 0}, low, high, batch);
  else
    fetch_ascending((SkipLevel){worker, list, 0}, low, high, batch);
  reclaim_unpin(worker, DOMAIN_TRAVERSAL);
}

// A level has as many nodes as the level above has entries, and one more.
uint64_t skiplist_estimate(Worker *worker, Skiplist *list) {
  enum {
    SAMPLED_NODES = 8
  };
  uint64_t entries = 0;
  reclaim_pin(worker, DOMAIN_TRAVERSAL);
  for (unsigned level = atomic_load(&list->top_level) + 1; level-- > 0;) {
    uint64_t nodes = 0;
    uint64_t sampled = 0;
    for (SkipNode *node = &list->heads[level]; node != NULL && nodes < SAMPLED_NODES; nodes++) {
      const SkipBlock *block = node_view(node).block;
      sampled += block->count;
      node = block->next;
    }
    entries = nodes < SAMPLED_NODES ? sampled : (entries + 1) * sampled / SAMPLED_NODES;
  }
  reclaim_unpin(worker, DOMAIN_TRAVERSAL);
  return entries;
}
