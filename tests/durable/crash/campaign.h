// Runs the workload over a simulated medium, and recovers the images of many power failures.
//
// A child runs the workload, and stops itself at seeded points: around its flushes, writes and
// allocations, and at odd moments between them. At each the parent makes an image and judges it.
// After some points the child is killed, and the next one recovers either the last image, or the
// file as the kill left it, with its unflushed part still at risk. The seed fixes the steps and the
// choices, but not how the threads interleave.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_CAMPAIGN_H
#define MEDLEY_TESTS_DURABLE_CRASH_CAMPAIGN_H

#include "tests/durable/crash/calls.h"

// What was going on at a crash point.
typedef enum Moment {
  MOMENT_CREATION,
  MOMENT_RECOVERY,
  MOMENT_GROWTH,
  MOMENT_EPOCH,
  MOMENT_FREEING,
  MOMENT_DDL,
  MOMENT_BETWEEN_CALLS,
  MOMENT_OTHER,
  MOMENT_COUNT
} Moment;

typedef struct Campaign {
  int granularity;
  uint64_t seed;
  uint64_t least_points; // it goes on, within reason, until it has also met every Moment
  Purpose dropped;       // flushes with this purpose do nothing, unless it is PURPOSE_OTHER
} Campaign;

typedef struct Findings {
  const char *violation; // the first, which ends the campaign, or NULL
  uint64_t points;
  uint64_t points_at[MOMENT_COUNT];
  int64_t cleaned_segments;
} Findings;

Findings campaign_run(Campaign campaign);

#endif
