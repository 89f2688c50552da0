#include "engine/log/allotment.h"

#include "engine/log/epoch.h"
#include "engine/log/label.h"
#include "pmem/space.h"

// Beyond twice the live data. A busy store needs room for what is written while space is freed.
#ifndef KEEPER_QUIET_SLACK_UNITS
#define KEEPER_QUIET_SLACK_UNITS 16
#define KEEPER_BULK_SLACK_UNITS 160
#endif

#define BULK_MEMORY SECOND

bool allotment_is_busy(const Keeper *keeper) {
  return keeper->last_bulk_request != 0 && platform_now() - keeper->last_bulk_request < BULK_MEMORY;
}

uint64_t allotment_slack(const Keeper *keeper) {
  return allotment_is_busy(keeper) ? KEEPER_BULK_SLACK_UNITS : KEEPER_QUIET_SLACK_UNITS;
}

int64_t allotment_excess(const Keeper *keeper, uint64_t live_bytes) {
  return (int64_t)atomic_load(&keeper_pool(keeper)->unit_count) -
         (int64_t)(2 * (live_bytes / POOL_UNIT_BYTES) + allotment_slack(keeper));
}

bool allotment_may_grow(const Keeper *keeper) {
  return allotment_excess(keeper, keeper->survey.settled_live_bytes) < 0;
}

void allotment_resurvey(Keeper *keeper) {
  survey_take(keeper_pool(keeper), keeper->resumable, &keeper->survey);
  keeper->units_since_survey = 0;
}

static void hand_to_flusher(Keeper *keeper, Segment *segment) {
  const uint64_t next_label = label_latest(keeper->log) + 1;
  if (next_label < atomic_load(&segment->lowest_label))
    atomic_store(&segment->lowest_label, next_label);
  epoch_adopt(keeper->log, segment);
  keeper->units_since_survey += segment->span;
  keeper->has_made_bulk |= segment->span == BULK_SPAN;
}

// The last free units are the cleaner's, or a full disk would leave it nowhere to copy to.
static uint32_t units_kept_for_cleaning(const Keeper *keeper, uint32_t span) {
  const uint32_t unit_count = atomic_load(&keeper_pool(keeper)->unit_count);
  const bool may_have_bulk =
      span == BULK_SPAN || keeper->has_made_bulk || unit_count >= 8 * BULK_SPAN;
  return may_have_bulk ? BULK_SPAN : unit_count >= BULK_SPAN;
}

// The first unit of a run that leaves `kept` units free, or 0.
static uint32_t find_run(Pool *pool, uint32_t span, uint32_t kept) {
  return pool->free_units >= span + kept ? space_find(pool, span) : 0;
}

Segment *allotment_open(Keeper *keeper, uint32_t wanted, bool for_lane, bool grow, Fault *fault) {
  Pool *pool = keeper_pool(keeper);
  const uint32_t span = wanted == LANE_WANTS_BULK ? BULK_SPAN : wanted;
  const uint32_t kept = for_lane ? units_kept_for_cleaning(keeper, span) : 0;
  uint32_t unit = find_run(pool, span, kept);
  fault->kind = 0;
  while (unit == 0 && grow && space_extend(pool, span, fault))
    unit = find_run(pool, span, kept);
  if (fault->kind == FAULT_IO)
    log_fail(keeper->log, fault);
  // One unit will do when the disk is full, or the free space is in small pieces.
  if (unit == 0 && wanted == LANE_WANTS_BULK && fault->kind != FAULT_IO &&
      (grow || pool->free_units > allotment_slack(keeper) / 2))
    return allotment_open(keeper, 1, for_lane, grow, fault);
  Segment *segment = unit == 0 ? NULL : space_take(pool, unit, span, fault);
  if (segment != NULL)
    hand_to_flusher(keeper, segment);
  return segment;
}

Segment *allotment_resume(Keeper *keeper, Fault *fault) {
  Segment *segment = keeper->resumable;
  keeper->resumable = NULL;
  if (space_resume(keeper_pool(keeper), segment, fault)) {
    hand_to_flusher(keeper, segment);
    return segment;
  }
  if (fault->kind == FAULT_IO)
    log_fail(keeper->log, fault);
  return NULL;
}

Segment *allotment_find_resumable(const Pool *pool) {
  Segment *roomiest = NULL;
  uint32_t least_tail = POOL_UNIT_BYTES - POOL_UNIT_BYTES / 8;
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    Segment *segment = &pool->segments[unit];
    if (atomic_load(&segment->state) == SEGMENT_SETTLED && segment->span == 1 &&
        atomic_load(&segment->tail) < least_tail) {
      roomiest = segment;
      least_tail = atomic_load(&segment->tail);
    }
  }
  return roomiest;
}
