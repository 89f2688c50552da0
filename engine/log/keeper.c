#include "engine/log/keeper.h"

#include "engine/log/epoch.h"
#include "engine/log/label.h"
#include "engine/sync/reclaim.h"
#include "pmem/space.h"

// Beyond twice the live data. A busy store needs room for what is written while space is freed.
#ifndef KEEPER_QUIET_SLACK_UNITS
#define KEEPER_QUIET_SLACK_UNITS 16
#define KEEPER_BULK_SLACK_UNITS 160
#endif

enum {
  SEGMENTS_AWAITED_FOR_A_RUN = 16
};

#define SNAPSHOT_PATIENCE (100 * MILLISECOND)
#define SNAPSHOT_POLL MILLISECOND
#define BULK_MEMORY SECOND

static Pool *pool_of(const Keeper *keeper) {
  return &keeper->log->pool;
}

static bool is_busy(const Keeper *keeper) {
  return keeper->last_bulk_request != 0 && platform_now() - keeper->last_bulk_request < BULK_MEMORY;
}

static uint64_t slack_units(const Keeper *keeper) {
  return is_busy(keeper) ? KEEPER_BULK_SLACK_UNITS : KEEPER_QUIET_SLACK_UNITS;
}

// Negative while the file may grow.
static int64_t excess_units(const Keeper *keeper) {
  const uint64_t live_units = keeper->survey.settled_live_bytes / POOL_UNIT_BYTES;
  return (int64_t)atomic_load(&pool_of(keeper)->unit_count) -
         (int64_t)(2 * live_units + slack_units(keeper));
}

static bool may_grow(const Keeper *keeper) {
  return excess_units(keeper) < 0;
}

static void resurvey(Keeper *keeper) {
  survey_take(pool_of(keeper), keeper->resumable, &keeper->survey);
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
  const uint32_t unit_count = atomic_load(&pool_of(keeper)->unit_count);
  const bool may_have_bulk =
      span == BULK_SPAN || keeper->has_made_bulk || unit_count >= 8 * BULK_SPAN;
  return may_have_bulk ? BULK_SPAN : unit_count >= BULK_SPAN;
}

// The first unit of a run that leaves `kept` units free, or 0.
static uint32_t find_run(Pool *pool, uint32_t span, uint32_t kept) {
  return pool->free_units >= span + kept ? space_find(pool, span) : 0;
}

// NULL, with `fault->kind` 0, if there is no free run and `grow` is false.
static Segment *open_segment(Keeper *keeper, uint32_t wanted, bool for_lane, bool grow,
                             Fault *fault) {
  Pool *pool = pool_of(keeper);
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
      (grow || pool->free_units > slack_units(keeper) / 2))
    return open_segment(keeper, 1, for_lane, grow, fault);
  Segment *segment = unit == 0 ? NULL : space_take(pool, unit, span, fault);
  if (segment != NULL)
    hand_to_flusher(keeper, segment);
  return segment;
}

static void end_copies(Cleaning *cleaning) {
  Keeper *keeper = cleaning->keeper;
  if (keeper->writer.header != NULL)
    block_end(&keeper->writer, pool_of(keeper), cleaning->as_of, NULL, BLOCK_RELOCATED);
}

static bool make_room_for_copy(Cleaning *cleaning, size_t size) {
  Keeper *keeper = cleaning->keeper;
  if (keeper->writer.header != NULL && block_has_room(&keeper->writer, size))
    return true;
  end_copies(cleaning);
  if (keeper->copies == NULL || !segment_has_room(keeper->copies, size)) {
    const uint32_t span = segment_span_for(size);
    log_seal(keeper->log, keeper->copies);
    keeper->copies = open_segment(keeper, span == 1 && is_busy(keeper) ? LANE_WANTS_BULK : span,
                                  false, true, &cleaning->fault);
    if (keeper->copies == NULL)
      return false;
  }
  if (cleaning->as_of < atomic_load(&keeper->copies->lowest_label))
    atomic_store(&keeper->copies->lowest_label, cleaning->as_of);
  block_begin(&keeper->writer, pool_of(keeper), keeper->copies);
  return true;
}

const uint8_t *keeper_relocate(Cleaning *cleaning, const uint8_t *record, size_t size) {
  if (!make_room_for_copy(cleaning, size))
    return NULL;
  atomic_fetch_sub(&cleaning->victim->live_bytes, (int32_t)size);
  return block_add_copy(&cleaning->keeper->writer, record, size);
}

const uint8_t *keeper_add(Cleaning *cleaning, const Record *record) {
  if (!make_room_for_copy(cleaning, record_size(record)))
    return NULL;
  return block_add(&cleaning->keeper->writer, record);
}

// The survey's labels stay valid as bounds: whatever was written since is newer than the victim.
static bool clean_segment(Keeper *keeper, Segment *victim) {
  Survey *survey = &keeper->survey;
  Cleaning cleaning = {.keeper = keeper, .victim = victim, .as_of = label_latest(keeper->log)};
  cleaning.lowest_other = survey->lowest_label;
  if (victim == survey->oldest) {
    cleaning.lowest_other = survey->second_lowest_label;
    survey->oldest = NULL;
  }
  const bool cleaned = keeper->clean(keeper->clean_context, &cleaning);
  end_copies(&cleaning);
  if (!cleaned && cleaning.fault.kind == FAULT_CORRUPT)
    log_fail(keeper->log, &cleaning.fault);
  // Rows that it did move may still be read where they were, whenever the rest follow.
  if (cleaning.stamp < keeper->abandoned_stamp)
    cleaning.stamp = keeper->abandoned_stamp;
  if (!cleaned) {
    keeper->abandoned_stamp = cleaning.stamp;
    return false;
  }
  atomic_store(&victim->state, SEGMENT_CLEANED);
  const uint64_t round = atomic_load(&keeper->log->rounds_begun) + 1;
  keeper->cleaned[keeper->cleaned_count++] =
      (Cleaned){victim, round, cleaning.stamp, platform_now(), cleaning.dropped_tombstones};
  keeper->cleaned_units += victim->span;
  atomic_fetch_add(&keeper->log->cleaned_segments, 1);
  log_touch(keeper->log);
  return true;
}

// Segments that stay open keep their garbage, and keep tombstones from being dropped.
static void seal_if_idle(Keeper *keeper, Segment *segment) {
  Log *log = keeper->log;
  if (segment == keeper->copies) {
    log_seal(log, segment);
    keeper->copies = NULL;
  }
  for (Lane *lane = atomic_load(&log->lanes); lane != NULL; lane = lane->next) {
    if (!lane_try_hold(lane))
      continue;
    if (lane->segment == segment) {
      log_seal(log, segment);
      lane->segment = NULL;
    } else if (atomic_load(&lane->spare) == segment) {
      log_seal(log, atomic_exchange(&lane->spare, NULL));
    }
    lane_release(lane);
  }
}

static Segment *oldest_victim(Keeper *keeper) {
  const Usage *usage = &keeper->survey.usage;
  if (keeper->age_credit <= 0 || usage->tombstone_bytes < usage->live_bytes / 8 + POOL_UNIT_BYTES)
    return NULL;
  resurvey(keeper);
  Segment *oldest = keeper->survey.oldest;
  if (oldest == NULL)
    return NULL;
  if (oldest == keeper->resumable)
    keeper->resumable = NULL;
  if (atomic_load(&oldest->state) == SEGMENT_OPEN)
    seal_if_idle(keeper, oldest);
  if (atomic_load(&oldest->state) != SEGMENT_SETTLED)
    return NULL;
  keeper->age_credit -= oldest->span;
  return oldest;
}

static Segment *emptiest_victim(Keeper *keeper) {
  Survey *survey = &keeper->survey;
  if (survey->candidate_count == 0)
    resurvey(keeper);
  while (survey->candidate_count > 0) {
    Segment *candidate = survey->candidates[--survey->candidate_count];
    if (atomic_load(&candidate->state) == SEGMENT_SETTLED)
      return candidate;
  }
  return NULL;
}

// Whether cleaned segments are about to come free, and are not held by a snapshot that lingers.
static bool space_is_coming(const Keeper *keeper) {
  if (keeper->cleaned_count == 0)
    return false;
  const Cleaned *first = &keeper->cleaned[0];
  if (atomic_load(&keeper->log->auditors) == 0 &&
      reclaim_lowest_reader(keeper->runtime) >= first->stamp)
    return true;
  return platform_now() - first->cleaned_at < SNAPSHOT_PATIENCE;
}

// Returns whether it cleaned one.
static bool clean_one(Keeper *keeper) {
  if (keeper->cleaned_count == KEEPER_CLEANED_LIMIT ||
      (keeper->cleaned_count > 0 && !space_is_coming(keeper)))
    return false;
  keeper->oldest_next = !keeper->oldest_next;
  Segment *victim = keeper->oldest_next ? oldest_victim(keeper) : NULL;
  if (victim == NULL)
    victim = emptiest_victim(keeper);
  if (victim == NULL && !keeper->oldest_next)
    victim = oldest_victim(keeper);
  return victim != NULL && clean_segment(keeper, victim);
}

// A segment that takes tombstones with it starts a new batch: a crash may free any part of one,
// and the rows that they deleted must be gone first. The durable label is read after the round, so
// it covers all that the round did.
static bool release_cleaned(Keeper *keeper) {
  Log *log = keeper->log;
  if (keeper->cleaned_count == 0 || atomic_load(&log->auditors) > 0)
    return false;
  const uint64_t round = atomic_load(&log->rounds_done);
  const uint64_t pin = reclaim_lowest_reader(keeper->runtime);
  Segment *ready = NULL;
  size_t count = 0;
  for (; count < keeper->cleaned_count; count++) {
    const Cleaned *cleaned = &keeper->cleaned[count];
    if (cleaned->round > round || cleaned->stamp > pin ||
        (count > 0 && cleaned->dropped_tombstones))
      break;
    cleaned->segment->next = ready;
    ready = cleaned->segment;
    keeper->cleaned_units -= ready->span;
  }
  Fault fault;
  if (count > 0 && !space_release(&log->pool, atomic_load(&log->durable_label), ready, &fault))
    log_fail(log, &fault);
  keeper->cleaned_count -= count;
  memmove(keeper->cleaned, keeper->cleaned + count, keeper->cleaned_count * sizeof(Cleaned));
  for (Lane *lane = atomic_load(&log->lanes); lane != NULL; lane = lane->next)
    lane->segments_awaited += atomic_load(&lane->wanted_span) != 0 ? (uint32_t)count : 0;
  return count > 0;
}

static void refuse_lane(Keeper *keeper, Lane *lane, const Fault *fault) {
  Fault *kept = &keeper->log->refusals[fault->kind];
  if (kept->kind == 0)
    *kept = *fault;
  atomic_store(&keeper->log->refusal, kept);
  atomic_fetch_add(&lane->refusals, 1);
}

static Segment *resume_segment(Keeper *keeper, Fault *fault) {
  Segment *segment = keeper->resumable;
  keeper->resumable = NULL;
  if (space_resume(pool_of(keeper), segment, fault)) {
    hand_to_flusher(keeper, segment);
    return segment;
  }
  if (fault->kind == FAULT_IO)
    log_fail(keeper->log, fault);
  return NULL;
}

static bool wants_a_run(uint32_t wanted) {
  return wanted != 1 && wanted != LANE_WANTS_BULK;
}

// Cleaning may never make a run for a large record. The further the file is past its limit, the
// longer that is tried, so that such records do not grow it without end.
static bool may_grow_for(const Keeper *keeper, const Lane *lane, uint32_t wanted) {
  return may_grow(keeper) ||
         (wants_a_run(wanted) &&
          lane->segments_awaited >= SEGMENTS_AWAITED_FOR_A_RUN + excess_units(keeper));
}

// Whether cleaning is under way for the request. On a full disk, a run is given up once the whole
// file could have been cleaned.
static bool is_worth_waiting(Keeper *keeper, const Lane *lane, uint32_t wanted) {
  if (!wants_a_run(wanted))
    return space_is_coming(keeper) || clean_one(keeper);
  if (lane->segments_awaited > atomic_load(&pool_of(keeper)->unit_count))
    return false;
  return (keeper->cleaned_count < SEGMENTS_AWAITED_FOR_A_RUN && clean_one(keeper)) ||
         space_is_coming(keeper);
}

// Returns false if the request must wait for cleaning.
static bool answer(Keeper *keeper, Lane *lane, uint32_t wanted) {
  Fault fault = {0};
  if (wanted == LANE_WANTS_BULK)
    keeper->last_bulk_request = platform_now();
  Segment *segment =
      keeper->resumable != NULL && wanted == 1 ? resume_segment(keeper, &fault) : NULL;
  if (segment == NULL)
    segment = open_segment(keeper, wanted, true, may_grow_for(keeper, lane, wanted), &fault);
  if (segment == NULL && is_worth_waiting(keeper, lane, wanted))
    return false;
  if (segment == NULL)
    segment = open_segment(keeper, wanted, true, true, &fault);
  if (segment == NULL)
    refuse_lane(keeper, lane, &fault);
  else
    keeper->age_credit = keeper->age_credit / 2 + 4 * (int64_t)segment->span;
  lane->segments_awaited = 0;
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

static bool needs_cleaning(const Keeper *keeper) {
  const Pool *pool = pool_of(keeper);
  const uint64_t reserve = slack_units(keeper) * 3 / 4 + atomic_load(&pool->unit_count) / 32;
  return !may_grow(keeper) && pool->free_units + keeper->cleaned_units < reserve;
}

static Segment *find_resumable(const Pool *pool) {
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

// A snapshot's end sends no signal, so it is polled for, but only while a writer waits.
void *keeper_run(void *context) {
  Keeper *keeper = context;
  Log *log = keeper->log;
  bool has_written = false; // a store that is only read is never written to
  keeper->resumable = find_resumable(&log->pool);
  resurvey(keeper);
  for (;;) {
    const uint32_t sequence = event_sequence(&log->keeper_wanted);
    if (atomic_load(&log->failed) || atomic_load(&log->keeper_stopping))
      break;
    if (keeper->units_since_survey > atomic_load(&log->pool.unit_count) / 128)
      resurvey(keeper);
    const bool released = release_cleaned(keeper);
    const bool answered = answer_requests(keeper);
    has_written |= atomic_load(&log->lanes) != NULL;
    if (!answered)
      log_hurry(log);
    atomic_store(&log->keeper_needs_round, keeper->cleaned_count > 0);
    if (!released && !(has_written && needs_cleaning(keeper) && clean_one(keeper)))
      event_wait(&log->keeper_wanted, sequence, answered ? EVENT_FOREVER : SNAPSHOT_POLL);
  }
  return NULL;
}
