#include "engine/log/log.h"

Status fault_status(const Fault *fault) {
  static const Status statuses[] = {
      [FAULT_NO_MEMORY] = STATUS_NO_MEMORY,
      [FAULT_CANNOT_OPEN] = STATUS_CANNOT_OPEN,
      [FAULT_IN_USE] = STATUS_IN_USE,
      [FAULT_NOT_A_POOL] = STATUS_NOT_A_STORE,
      [FAULT_CORRUPT] = STATUS_CORRUPT,
      [FAULT_FULL] = STATUS_FULL,
      [FAULT_IO] = STATUS_IO,
  };
  return statuses[fault->kind];
}

Status log_report(const char *path, const Fault *fault, Error *error) {
  return FAIL(error, fault_status(fault), "medley: store '%s': %s", path, fault->text);
}

void log_fail(Log *log, const Fault *fault) {
  if (atomic_exchange(&log->failing, true))
    return;
  log->failure = *fault;
  atomic_store(&log->failed, true);
  event_signal(&log->round_done);
  event_signal(&log->keeper_answered);
}

Status log_report_unwritable(const Log *log, Error *error) {
  if (atomic_load(&log->inherited))
    return FAIL(error, STATUS_MISUSE,
                "medley: store '%s' was opened before fork(), and stays with the parent process; "
                "open stores only after forking",
                log->path);
  return FAIL(error, STATUS_READ_ONLY,
              "medley: store '%s' is read-only until it is closed and opened again: %s", log->path,
              log->failure.text);
}

void log_hurry(Log *log) {
  atomic_store(&log->hurry, true);
  event_signal(&log->flusher_wanted);
}

void log_seal(Log *log, Segment *segment) {
  if (segment == NULL)
    return;
  atomic_store(&segment->state, SEGMENT_SEALED);
  log_touch(log);
}
