// The state that a durable store's committers and its two background threads share.
//
// Committers append rows to the pool through lanes (journal.h), and label their commits (label.h).
// The flusher makes each epoch durable (epoch.h). The keeper supplies the lanes with segments, and
// has old ones cleaned (keeper.h). None of them holds a lock.
#ifndef MEDLEY_LOG_LOG_H
#define MEDLEY_LOG_LOG_H

#include "engine/base/event.h"
#include "engine/base/status.h"
#include "engine/base/word.h"
#include "pmem/block.h"

// In place of a span: one unit will do, but a bulk segment would be better.
#define LANE_WANTS_BULK UINT32_MAX

// A place to append. Its holder keeps it only while copying rows, and whoever finds it held takes
// another, so there are about as many lanes as commits that ever copied at once.
typedef struct Lane {
  _Alignas(CACHE_LINE) _Atomic bool held;
  Segment *segment;      // the holder's
  uint64_t opened_round; // when it took the segment
  bool asked_ahead;      // for the one after
  bool resumed;          // the segment was partly filled before the store was opened
  // A request to the keeper, which answers with a spare or a refusal, and then clears it.
  _Alignas(CACHE_LINE) _Atomic uint32_t wanted_span;
  _Atomic(Segment *) spare;
  _Atomic uint32_t refusals;
  uint32_t segments_awaited; // the keeper's: how many it has freed with the request unanswered
  uint64_t round_awaited;    // the keeper's: the flush that the request was put off for, or 0
  struct Lane *next;
} Lane;

static inline bool lane_try_hold(Lane *lane) {
  return !atomic_load(&lane->held) && !atomic_exchange(&lane->held, true);
}

// Release: pairs with the exchange of the next holder.
static inline void lane_release(Lane *lane) {
  atomic_store_explicit(&lane->held, false, memory_order_release);
}

typedef struct Log {
  Pool pool;
  char *path;
  _Atomic(Lane *) lanes;
  _Atomic uint32_t epoch_milliseconds;
  _Atomic bool keeper_stopping;
  _Atomic bool flusher_stopping;
  _Atomic bool inherited; // this process is a fork of the one that opened it
  _Atomic bool failed;    // for good; `failure` says why
  _Atomic bool failing;   // somebody has begun to write `failure`
  Fault failure;
  // Why the keeper last had no segment: the first fault of each kind, which then never changes.
  _Atomic(const Fault *) refusal;
  Fault refusals[FAULT_IO + 1];
  _Atomic uint32_t auditors; // no segment is freed while there are any

  _Alignas(CACHE_LINE) Word labels;

  _Alignas(CACHE_LINE) _Atomic bool dirty; // something was written since this round began
  _Atomic bool hurry;                      // somebody waits for the next round
  _Atomic bool flusher_asleep;
  _Atomic bool keeper_needs_round;
  _Atomic(Segment *) opened; // segments that the flusher has yet to adopt
  _Atomic uint64_t rounds_begun;
  _Atomic uint64_t rounds_done;
  _Atomic uint64_t durable_label;
  _Atomic uint64_t cleaned_segments;
  Event flusher_wanted;
  Event round_done;
  Event keeper_wanted;
  Event keeper_answered;
} Log;

Status fault_status(const Fault *fault);

// The fault's status, with a message that names the store.
Status log_report(const char *path, const Fault *fault, Error *error);

// Makes the store read-only. The first fault is kept.
void log_fail(Log *log, const Fault *fault);

Status log_report_unwritable(const Log *log, Error *error);

static inline Status log_check_writable(const Log *log, Error *error) {
  if (UNLIKELY(atomic_load(&log->failed) || atomic_load(&log->inherited)))
    return log_report_unwritable(log, error);
  return STATUS_OK;
}

// Asks for a round within an epoch. The flusher clears `dirty` before it reads what to flush, so
// either it sees what we wrote before this call, or we see the flag clear. Every caller wakes a
// sleeping flusher, since the first to try may have stalled.
static inline void log_touch(Log *log) {
  if (!atomic_load(&log->dirty))
    atomic_store(&log->dirty, true);
  if (atomic_load(&log->flusher_asleep))
    event_signal(&log->flusher_wanted);
}

// Asks for a round now.
void log_hurry(Log *log);

// Hands a segment that will take no more blocks to the flusher.
void log_seal(Log *log, Segment *segment);

#endif
