// TPC-C, by medley-tpcc's loader and driver. A database is checked once, after all of its trials.
#include <stdlib.h>

#include "tests/bench/kv_sql.h"
#include "tests/bench/settings.h"
#include "tpcc/consistency.h"
#include "tpcc/driver.h"
#include "tpcc/loader.h"
#include "tpcc/schema.h"

enum {
  LEAST_ITEMS = 200,
  LEAST_CUSTOMERS = 30,
};

typedef struct TpccState {
  RunPlan plan;
  Client client;
  Census loaded;
  Tally tally;
  Measurement latest;
} TpccState;

// The specification's sizes, unless the benchmark has fewer rows than by default.
static int32_t scaled(const Subject *subject, int32_t least, int32_t full) {
  const int64_t share = (int64_t)full * subject->size / DEFAULT_ROWS;
  return share < least ? least : share > full ? full : (int32_t)share;
}

static void check_emulation(const Subject *subject, Client *client) {
  if (subject->data.emulated && subject->system->durable)
    bench_expect(subject->system->name, "the number of statistics that speak of cache lines",
                 client_integer(client,
                                "SELECT count(*) FROM medley_stats WHERE value = 'cache_line'",
                                NO_ARGS),
                 1);
}

static void tpcc_load(Subject *subject) {
  TpccState *state = subject->state = bench_allocate(sizeof *state);
  const RunPlan *plan = &state->plan;
  Client *client = &state->client;
  state->plan =
      (RunPlan){.target = subject_target(subject),
                .scale = {subject->data.warehouses, scaled(subject, LEAST_ITEMS, FULL_ITEMS),
                          scaled(subject, LEAST_CUSTOMERS, FULL_CUSTOMERS)},
                .mix = subject->data.mix};
  backend_connect(&plan->target, client);
  schema_create(&plan->target, client);
  loader_populate(client, &plan->scale, 1, subject->system->name);
  schema_index_for_mix(&plan->target, client, plan->mix);
  backend_settle(&plan->target, client);
  state->loaded = consistency_census(client);
  subject_check_client(subject, client);
  check_emulation(subject, client);
}

static void tpcc_unload(Subject *subject) {
  TpccState *state = subject->state;
  const Verdict verdict =
      consistency_check(&state->client, &state->plan.scale, &state->loaded, &state->tally);
  backend_disconnect(&state->client);
  subject_check_client(subject, &state->client);
  for (int32_t i = 0; i < CONDITIONS; i++) {
    if (verdict.violations[i] != 0)
      bench_fail("%s: TPC-C's condition fails: %s", subject->system->name,
                 condition_description(i));
  }
  for (Total total = 0; total < TOTALS; total++) {
    if (verdict.surplus[total] != 0)
      bench_fail("%s: TPC-C's commits do not account for %s", subject->system->name,
                 total_description(total));
  }
  free(state);
}

static const Measurement *run_terminals(const Trial *trial) {
  TpccState *state = trial->subject->state;
  state->plan.threads = trial->contender->threads;
  state->plan.seconds = trial->seconds;
  state->plan.seed = trial->seed;
  driver_run(&state->plan, &state->client, &state->latest);
  backend_settle(&state->plan.target, &state->client);
  if (trial_empties_cache(trial))
    (void)consistency_census(&state->client); // reads every table
  subject_check_client(trial->subject, &state->client);
  tally_merge(&state->tally, &state->latest.tally);
  return &state->latest;
}

static Sample measure_rate(const Trial *trial) {
  const Measurement *run = run_terminals(trial);
  return (Sample){.value = (double)tally_commits(&run->tally) / run->seconds};
}

static Sample measure_latency(const Trial *trial) {
  return (Sample){.value = (double)histogram_quantile(&run_terminals(trial)->latency, 999) / 1e6};
}

static const Family TPCC = {tpcc_load, tpcc_unload};
const Workload WORK_TPCC = {&TPCC, measure_rate, .unit = "transactions/s"};
const Workload WORK_TPCC_LATENCY = {&TPCC, measure_latency, "ms", .lower_is_better = true};
