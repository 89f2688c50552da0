#include "engine/log/cleaning.h"

#include "engine/log/allotment.h"
#include "engine/log/label.h"
#include "engine/sync/reclaim.h"
#include "pmem/space.h"

#define SNAPSHOT_PATIENCE (100 * MILLISECOND)

static void end_copies(Cleaning *cleaning) {
  Keeper *keeper = cleaning->keeper;
  if (keeper->writer.header != NULL)
    block_end(&keeper->writer, keeper_pool(keeper), cleaning->as_of, NULL, BLOCK_RELOCATED);
}

static bool make_room_for_copy(Cleaning *cleaning, size_t size) {
  Keeper *keeper = cleaning->keeper;
  if (keeper->writer.header != NULL && block_has_room(&keeper->writer, size))
    return true;
  end_copies(cleaning);
  if (keeper->copies == NULL || !segment_has_room(keeper->copies, size)) {
    const uint32_t span = segment_span_for(size);
    log_seal(keeper->log, keeper->copies);
    keeper->copies =
        allotment_open(keeper, span == 1 && allotment_is_busy(keeper) ? LANE_WANTS_BULK : span,
                       false, true, &cleaning->fault);
    if (keeper->copies == NULL)
      return false;
  }
  if (cleaning->as_of < atomic_load(&keeper->copies->lowest_label))
    atomic_store(&keeper->copies->lowest_label, cleaning->as_of);
  block_begin(&keeper->writer, keeper_pool(keeper), keeper->copies);
  return true;
}

const uint8_t *cleaning_relocate(Cleaning *cleaning, const uint8_t *record, size_t size) {
  if (!make_room_for_copy(cleaning, size))
    return NULL;
  atomic_fetch_sub(&cleaning->victim->live_bytes, (int32_t)size);
  return block_add_copy(&cleaning->keeper->writer, record, size);
}

const uint8_t *cleaning_add(Cleaning *cleaning, const Record *record) {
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
  allotment_resurvey(keeper);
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

static Segment *take_candidate(Survey *survey) {
  while (survey->candidate_count > 0) {
    Segment *candidate = survey->candidates[--survey->candidate_count];
    if (atomic_load(&candidate->state) == SEGMENT_SETTLED)
      return candidate;
  }
  return NULL;
}

static Segment *emptiest_victim(Keeper *keeper) {
  Segment *victim = take_candidate(&keeper->survey);
  if (victim != NULL)
    return victim;
  allotment_resurvey(keeper);
  return take_candidate(&keeper->survey);
}

bool cleaning_will_free(const Keeper *keeper) {
  if (keeper->cleaned_count == 0)
    return false;
  const Cleaned *first = &keeper->cleaned[0];
  if (atomic_load(&keeper->log->auditors) == 0 &&
      reclaim_lowest_reader(keeper->runtime) >= first->stamp)
    return true;
  return platform_now() - first->cleaned_at < SNAPSHOT_PATIENCE;
}

bool cleaning_do_one(Keeper *keeper) {
  if (keeper->cleaned_count == KEEPER_CLEANED_LIMIT ||
      (keeper->cleaned_count > 0 && !cleaning_will_free(keeper)))
    return false;
  keeper->oldest_next = !keeper->oldest_next;
  Segment *victim = keeper->oldest_next ? oldest_victim(keeper) : NULL;
  if (victim == NULL)
    victim = emptiest_victim(keeper);
  if (victim == NULL && !keeper->oldest_next)
    victim = oldest_victim(keeper);
  if (victim == NULL) // looking for the oldest may have taken a newer survey
    victim = take_candidate(&keeper->survey);
  return victim != NULL && clean_segment(keeper, victim);
}

// Other lanes may take the freed segments and seal their own, so a request may await a flush again.
static void note_freed(Log *log, uint32_t count) {
  for (Lane *lane = atomic_load(&log->lanes); lane != NULL; lane = lane->next) {
    lane->segments_awaited += atomic_load(&lane->wanted_span) != 0 ? count : 0;
    if (lane->segments_awaited <= atomic_load(&log->pool.unit_count))
      lane->round_awaited = 0;
  }
}

// A segment that takes tombstones with it starts a new batch: a crash may free any part of one,
// and the rows that they deleted must be gone first. The durable label is read after the round, so
// it covers all that the round did.
bool cleaning_release(Keeper *keeper) {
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
  if (count > 0)
    note_freed(log, (uint32_t)count);
  return count > 0;
}

bool cleaning_is_due(const Keeper *keeper) {
  const Pool *pool = keeper_pool(keeper);
  const uint64_t reserve = allotment_slack(keeper) * 3 / 4 + atomic_load(&pool->unit_count) / 32;
  return !allotment_may_grow(keeper) && pool->free_units + keeper->cleaned_units < reserve;
}
