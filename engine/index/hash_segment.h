// The hash table's cells, segments, entries and filters, bit by bit (see hash.h).
#ifndef MEDLEY_INDEX_HASH_SEGMENT_H
#define MEDLEY_INDEX_HASH_SEGMENT_H

#include "engine/index/slot.h"

// Tests shrink these, to reach every kind of growth with a few keys.
#ifndef HASH_FANOUT_BITS
#define HASH_FANOUT_BITS 8
#define HASH_MIN_BITS 3
#define HASH_MAX_BITS 13
#endif

// A cell is an address, with the log of a segment's capacity in its low bits; 0 for a directory.
// An entry is, from the top: the tag, the slot's address without its 4 low zeros, a frozen bit.
enum {
  HASH_FANOUT = 1 << HASH_FANOUT_BITS,
  CELL_BITS_MASK = 15,
  TAG_BITS = 19,
  TAG_SHIFT = 64 - TAG_BITS,
  PROBE_LIMIT = 96,    // first reached when a segment is about two thirds full
  SPARSE_STRETCH = 64, // a power of two
  ENTRIES_PER_FILTER_WORD = 16,
  ENTRIES_PER_RUN = 16, // two cache lines
  ENTRY_EMPTY = 0,
  ENTRY_FROZEN = 1,
  ENTRY_REMOVED = 2,
};

typedef struct HashSegment {
  _Atomic uint64_t *entries;
  unsigned bits;
} HashSegment;

static inline HashSegment segment_in(uintptr_t content) {
  return (HashSegment){(_Atomic uint64_t *)(content & ~(uintptr_t)CELL_BITS_MASK),
                       (unsigned)(content & CELL_BITS_MASK)};
}

static inline bool is_directory(uintptr_t content) {
  return (content & CELL_BITS_MASK) == 0;
}

static inline size_t segment_capacity(HashSegment segment) {
  return (size_t)1 << segment.bits;
}

// Takes a hash or an entry, which share their top bits: growing a segment reads no slot.
static inline size_t segment_home(HashSegment segment, uint64_t tagged) {
  return tagged >> (64 - segment.bits);
}

static inline size_t segment_size(unsigned bits) {
  const size_t capacity = (size_t)1 << bits;
  return (capacity + (capacity + ENTRIES_PER_FILTER_WORD - 1) / ENTRIES_PER_FILTER_WORD) *
         sizeof(uint64_t);
}

// These two also take a hash or an entry.
static inline _Atomic uint64_t *filter_word(HashSegment segment, uint64_t tagged) {
  return segment.entries + segment_capacity(segment) +
         segment_home(segment, tagged) / ENTRIES_PER_FILTER_WORD;
}

static inline uint64_t filter_bits(uint64_t tagged) {
  return UINT64_C(1) << (tagged >> TAG_SHIFT) % 64 | UINT64_C(1)
                                                         << (tagged >> (TAG_SHIFT + 5)) % 64;
}

static ALWAYS_INLINE bool filter_admits(HashSegment segment, uint64_t hash) {
  return (filter_bits(hash) & ~atomic_load(filter_word(segment, hash))) == 0;
}

static inline uint64_t entry_make(const Slot *slot, uint64_t hash) {
  return hash >> TAG_SHIFT << TAG_SHIFT | (uintptr_t)slot >> 3;
}

// NULL for an empty or removed entry.
static inline Slot *entry_slot(uint64_t entry) {
  const uint64_t address = entry << TAG_BITS >> TAG_BITS & ~(uint64_t)ENTRY_FROZEN;
  return address <= ENTRY_REMOVED ? NULL : (Slot *)(address << 3);
}

// How many of the first `entries` hold slots.
static inline size_t segment_count(HashSegment segment, size_t entries) {
  size_t slots = 0;
  for (size_t i = 0; i < entries; i++)
    slots += entry_slot(atomic_load(&segment.entries[i])) != NULL;
  return slots;
}

static inline bool entry_is_empty(uint64_t entry) {
  return entry <= ENTRY_FROZEN;
}

#endif
