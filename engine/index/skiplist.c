#include "engine/index/skiplist.h"

#include "engine/index/skip_search.h"

enum {
  SPARSE_COUNT = (SKIP_WIDTH + 3) / 4
};

// Shared by all first nodes until they are written to, so that an empty list allocates nothing.
static _Alignas(HEAP_ALIGNMENT) const SkipBlock EMPTY_BLOCK = {0};

static SkipLevel level_above(SkipLevel level) {
  return (SkipLevel){level.worker, level.list, level.number + 1};
}

static size_t node_size(const SkipNode *node) {
  return sizeof *node + node->low_size;
}

static SkipNode *node_create(HeapCache *cache, Bytes low) {
  SkipNode *node = heap_alloc_dense(cache, sizeof *node + low.size);
  if (node == NULL)
    return NULL;
  bytes_copy(node + 1, low);
  node->low_size = (uint32_t)low.size;
  atomic_init(&node->block, 0);
  atomic_init(&node->may_merge, false);
  return node;
}

static void node_free(HeapCache *cache, SkipNode *node) {
  if (node == NULL)
    return;
  skip_block_free(cache, node_view(node).block);
  heap_free_dense(cache, node, node_size(node));
}

static bool dispose_node(Worker *worker, Retired *retired) {
  node_free(&worker->cache, retired->object);
  return true;
}

static SkipBlock *block_slice(SkipLevel level, const SkipBlock *whole, uint32_t from, uint32_t to,
                              Bytes low, SkipNode *next) {
  SkipBlock *part = skip_block_create(&level.worker->cache, to - from, whole->skip, next);
  if (part == NULL)
    return NULL;
  memcpy(part->entries, whole->entries + from, (to - from) * sizeof(SkipEntry));
  skip_block_sharpen(part, level.number, low);
  return part;
}

// Returns the entries before `at` as a block that links to a new node with the rest, or NULL.
static SkipBlock *block_split(SkipLevel level, const SkipBlock *whole, Bytes low, uint32_t at) {
  HeapCache *cache = &level.worker->cache;
  Bytes separator = skip_item_key(whole->entries[at].item, level.number);
  if (level.number == 0) // the shortest that separates, since nodes keep a copy
    separator.size = bytes_common_prefix(slot_key(whole->entries[at - 1].item), separator) + 1;
  SkipNode *right = node_create(cache, separator);
  if (right == NULL)
    return NULL;
  SkipBlock *upper = block_slice(level, whole, at, whole->count, separator, whole->next);
  atomic_init(&right->block, upper == NULL ? 0 : block_word(upper));
  SkipBlock *lower = upper == NULL ? NULL : block_slice(level, whole, 0, at, low, right);
  if (lower == NULL)
    node_free(cache, right);
  return lower;
}

static void retire_block(Worker *worker, SkipBlock *block) {
  if (block == &EMPTY_BLOCK)
    return;
  const size_t size = skip_block_size(block->count);
  for (size_t at = 0; at < size; at += CACHE_LINE) // we will be the next to fill it
    platform_prefetch_to_write((const uint8_t *)block + at);
  reclaim_free_later(worker, DOMAIN_TRAVERSAL, block, size);
}

static Status level_insert(SkipLevel level, void *item, void **present);
static void merge_away(SkipLevel level, SkipNode *node);

// A missing hint costs only time, so running out of memory here is no error.
static void promote(SkipLevel level, SkipNode *node) {
  if (level.number + 1 < SKIP_LEVELS) {
    uint32_t top = level.number;
    atomic_compare_exchange_strong(&level.list->top_level, &top, level.number + 1);
    void *present = NULL;
    (void)level_insert(level_above(level), node, &present);
  }
  atomic_store(&node->may_merge, true);
  if (node_view(node).block->count == 0) // whoever emptied it meanwhile could not merge it
    merge_away(level, node);
}

// Tries to replace the viewed block by `fresh`, which it takes over, splitting it at `split_at` if
// it is too wide. `absorbed`, if not NULL, is the frozen node whose entries `fresh` includes.
static Status publish(SkipLevel level, SkipView view, SkipBlock *fresh, uint32_t split_at,
                      SkipNode *absorbed, bool *published) {
  Worker *worker = level.worker;
  SkipNode *split_off = NULL;
  if (fresh != NULL && reclaim_reserve(worker, DOMAIN_TRAVERSAL, 2) != STATUS_OK) {
    skip_block_free(&worker->cache, fresh);
    return STATUS_NO_MEMORY;
  }
  if (fresh != NULL && fresh->count > SKIP_WIDTH) {
    SkipBlock *whole = fresh;
    fresh = block_split(level, whole, skip_node_low(view.node), split_at);
    skip_block_free(&worker->cache, whole);
    split_off = fresh == NULL ? NULL : fresh->next;
  }
  if (fresh == NULL)
    return STATUS_NO_MEMORY;
  uintptr_t expected = block_word(view.block);
  *published = atomic_compare_exchange_strong(&view.node->block, &expected, block_word(fresh));
  if (!*published) {
    node_free(&worker->cache, split_off);
    skip_block_free(&worker->cache, fresh);
    return STATUS_OK;
  }
  retire_block(worker, view.block);
  if (absorbed != NULL)
    reclaim_retire(worker, DOMAIN_TRAVERSAL,
                   (Retired){dispose_node, absorbed, 0, reclaim_stamp(worker, DOMAIN_TRAVERSAL)});
  if (split_off != NULL)
    promote(level, split_off);
  return STATUS_OK;
}

static SkipBlock *block_join(SkipLevel level, SkipView left, const SkipBlock *right) {
  const uint32_t count = left.block->count + right->count;
  SkipBlock *joined = skip_block_create(&level.worker->cache, count, 0, right->next);
  if (joined == NULL)
    return NULL;
  memcpy(joined->entries, left.block->entries, left.block->count * sizeof(SkipEntry));
  memcpy(joined->entries + left.block->count, right->entries, right->count * sizeof(SkipEntry));
  if (left.block->skip != 0 || right->skip != 0) { // the wider range shares less
    const Bytes high = right->next == NULL ? (Bytes){0} : skip_node_low(right->next);
    skip_block_set_skip(joined, level.number,
                        (uint32_t)bytes_common_prefix(skip_node_low(left.node), high));
  }
  return joined;
}

// Moves a frozen node's entries into its left neighbour, unless somebody already has.
static Status absorb(SkipLevel level, SkipNode *frozen) {
  for (bool published = false; !published;) {
    const SkipView left = skip_locate(level.list, level.number, gap_before_node(frozen));
    if (left.frozen) {
      TRY(absorb(level, left.node));
      continue;
    }
    if (left.block->next != frozen)
      break;
    const SkipBlock *right = node_view(frozen).block;
    const uint32_t half = (left.block->count + right->count) / 2;
    TRY(publish(level, left, block_join(level, left, right), half, frozen, &published));
  }
  return STATUS_OK;
}

static Status writable_spot_of(SkipLevel level, const void *item, SkipSpot *spot) {
  for (;;) {
    *spot = skip_spot_of(level, skip_item_key(item, level.number));
    platform_prefetch_to_write(spot->view.node);
    if (LIKELY(!spot->view.frozen))
      return STATUS_OK;
    TRY(absorb(level, spot->view.node));
  }
}

// Ascending inserts leave full nodes behind them. One old entry goes along with the new, so that
// keys which then descend towards it do not split the same node again and again.
static uint32_t split_point(SkipSpot spot) {
  return spot.rank == spot.view.block->count ? SKIP_WIDTH - 1 : SKIP_WIDTH / 2;
}

static Status level_insert(SkipLevel level, void *item, void **present) {
  for (bool published = false; !published;) {
    SkipSpot spot;
    TRY(writable_spot_of(level, item, &spot));
    *present = spot.item != NULL ? spot.item : item;
    if (spot.item != NULL)
      break;
    SkipBlock *fresh =
        skip_block_edit(&level.worker->cache, spot.view.block, level.number, spot.rank, 0, item);
    TRY(publish(level, spot.view, fresh, split_point(spot), NULL, &published));
  }
  return STATUS_OK;
}

// Ranks the slots that can join the first in its node: those that ascend, are absent, and fit.
static uint32_t rank_run(SkipLevel level, SkipSpot first, Slot *const *slots, size_t count,
                         uint32_t *ranks) {
  const SkipBlock *block = first.view.block;
  uint32_t length = 1;
  for (ranks[0] = first.rank; length < count && block->count + length < SKIP_WIDTH; length++) {
    const Bytes key = slot_key(slots[length]);
    if (bytes_compare(slot_key(slots[length - 1]), key) >= 0 ||
        skip_block_precedes(block, (Gap){key, GAP_AFTER}))
      break;
    const SkipSpot spot = ranks[length - 1] == block->count ? (SkipSpot){.rank = block->count}
                                                            : skip_spot_in(level, first.view, key);
    if (spot.item != NULL)
      break;
    ranks[length] = spot.rank;
  }
  return length;
}

// Adds to `*done` how many of the first slots are then in the list, which may be none.
static Status insert_run(SkipLevel level, Slot *const *slots, size_t count, size_t *done) {
  uint32_t ranks[SKIP_WIDTH];
  SkipSpot spot;
  TRY(writable_spot_of(level, slots[0], &spot));
  if (spot.item != NULL) {
    ++*done;
    return STATUS_OK;
  }
  const uint32_t length = rank_run(level, spot, slots, count, ranks);
  SkipBlock *fresh = skip_block_merge(&level.worker->cache, spot.view.block, slots, ranks, length);
  bool published = false;
  TRY(publish(level, spot.view, fresh, split_point(spot), NULL, &published));
  *done += published ? length : 0;
  return STATUS_OK;
}

static Status level_remove(SkipLevel level, const void *item, bool *removed);

// A sparse node costs only space, so running out of memory here is no error.
static void merge_away(SkipLevel level, SkipNode *node) {
  if (!atomic_exchange(&node->may_merge, false))
    return;
  bool removed = false;
  if (level.number + 1 < SKIP_LEVELS &&
      level_remove(level_above(level), node, &removed) != STATUS_OK) {
    atomic_store(&node->may_merge, true);
    return;
  }
  atomic_fetch_or(&node->block, NODE_FROZEN);
  (void)absorb(level, node);
}

static Status level_remove(SkipLevel level, const void *item, bool *removed) {
  for (;;) {
    SkipSpot spot;
    TRY(writable_spot_of(level, item, &spot));
    if (spot.item != item)
      return STATUS_OK;
    const SkipBlock *block = spot.view.block;
    SkipBlock *fresh =
        skip_block_edit(&level.worker->cache, block, level.number, spot.rank - 1, 1, NULL);
    TRY(publish(level, spot.view, fresh, 0, NULL, removed));
    if (!*removed)
      continue;
    if (block->count <= SPARSE_COUNT)
      merge_away(level, spot.view.node);
    return STATUS_OK;
  }
}

void skiplist_init(Skiplist *list) {
  memset(list, 0, sizeof *list);
  for (unsigned level = 0; level < SKIP_LEVELS; level++)
    atomic_init(&list->heads[level].block, block_word(&EMPTY_BLOCK));
}

void skiplist_destroy(Worker *worker, Skiplist *list, void (*visit)(Worker *, Slot *)) {
  reclaim_tick(worker->runtime, DOMAIN_TRAVERSAL); // for the fingers
  for (unsigned level = 0; level < SKIP_LEVELS; level++) {
    for (SkipNode *node = &list->heads[level]; node != NULL;) {
      SkipBlock *block = node_view(node).block;
      for (uint32_t i = 0; level == 0 && visit != NULL && i < block->count; i++)
        visit(worker, block->entries[i].item);
      SkipNode *next = block->next;
      if (node != &list->heads[level])
        node_free(&worker->cache, node);
      else if (block != &EMPTY_BLOCK)
        skip_block_free(&worker->cache, block);
      node = next;
    }
  }
}

Status skiplist_insert(Worker *worker, Skiplist *list, Slot *slot, Slot **present) {
  void *item = NULL;
  skip_pin(worker, list);
  const Status status = level_insert((SkipLevel){worker, list, 0}, slot, &item);
  reclaim_unpin(worker, DOMAIN_TRAVERSAL);
  *present = item;
  return status;
}

Status skiplist_insert_all(Worker *worker, Skiplist *list, Slot *const *slots, size_t count) {
  Status status = STATUS_OK;
  for (size_t done = 0; done < count && status == STATUS_OK;) {
    skip_pin(worker, list);
    status = insert_run((SkipLevel){worker, list, 0}, slots + done, count - done, &done);
    reclaim_unpin(worker, DOMAIN_TRAVERSAL);
  }
  return status;
}

Status skiplist_remove(Worker *worker, Skiplist *list, Slot *slot, bool *removed) {
  *removed = false;
  skip_pin(worker, list);
  const Status status = level_remove((SkipLevel){worker, list, 0}, slot, removed);
  reclaim_unpin(worker, DOMAIN_TRAVERSAL);
  return status;
}
