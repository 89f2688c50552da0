// An open pool: its file, its mapping, and the segments that it is divided into.
//
// One thread at a time manages the space (space.h). Appending (block.h) and flushing are for any
// thread, on the segments that were handed to it.
#ifndef MEDLEY_PMEM_POOL_H
#define MEDLEY_PMEM_POOL_H

#include "pmem/file.h"
#include "pmem/format.h"
#include "pmem/mapping.h"

// A segment goes round these states. Each has one owner, which makes the next move.
typedef enum SegmentState {
  SEGMENT_NONE,    // no segment starts at this unit
  SEGMENT_OPEN,    // a writer appends to it
  SEGMENT_SEALED,  // it has all its blocks, but not all are decided and durable
  SEGMENT_SETTLED, // it will never change again
  SEGMENT_CLEANED, // it holds nothing of use, and waits to be freed
} SegmentState;

// There is one of these for each unit. All but `head` have meaning only where a segment starts.
typedef struct Segment {
  _Alignas(64) _Atomic uint32_t tail; // bytes of whole blocks
  _Atomic(SegmentState) state;
  _Atomic uint64_t lowest_label; // a bound on its blocks' labels, present and future
  uint32_t span;
  uint32_t generation;
  uint32_t settled_bytes; // of blocks that are decided and durable
  uint32_t flushing_tail;
  uint32_t swept_bytes; // by a cleaning that then had to stop
  struct Segment *next; // in its owner's list
  bool is_bulk;         // mapped with huge pages: cheap to fill, costly to flush often

  // Estimates that guide cleaning, which never trusts them with data.
  _Alignas(64) _Atomic int32_t live_bytes;
  _Atomic int32_t tombstone_bytes;
  _Atomic uint32_t head; // the first unit of the segment that covers this unit, or 0
} Segment;

typedef struct Pool {
  PoolFile file;
  Mapping mapping;
  Superblock *superblock;
  uint32_t salt;
  _Atomic uint32_t unit_count;
  uint32_t free_units;
  uint32_t lowest_free_unit; // none below it is free
  Segment *segments;
} Pool;

// Opens the file, or makes a new pool of an empty or missing one. An existing pool is not written
// to, and has no segments until recovery.h has found them.
bool pool_open(Pool *pool, const char *path, uint32_t salt, Fault *fault);
void pool_close(Pool *pool);

bool superblock_is_intact(const Superblock *superblock);

// Adds units, with a unit table for each new group, and makes the new size durable.
bool pool_grow(Pool *pool, uint32_t unit_count, Fault *fault);

// Makes the superblock and the unit tables durable.
bool pool_persist_metadata(const Pool *pool, Fault *fault);

static inline uint8_t *pool_unit(const Pool *pool, uint32_t unit) {
  return pool->mapping.base + (size_t)unit * POOL_UNIT_BYTES;
}

static inline size_t pool_offset(const Pool *pool, const void *address) {
  return (size_t)((const uint8_t *)address - pool->mapping.base);
}

static inline bool unit_is_metadata(uint32_t unit) {
  return unit % POOL_GROUP_UNITS == 0;
}

static inline SealedWord *pool_unit_entry(const Pool *pool, uint32_t unit) {
  void *table = pool_unit(pool, unit - unit % POOL_GROUP_UNITS) + POOL_TABLE_OFFSET;
  return (SealedWord *)table + unit % POOL_GROUP_UNITS;
}

static inline uint32_t segment_unit(const Pool *pool, const Segment *segment) {
  return (uint32_t)(segment - pool->segments);
}

static inline uint8_t *segment_start(const Pool *pool, const Segment *segment) {
  return pool_unit(pool, segment_unit(pool, segment));
}

static inline uint32_t segment_bytes(const Segment *segment) {
  return segment->span * POOL_UNIT_BYTES;
}

// The segment that holds an address, while something there is still in use.
static inline Segment *pool_segment_of(const Pool *pool, const void *address) {
  const Segment *unit = &pool->segments[pool_offset(pool, address) / POOL_UNIT_BYTES];
  return &pool->segments[atomic_load(&unit->head)];
}

// States that the first `bytes` of a segment are durable. They must be.
static inline void segment_record_durable(const Pool *pool, const Segment *segment,
                                          uint32_t bytes) {
  unit_entry_store(pool_unit_entry(pool, segment_unit(pool, segment)),
                   (UnitEntry){segment->generation, segment->span, bytes});
}

#endif
