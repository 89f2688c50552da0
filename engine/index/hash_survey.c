// hash.h: estimating and walking a whole table.
#include "engine/index/hash.h"
#include "engine/index/hash_segment.h"

// How many slots a segment holds, judging by at most its first `sampled` entries.
static uint64_t segment_estimate(HashSegment segment, size_t sampled) {
  const size_t capacity = segment_capacity(segment);
  return capacity <= sampled ? segment_count(segment, capacity)
                             : segment_count(segment, sampled) * capacity / sampled;
}

// Neighbouring keys come and go together, so segments differ widely in size and in how full they
// are, and it takes many to stand for the rest. The least are mostly empty.
static uint64_t estimate_under(uintptr_t content) {
  enum {
    SAMPLED_IN_ROOT = 128,
    SAMPLED_SEGMENTS = 32
  };
  if (!is_directory(content))
    return segment_estimate(segment_in(content), SAMPLED_IN_ROOT);
  uintptr_t directory = 0;
  uint64_t directories = 0;
  uint64_t capacity = 0;
  uint64_t sampled_capacity = 0;
  uint64_t sampled_slots = 0;
  for (size_t i = 0, segments = 0; i < HASH_FANOUT; i++) {
    const uintptr_t child = atomic_load((const _Atomic uintptr_t *)content + i);
    const HashSegment segment = segment_in(child);
    directory = is_directory(child) ? child : directory;
    directories += is_directory(child);
    if (segment.bits <= HASH_MIN_BITS)
      continue;
    capacity += segment_capacity(segment);
    if (segments++ < SAMPLED_SEGMENTS) {
      sampled_capacity = capacity;
      sampled_slots += segment_estimate(segment, ENTRIES_PER_RUN);
    }
  }
  return (sampled_capacity == 0 ? 0 : sampled_slots * capacity / sampled_capacity) +
         (directory == 0 ? 0 : directories * estimate_under(directory));
}

uint64_t hash_estimate(const HashTable *table) {
  return estimate_under(atomic_load(&table->root));
}

void hash_walk_start(const HashTable *table, HashWalk *walk) {
  walk->depth = 0;
  walk->levels[0].next = &table->root;
  walk->levels[0].end = &table->root + 1;
  walk->next_run = 0;
  walk->next_entry = walk->end_entry = NULL;
}

static bool hash_walk_next_segment(HashWalk *walk) {
  for (;;) {
    if (walk->levels[walk->depth].next == walk->levels[walk->depth].end) {
      if (walk->depth == 0)
        return false;
      walk->depth--;
      continue;
    }
    const uintptr_t content = atomic_load(walk->levels[walk->depth].next++);
    if (!is_directory(content)) {
      walk->segment = content;
      return true;
    }
    walk->depth++;
    walk->levels[walk->depth].next = (const _Atomic uintptr_t *)content;
    walk->levels[walk->depth].end = (const _Atomic uintptr_t *)content + HASH_FANOUT;
  }
}

// Adds one to `start` from its top bit down. Returns 0 after the last run.
static size_t run_after(size_t start, size_t capacity) {
  size_t bit = capacity / 2;
  for (; bit >= ENTRIES_PER_RUN && (start & bit) != 0; bit /= 2)
    start ^= bit;
  return bit >= ENTRIES_PER_RUN ? start | bit : 0;
}

static bool hash_walk_next_run(HashWalk *walk) {
  if (walk->next_run == 0 && !hash_walk_next_segment(walk))
    return false;
  const HashSegment segment = segment_in(walk->segment);
  const size_t capacity = segment_capacity(segment);
  walk->next_entry = segment.entries + walk->next_run;
  walk->end_entry = walk->next_entry + (capacity < ENTRIES_PER_RUN ? capacity : ENTRIES_PER_RUN);
  walk->next_run = run_after(walk->next_run, capacity);
  prefetch_bytes((uintptr_t)(segment.entries + walk->next_run), ENTRIES_PER_RUN * sizeof(uint64_t));
  return true;
}

size_t hash_walk_next(HashWalk *walk, Slot **slots, size_t capacity) {
  size_t count = 0;
  while (count < capacity && (walk->next_entry != walk->end_entry || hash_walk_next_run(walk))) {
    slots[count] = entry_slot(atomic_load(walk->next_entry++));
    count += slots[count] != NULL;
  }
  return count;
}
