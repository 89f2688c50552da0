#include "engine/log/keeper.h"

#include "engine/log/allotment.h"
#include "engine/log/cleaning.h"
#include "pmem/space.h"

enum {
  SEGMENTS_AWAITED_FOR_A_RUN = 16
};

#define SNAPSHOT_POLL MILLISECOND

static void refuse_lane(Keeper *keeper, Lane *lane, const Fault *fault) {
  Fault *kept = &keeper->log->refusals[fault->kind];
  if (kept->kind == 0)
    *kept = *fault;
  atomic_store(&keeper->log->refusal, kept);
  atomic_fetch_add(&lane->refusals, 1);
}

static bool wants_a_run(uint32_t wanted) {
  return wanted != 1 && wanted != LANE_WANTS_BULK;
}

// Cleaning may never make a run for a large record. The further the file is past its limit, the
// longer that is tried, so that such records do not grow it without end.
static bool may_grow_for(const Keeper *keeper, const Lane *lane, uint32_t wanted) {
  const int64_t excess = allotment_excess(keeper, keeper->survey.usage.live_bytes);
  const int64_t patience = SEGMENTS_AWAITED_FOR_A_RUN + (excess > 0 ? excess : 0);
  return allotment_may_grow(keeper) || (wants_a_run(wanted) && lane->segments_awaited >= patience);
}

// Whether cleaning is under way for the request. On a full disk, a run is given up once the whole
// file could have been cleaned.
static bool is_worth_waiting(Keeper *keeper, const Lane *lane, uint32_t wanted) {
  if (!wants_a_run(wanted))
    return cleaning_will_free(keeper) || cleaning_do_one(keeper);
  if (lane->segments_awaited > atomic_load(&keeper_pool(keeper)->unit_count))
    return false;
  return (keeper->cleaned_count < SEGMENTS_AWAITED_FOR_A_RUN && cleaning_do_one(keeper)) ||
         cleaning_will_free(keeper);
}

// Garbage cannot be cleaned before a flush settles it, and the epoch may be long. A request waits
// for just one that frees nothing, since a stalled commit may keep the garbage unsettled.
static bool awaits_flush(const Keeper *keeper, Lane *lane, uint64_t rounds_done,
                         uint32_t negligible_units) {
  if (lane->round_awaited == 0 && keeper->survey.ripening_units > negligible_units)
    lane->round_awaited = atomic_load(&keeper->log->rounds_begun) + 1;
  return rounds_done < lane->round_awaited;
}

// False if the request must wait. Otherwise it gives a segment, or NULL and a fault.
static bool supply(Keeper *keeper, Lane *lane, uint32_t wanted, Segment **segment, Fault *fault) {
  // First, so that the survey below sees what those rounds settled.
  const uint64_t rounds_done = atomic_load(&keeper->log->rounds_done);
  *segment = keeper->resumable != NULL && wanted == 1 ? allotment_resume(keeper, fault) : NULL;
  if (*segment == NULL)
    *segment = allotment_open(keeper, wanted, true, may_grow_for(keeper, lane, wanted), fault);
  if (*segment != NULL)
    return true;
  if (is_worth_waiting(keeper, lane, wanted) || awaits_flush(keeper, lane, rounds_done, BULK_SPAN))
    return false;
  *segment = allotment_open(keeper, wanted, true, true, fault);
  return *segment != NULL || !awaits_flush(keeper, lane, rounds_done, 0);
}

// Returns false if the request must wait.
static bool answer(Keeper *keeper, Lane *lane, uint32_t wanted) {
  Fault fault = {0};
  Segment *segment = NULL;
  if (wanted == LANE_WANTS_BULK)
    keeper->last_bulk_request = platform_now();
  if (wanted == LANE_WANTS_BULK && lane->segments_awaited >= SEGMENTS_AWAITED_FOR_A_RUN)
    wanted = 1; // other lanes may take each unit as it comes free
  if (!supply(keeper, lane, wanted, &segment, &fault))
    return false;
  if (segment == NULL)
    refuse_lane(keeper, lane, &fault);
  else
    keeper->age_credit = keeper->age_credit / 2 + 4 * (int64_t)segment->span;
  lane->segments_awaited = 0;
  lane->round_awaited = 0;
  atomic_store(&lane->spare, segment);
  atomic_store(&lane->wanted_span, 0);
  event_signal(&keeper->log->keeper_answered);
  return true;
}

// Returns whether all are answered.
static bool answer_requests(Keeper *keeper) {
  Lane *newest = atomic_load(&keeper->log->lanes);
  Lane *first = keeper->first_in_line != NULL ? keeper->first_in_line : newest;
  keeper->first_in_line = NULL;
  for (Lane *lane = first; lane != NULL;) {
    const uint32_t wanted = atomic_load(&lane->wanted_span);
    if (wanted != 0 && !atomic_load(&keeper->log->failed) && !answer(keeper, lane, wanted) &&
        keeper->first_in_line == NULL)
      keeper->first_in_line = lane;
    lane = lane->next != NULL ? lane->next : newest;
    if (lane == first)
      break;
  }
  return keeper->first_in_line == NULL;
}

// A snapshot's end sends no signal, so it is polled for, but only while a writer waits.
void *keeper_run(void *context) {
  Keeper *keeper = context;
  Log *log = keeper->log;
  bool has_written = false; // a store that is only read is never written to
  keeper->resumable = allotment_find_resumable(&log->pool);
  allotment_resurvey(keeper);
  for (;;) {
    const uint32_t sequence = event_sequence(&log->keeper_wanted);
    if (atomic_load(&log->failed) || atomic_load(&log->keeper_stopping))
      break;
    if (keeper->units_since_survey > atomic_load(&log->pool.unit_count) / 128)
      allotment_resurvey(keeper);
    const bool released = cleaning_release(keeper);
    const bool answered = answer_requests(keeper);
    has_written |= atomic_load(&log->lanes) != NULL;
    if (!answered)
      log_hurry(log);
    atomic_store(&log->keeper_needs_round, keeper->cleaned_count > 0);
    if (!released && !(has_written && cleaning_is_due(keeper) && cleaning_do_one(keeper)))
      event_wait(&log->keeper_wanted, sequence, answered ? EVENT_FOREVER : SNAPSHOT_POLL);
  }
  return NULL;
}
