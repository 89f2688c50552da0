/* Takes each backend and thread count through loading, the timed run and the checks. */
#ifndef TPCC_BENCHMARK_H
#define TPCC_BENCHMARK_H

#include "tpcc/consistency.h"
#include "tpcc/options.h"

/* One row of the report. */
typedef struct {
  Backend backend;
  int32_t threads;
  Tally tally;
  double seconds;
  uint64_t p50, p99, p999; /* nanoseconds */
  Verdict verdict;
} Result;

typedef struct {
  Scale scale; /* under --no-load, as found in the database */
  int32_t count;
  Result rows[BACKEND_COUNT * MAX_THREAD_COUNTS];
} Results;

/*
 * Stops at the first error, and keeps the rows finished before it. A failed check is no error: it
 * is in the row's verdict. --load-only yields no rows.
 */
bool benchmark_run(const Options *options, Results *results, Failure *failure);

#endif
