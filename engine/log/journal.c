#include "engine/log/journal.h"

#include <stdlib.h>

#include "pmem/space.h"

// Connections keep to their own lanes, for the cache's sake. Those that flush each commit crowd
// into the first ones instead, so that a flush has few pages to write.
static Lane *lane_hold(const Journal *journal) {
  if (journal->lane != NULL && !journal->sync_each_commit && lane_try_hold(journal->lane))
    return journal->lane;
  _Atomic(Lane *) *lanes = &journal->log->lanes;
  for (Lane *lane = atomic_load(lanes); lane != NULL; lane = lane->next) {
    if (lane_try_hold(lane))
      return lane;
  }
  Lane *lane = aligned_alloc(CACHE_LINE, sizeof *lane);
  if (lane == NULL)
    return NULL;
  memset(lane, 0, sizeof *lane);
  atomic_init(&lane->held, true);
  lane->next = atomic_load(lanes);
  while (!atomic_compare_exchange_weak(lanes, &lane->next, lane)) {
  }
  return lane;
}

static uint64_t lane_age(const Log *log, const Lane *lane) {
  return atomic_load(&log->rounds_begun) - lane->opened_round;
}

// Bulk segments pay off for a lane that fills half a unit or more between flushes.
static uint32_t lane_next_span(const Log *log, const Lane *lane) {
  if (lane->segment == NULL || lane->resumed)
    return 1;
  const uint64_t half_units = atomic_load(&lane->segment->tail) / (POOL_UNIT_BYTES / 2);
  return lane_age(log, lane) <= half_units ? LANE_WANTS_BULK : 1;
}

// The keeper stores the spare before it clears the request, so reading them in the other order
// finds one or the other.
static void lane_request(Log *log, Lane *lane, uint32_t span) {
  if (atomic_load(&lane->wanted_span) != 0 || atomic_load(&lane->spare) != NULL)
    return;
  atomic_store(&lane->wanted_span, span);
  event_signal(&log->keeper_wanted);
}

static bool lane_can_take(const Log *log, const Lane *lane, size_t record_bytes) {
  const Segment *segment = lane->segment;
  if (segment == NULL || !segment_has_room(segment, record_bytes))
    return false;
  // A lane that has slowed down would have a whole huge page written back for each flush.
  return segment->span != BULK_SPAN || lane_age(log, lane) <= 2 * (uint64_t)BULK_SPAN;
}

// False if the lane must wait for the keeper, which it has then asked.
static bool lane_make_room(Log *log, Lane *lane, size_t record_bytes) {
  while (UNLIKELY(!lane_can_take(log, lane, record_bytes))) {
    Segment *spare = atomic_exchange(&lane->spare, NULL);
    if (spare == NULL) {
      const uint32_t needed = segment_span_for(record_bytes);
      lane_request(log, lane, needed > 1 ? needed : lane_next_span(log, lane));
      return false;
    }
    log_seal(log, lane->segment);
    lane->segment = spare;
    lane->opened_round = atomic_load(&log->rounds_begun);
    lane->asked_ahead = false;
    lane->resumed = atomic_load(&spare->tail) > 0;
  }
  return true;
}

static void await_keeper(const Journal *journal, uint32_t answers) {
  if (journal->parked != NULL)
    atomic_store(journal->parked, true);
  event_wait(&journal->log->keeper_answered, answers, EVENT_FOREVER);
  if (journal->parked != NULL)
    atomic_store(journal->parked, false);
}

// The lane is let go while waiting, so that others wait with us and do not each open a new one.
static Status begin_block(Journal *journal, size_t record_bytes, Error *error) {
  Log *log = journal->log;
  for (int refusals = 0;;) {
    const uint32_t answers = event_sequence(&log->keeper_answered);
    TRY(log_check_writable(log, error));
    Lane *lane = lane_hold(journal);
    if (lane == NULL)
      return STATUS_NO_MEMORY;
    journal->lane = lane;
    const uint32_t refused_before = atomic_load(&lane->refusals);
    if (LIKELY(lane_make_room(log, lane, record_bytes))) {
      block_begin(&journal->writer, &log->pool, lane->segment);
      return STATUS_OK;
    }
    lane_release(lane);
    await_keeper(journal, answers);
    // The first refusal may answer an older request, made before there was room.
    if (atomic_load(&lane->refusals) != refused_before && ++refusals == 2)
      return log_report(log->path, atomic_load(&log->refusal), error);
  }
}

static void end_block(Journal *journal, uint32_t flags) {
  Log *log = journal->log;
  Lane *lane = journal->lane;
  if (journal->writer.header == NULL)
    return;
  journal->last_block =
      block_end(&journal->writer, &log->pool, RECEIPT_PENDING, journal->last_block, flags);
  if (!lane->asked_ahead && atomic_load(&lane->segment->tail) >= POOL_UNIT_BYTES / 2) {
    lane->asked_ahead = true;
    lane_request(log, lane, lane_next_span(log, lane));
  }
  lane_release(lane);
}

Status journal_add(Journal *journal, const Record *record, const uint8_t **address, Error *error) {
  const size_t size = record_size(record);
  if (journal->writer.header == NULL || !block_has_room(&journal->writer, size)) {
    end_block(journal, 0);
    TRY(begin_block(journal, size, error));
  }
  *address = block_add(&journal->writer, record);
  return STATUS_OK;
}

BlockHeader *journal_finish(Journal *journal) {
  end_block(journal, BLOCK_LAST);
  return journal->last_block;
}

void journal_cancel(Journal *journal) {
  end_block(journal, 0);
  if (journal->last_block == NULL)
    return;
  block_write_receipts(&journal->log->pool, journal->last_block, RECEIPT_VOID);
  journal->last_block = NULL;
  atomic_store(&journal->log->dirty, true); // fences the receipts, which were only released
  log_touch(journal->log);
}

void journal_free_lanes(Log *log) {
  Lane *lane = atomic_exchange(&log->lanes, NULL);
  while (lane != NULL) {
    Lane *next = lane->next;
    free(lane);
    lane = next;
  }
}
