// Hands out the pool's units as segments, and takes them back. For one thread at a time.
#ifndef MEDLEY_PMEM_SPACE_H
#define MEDLEY_PMEM_SPACE_H

#include "pmem/pool.h"

// A bulk segment is one aligned huge page.
enum {
  BULK_SPAN = 8
};

// The first unit of a free run of `span` units, which is aligned if it is a bulk one; 0 if none.
uint32_t space_find(Pool *pool, uint32_t span);

// Grows the pool, so that space_find succeeds, by a step that grows with the pool if there is room
// for one.
bool space_extend(Pool *pool, uint32_t span, Fault *fault);

// Starts an open, empty segment on a run that space_find gave. NULL on failure.
Segment *space_take(Pool *pool, uint32_t unit, uint32_t span, Fault *fault);

// For recovery: records a segment that the unit table has.
Segment *space_adopt(Pool *pool, uint32_t unit, UnitEntry entry);

// Opens a settled segment again, to append after its last block.
bool space_resume(Pool *pool, Segment *segment, Fault *fault);

// Makes every segment durable up to its tail, and says so in the unit tables.
bool space_persist_all(Pool *pool, Fault *fault);

// Declares every label up to `checkpoint` committed, then frees a list of segments, durably and in
// that order. The unit tables must already cover the blocks with those labels.
bool space_release(Pool *pool, uint64_t checkpoint, Segment *segments, Fault *fault);

#endif
