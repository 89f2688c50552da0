#include "engine/log/epoch.h"

#include "engine/log/label.h"

typedef struct Flusher {
  Log *log;
  Segment *unsettled;
  bool lengths_unflushed;
} Flusher;

void epoch_adopt(Log *log, Segment *segment) {
  segment->next = atomic_load(&log->opened);
  while (!atomic_compare_exchange_weak(&log->opened, &segment->next, segment)) {
  }
}

static void take_opened(Flusher *flusher) {
  Segment *next = NULL;
  for (Segment *segment = atomic_exchange(&flusher->log->opened, NULL); segment != NULL;
       segment = next) {
    next = segment->next;
    segment->next = flusher->unsettled;
    flusher->unsettled = segment;
  }
}

// The end of the blocks, from the settled ones on, that are void or in this epoch or an earlier.
static uint32_t end_of_decided(const Pool *pool, const Segment *segment, uint64_t cut) {
  uint32_t offset = segment->settled_bytes;
  while (offset < segment->flushing_tail) {
    const BlockHeader *block = (const void *)(segment_start(pool, segment) + offset);
    uint64_t receipt;
    if (!sealed_load(&block->receipt, &receipt) || (receipt > cut && receipt != RECEIPT_VOID) ||
        block_size_for(block->size) > segment->flushing_tail - offset)
      break;
    offset += (uint32_t)block_size_for(block->size);
  }
  return offset;
}

// The receipts are read before the flush, so that those which count as settled are in it.
static void flush_segment(const Pool *pool, Segment *segment, uint64_t cut, Flush *flush) {
  const uint32_t from = segment->settled_bytes;
  segment->flushing_tail = atomic_load(&segment->tail);
  segment->settled_bytes = end_of_decided(pool, segment, cut);
  flush_add(flush, segment_start(pool, segment) + from, segment->flushing_tail - from);
  flush_add(flush, pool_unit_entry(pool, segment_unit(pool, segment)), sizeof(SealedWord));
}

// Returns whether a segment settled. The tail is final once the segment is sealed.
static bool record_lengths(Flusher *flusher) {
  const Pool *pool = &flusher->log->pool;
  bool any_settled = false;
  for (Segment **link = &flusher->unsettled; *link != NULL;) {
    Segment *segment = *link;
    segment_record_durable(pool, segment, segment->flushing_tail);
    if (atomic_load(&segment->state) == SEGMENT_SEALED &&
        atomic_load(&segment->tail) == segment->settled_bytes) {
      *link = segment->next;
      atomic_store(&segment->state, SEGMENT_SETTLED);
      any_settled = true;
    } else {
      link = &segment->next;
    }
  }
  return any_settled;
}

static void run_round(Flusher *flusher) {
  Log *log = flusher->log;
  const Pool *pool = &log->pool;
  atomic_store(&log->dirty, false);
  atomic_store(&log->hurry, false);
  const uint64_t round = atomic_fetch_add(&log->rounds_begun, 1) + 1;
  const uint64_t cut = label_latest(log); // first: its blocks are within the tails read below
  Flush flush = {.mapping = &pool->mapping};
  Fault fault;
  take_opened(flusher);
  for (Segment *segment = flusher->unsettled; segment != NULL; segment = segment->next)
    flush_segment(pool, segment, cut, &flush);
  if (!flush_finish(&flush, &fault)) {
    log_fail(log, &fault);
    return;
  }
  const bool any_settled = record_lengths(flusher);
  sealed_store(&pool->superblock->flushed, cut);
  flusher->lengths_unflushed = true;
  atomic_store(&log->durable_label, cut);
  atomic_store(&log->rounds_done, round);
  event_signal(&log->round_done);
  if (any_settled || atomic_load(&log->keeper_needs_round))
    event_signal(&log->keeper_wanted);
}

// Waits out the epoch that began at `start`, unless somebody is in a hurry.
static void await_epoch_end(Log *log, uint64_t start) {
  for (;;) {
    const uint32_t sequence = event_sequence(&log->flusher_wanted);
    const uint64_t length = atomic_load(&log->epoch_milliseconds) * MILLISECOND;
    const uint64_t passed = platform_now() - start;
    if (passed >= length || atomic_load(&log->hurry) || atomic_load(&log->flusher_stopping))
      return;
    event_wait(&log->flusher_wanted, sequence, length - passed);
  }
}

static void flush_lengths(Flusher *flusher) {
  Fault fault;
  flusher->lengths_unflushed = false;
  if (!pool_persist_metadata(&flusher->log->pool, &fault))
    log_fail(flusher->log, &fault);
}

void *epoch_run_flusher(void *context) {
  Flusher flusher = {.log = context};
  Log *log = flusher.log;
  uint64_t epoch_start = platform_now();
  for (;;) {
    await_epoch_end(log, epoch_start);
    const uint32_t sequence = event_sequence(&log->flusher_wanted);
    const bool stopping = atomic_load(&log->flusher_stopping);
    if (atomic_load(&log->failed))
      break;
    if (atomic_load(&log->dirty) || atomic_load(&log->hurry)) {
      epoch_start = platform_now();
      run_round(&flusher);
    } else if (flusher.lengths_unflushed) {
      flush_lengths(&flusher);
    } else if (stopping) {
      break;
    } else {
      atomic_store(&log->flusher_asleep, true);
      if (!atomic_load(&log->dirty))
        event_wait(&log->flusher_wanted, sequence, EVENT_FOREVER);
      atomic_store(&log->flusher_asleep, false);
      epoch_start = platform_now();
    }
  }
  return NULL;
}

Status epoch_sync(Log *log, Error *error) {
  const uint64_t label = label_latest(log);
  if (atomic_load(&log->inherited))
    return log_report_unwritable(log, error);
  for (;;) {
    const uint32_t sequence = event_sequence(&log->round_done);
    if (atomic_load(&log->durable_label) >= label)
      return STATUS_OK;
    if (atomic_load(&log->failed))
      return FAIL(error, STATUS_IO,
                  "medley: store '%s': %s; the latest commits may not survive a power failure, "
                  "and it is read-only until it is closed and opened again",
                  log->path, log->failure.text);
    log_hurry(log);
    event_wait(&log->round_done, sequence, EVENT_FOREVER);
  }
}
