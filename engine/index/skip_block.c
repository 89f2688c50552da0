#include "engine/index/skip_block.h"

bool skip_block_precedes(const SkipBlock *block, Gap gap) {
  if (block->next == NULL)
    return false;
  const uint64_t prefix = bytes_prefix(gap.key, 0);
  if (gap.side != GAP_END && prefix != block->next_prefix)
    return block->next_prefix < prefix;
  return key_precedes_gap(skip_node_low(block->next), gap);
}

// Branch-free, since the comparisons cannot be predicted.
static uint32_t count_below(const SkipEntry *entries, uint32_t count, uint64_t prefix) {
  uint32_t low = 0;
  for (; count > 1; count -= count / 2)
    low += count / 2 & -(uint32_t)(entries[low + count / 2 - 1].prefix < prefix);
  return low + (count == 1 && entries[low].prefix < prefix);
}

uint32_t skip_block_rank(const SkipBlock *block, unsigned level, Gap gap) {
  if (gap.side == GAP_END)
    return block->count;
  const uint64_t prefix = bytes_prefix(gap.key, block->skip);
  uint32_t low = count_below(block->entries, block->count, prefix);
  // No key that starts with the whole of the gap's comes before it.
  if (gap.side == GAP_BEFORE && gap.key.size > 0 && gap.key.size <= block->skip + sizeof prefix &&
      gap.key.data[gap.key.size - 1] != 0)
    return low;
  uint32_t high = low;
  while (high < block->count && block->entries[high].prefix == prefix)
    high++;
  while (low < high) { // only equal prefixes need whole keys
    const uint32_t middle = (low + high) / 2;
    if (level == 0)
      slot_prefetch_row(block->entries[middle].item);
    if (key_precedes_gap(skip_item_key(block->entries[middle].item, level), gap))
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

SkipBlock *skip_block_create(HeapCache *cache, uint32_t count, uint32_t skip, SkipNode *next) {
  SkipBlock *block = heap_alloc(cache, skip_block_size(count));
  if (block == NULL)
    return NULL;
  block->next = next;
  block->next_prefix = next == NULL ? 0 : bytes_prefix(skip_node_low(next), 0);
  block->count = count;
  block->skip = skip;
  return block;
}

SkipBlock *skip_block_edit(HeapCache *cache, const SkipBlock *block, unsigned level, uint32_t at,
                           uint32_t removed, void *item) {
  const uint32_t added = item != NULL;
  const uint32_t count = block->count - removed + added;
  SkipBlock *copy = heap_alloc(cache, skip_block_size(count));
  if (copy == NULL)
    return NULL;
  memcpy(copy, block, skip_block_size(at));
  copy->count = count;
  if (item != NULL)
    copy->entries[at] = (SkipEntry){bytes_prefix(skip_item_key(item, level), block->skip), item};
  memcpy(copy->entries + at + added, block->entries + at + removed,
         (count - at - added) * sizeof(SkipEntry));
  return copy;
}

SkipBlock *skip_block_merge(HeapCache *cache, const SkipBlock *block, Slot *const *slots,
                            const uint32_t *ranks, uint32_t count) {
  SkipBlock *copy = heap_alloc(cache, skip_block_size(block->count + count));
  if (copy == NULL)
    return NULL;
  memcpy(copy, block, skip_block_size(ranks[0]));
  copy->count += count;
  for (uint32_t i = 0; i < count; i++) {
    const uint32_t next_rank = i + 1 < count ? ranks[i + 1] : block->count;
    SkipEntry *entry = &copy->entries[ranks[i] + i];
    *entry = (SkipEntry){bytes_prefix(slot_key(slots[i]), block->skip), slots[i]};
    if (next_rank > ranks[i])
      memcpy(entry + 1, block->entries + ranks[i], (next_rank - ranks[i]) * sizeof *entry);
  }
  return copy;
}

void skip_block_set_skip(SkipBlock *block, unsigned level, uint32_t skip) {
  block->skip = skip;
  for (uint32_t i = 0; i < block->count; i++)
    __builtin_prefetch(block->entries[i].item);
  for (uint32_t i = 0; i < block->count; i++)
    block->entries[i].prefix = bytes_prefix(skip_item_key(block->entries[i].item, level), skip);
}

void skip_block_sharpen(SkipBlock *block, unsigned level, Bytes low) {
  bool tied = false;
  for (uint32_t i = 1; i < block->count; i++)
    tied |= block->entries[i].prefix == block->entries[i - 1].prefix;
  if (!tied || block->next == NULL)
    return;
  const uint32_t shared = (uint32_t)bytes_common_prefix(low, skip_node_low(block->next));
  if (shared > block->skip)
    skip_block_set_skip(block, level, shared);
}

void skip_block_free(HeapCache *cache, SkipBlock *block) {
  if (block != NULL)
    heap_free(cache, block, skip_block_size(block->count));
}
