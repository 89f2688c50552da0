// Takes stock of a pool's segments, to say how large it should be and which to clean next.
#ifndef MEDLEY_LOG_SURVEY_H
#define MEDLEY_LOG_SURVEY_H

#include "pmem/pool.h"

enum {
  SURVEY_CANDIDATES = 32
};

typedef struct Usage {
  uint64_t live_bytes;
  uint64_t tombstone_bytes;
  uint64_t written_bytes;
} Usage;

typedef struct Survey {
  Usage usage;
  // Leaves out what transactions are still writing, which is live beside the rows that it replaces.
  uint64_t settled_live_bytes;
  uint32_t ripening_units; // in sealed segments that will be worth cleaning once they settle
  // Settled segments that are worth cleaning, the best last.
  Segment *candidates[SURVEY_CANDIDATES];
  size_t candidate_count;
  // Tombstones can go only when nothing older is left, so age matters too.
  Segment *oldest;
  uint64_t lowest_label;
  uint64_t second_lowest_label;
} Survey;

// For any thread.
Usage survey_usage(const Pool *pool);

// For the thread that manages the space. `spared` is never a candidate.
void survey_take(const Pool *pool, const Segment *spared, Survey *survey);

#endif
