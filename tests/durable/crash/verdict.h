// Judges what a crash left of the workload's store.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_VERDICT_H
#define MEDLEY_TESTS_DURABLE_CRASH_VERDICT_H

#include "tests/durable/crash/ledger.h"

typedef enum Promise {
  KEEPS_SYNCED,
  KEEPS_ACKNOWLEDGED,
} Promise;

// Recovers the file, while no writer runs. Returns NULL if it holds whole steps, with all that they
// depend on and all that were promised. Otherwise says what is wrong, until the next call.
const char *verdict_on(const char *path, const Ledger *ledger, Promise promise);

#endif
