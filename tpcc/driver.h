/* The timed run: one terminal a thread, with no pause between transactions. */
#ifndef TPCC_DRIVER_H
#define TPCC_DRIVER_H

#include "tpcc/backend.h"
#include "tpcc/histogram.h"
#include "tpcc/tally.h"

typedef struct {
  Target target;
  Scale scale;
  Mix mix;
  int32_t threads;
  double seconds;
  uint64_t seed;
} RunPlan;

typedef struct {
  Tally tally;
  Histogram latency; /* nanoseconds from a request's first attempt to the end of its last */
  double seconds;    /* until the last terminal stopped */
} Measurement;

/* The calling thread is terminal 0, on `client`. Any terminal's failure is left in that client. */
void driver_run(const RunPlan *plan, Client *client, Measurement *measurement);

#endif
