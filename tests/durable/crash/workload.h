// Concurrent writers that insert, replace and delete rows, and create and drop tables.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_WORKLOAD_H
#define MEDLEY_TESTS_DURABLE_CRASH_WORKLOAD_H

#include "tests/durable/crash/ledger.h"

typedef struct Workload {
  const char *path;
  Ledger *ledger;
  uint64_t seed;
} Workload;

// Opens or creates the store, and writes from where it left off until the process is killed.
void workload_run(const Workload *workload);

#endif
