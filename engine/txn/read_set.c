#include "engine/txn/read_set.h"

enum {
  DEDUPLICATE_FROM = 4096 // words
};

typedef struct Range {
  Map *map;
  uint32_t low_size;
  uint32_t high_size;
  uint16_t low_side;
  uint16_t is_tail;
  uint16_t high_side;
  uint16_t is_one_key; // the low one
} Range;

static size_t range_size(const Range *range) {
  return (sizeof *range + range->low_size + range->high_size + 7) & ~(size_t)7;
}

static Gap range_low(const Range *range) {
  return (Gap){{(const uint8_t *)(range + 1), range->low_size}, (GapSide)range->low_side};
}

static Gap range_high(const Range *range) {
  const uint8_t *key = (const uint8_t *)(range + 1) + range->low_size;
  return (Gap){{key, range->high_size}, (GapSide)range->high_side};
}

// A join may read a few rows without end. A small direct-mapped table finds those repeats.
static void drop_repeated_words(ReadSet *set) {
  enum {
    RECENT = 1024
  };
  uint32_t recent[RECENT] = {0};
  McnsRead *reads = BUFFER_ITEMS(&set->words, McnsRead);
  size_t kept = 0;
  for (size_t i = 0; i < BUFFER_COUNT(&set->words, McnsRead); i++) {
    uint32_t *cell = &recent[hash_fold((uintptr_t)reads[i].word, 0x9e3779b97f4a7c15) % RECENT];
    const McnsRead *other = &reads[*cell];
    if (*cell < kept && other->word == reads[i].word && other->seen.value == reads[i].seen.value &&
        other->seen.counter == reads[i].seen.counter)
      continue;
    *cell = (uint32_t)kept;
    reads[kept++] = reads[i];
  }
  set->words.size = kept * sizeof(McnsRead);
}

Status read_set_make_room(HeapCache *cache, ReadSet *set) {
  if (BUFFER_COUNT(&set->words, McnsRead) >= DEDUPLICATE_FROM)
    drop_repeated_words(set);
  return buffer_reserve(cache, &set->words, set->words.size / 2 + sizeof(McnsRead));
}

// Writes the range just past the end of the buffer.
static Status draft_range(HeapCache *cache, Buffer *ranges, Range header, Bytes low, Bytes high) {
  const size_t size = range_size(&header);
  TRY(buffer_reserve(cache, ranges, size));
  uint8_t *record = ranges->data + ranges->size;
  store_u64(record + size - 8, 0);
  memcpy(record, &header, sizeof header);
  bytes_copy(record + sizeof header, low);
  bytes_copy(record + sizeof header + low.size, high);
  return STATUS_OK;
}

static Status add_range(HeapCache *cache, ReadSet *set, Range header, Bytes low, Bytes high) {
  const size_t size = range_size(&header);
  TRY(draft_range(cache, &set->ranges, header, low, high));
  const uint8_t *record = set->ranges.data + set->ranges.size;
  // The inner loop of a join may scan one range again and again.
  if (set->ranges.size - set->newest_range == size &&
      memcmp(set->ranges.data + set->newest_range, record, size) == 0)
    return STATUS_OK;
  set->newest_range = set->ranges.size;
  set->ranges.size += size;
  return STATUS_OK;
}

Status read_set_add_absent_key(HeapCache *cache, ReadSet *set, Map *map, Bytes key) {
  const Range header = {.map = map, .low_size = (uint32_t)key.size, .is_one_key = 1};
  return add_range(cache, set, header, key, (Bytes){0});
}

static Range range_between(Map *map, Gap low, Gap high) {
  return (Range){.map = map,
                 .low_size = (uint32_t)low.key.size,
                 .high_size = (uint32_t)high.key.size,
                 .low_side = (uint16_t)low.side,
                 .high_side = (uint16_t)high.side};
}

Status read_set_add_range(HeapCache *cache, ReadSet *set, Map *map, Gap low, Gap high) {
  return add_range(cache, set, range_between(map, low, high), low.key, high.key);
}

Status read_set_add_tail(HeapCache *cache, ReadSet *set, Map *map, Bytes low, Bytes high) {
  Range header = range_between(map, (Gap){low, GAP_AFTER}, (Gap){high, GAP_BEFORE});
  header.is_tail = 1;
  TRY(draft_range(cache, &set->tails, header, low, high));
  set->tails.size += range_size(&header);
  return STATUS_OK;
}

static bool slot_unchanged(Worker *helper, Slot *slot, const void *context) {
  const Descriptor *descriptor = context;
  Pair now;
  const McnsPeek peek = mcns_peek(helper, descriptor, &slot->word, &now);
  if (peek != MCNS_PEEK_VALUE)
    return peek == MCNS_PEEK_OWN;
  const Version *newest = (const Version *)now.value;
  return newest == NULL || version_is_visible(newest, descriptor->snapshot, descriptor->owner);
}

static bool range_unchanged(Worker *helper, const Descriptor *descriptor, const Range *range) {
  if (!range->is_one_key)
    return map_visit(helper, range->map, range_low(range), range_high(range), slot_unchanged,
                     descriptor);
  Slot *slot = map_find(helper, range->map, range_low(range).key);
  return slot == NULL || slot_unchanged(helper, slot, descriptor);
}

bool read_set_ranges_hold(Worker *helper, const Descriptor *descriptor, Bytes ranges,
                          uint32_t *origin) {
  for (size_t offset = 0; offset < ranges.size;) {
    const Range *range = (const Range *)(const void *)(ranges.data + offset);
    if (!range_unchanged(helper, descriptor, range)) {
      *origin = range->is_tail ? ORIGIN_OVERTAKEN : range->map->table_id;
      return false;
    }
    offset += range_size(range);
  }
  return true;
}

void read_set_clear(HeapCache *cache, ReadSet *set) {
  buffer_clear(cache, &set->words);
  buffer_clear(cache, &set->ranges);
  set->newest_range = set->tails.size = 0;
  set->has_plain_words = set->has_older_rows = false;
}

void read_set_free(HeapCache *cache, ReadSet *set) {
  buffer_free(cache, &set->words);
  buffer_free(cache, &set->ranges);
  buffer_free(cache, &set->tails);
}
