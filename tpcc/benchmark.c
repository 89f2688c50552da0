#include "tpcc/benchmark.h"

#include "tpcc/driver.h"
#include "tpcc/files.h"
#include "tpcc/loader.h"
#include "tpcc/progress.h"
#include "tpcc/schema.h"

#include <inttypes.h>

typedef struct {
  const Options *options;
  Results *results;
  Path extension;
  Path database;
  bool loaded; /* the current database is complete */
} Benchmark;

static void prepare_data(const Options *options, RunPlan *plan, Client *client) {
  if (options->no_load) {
    plan->scale = schema_read_scale(client);
  } else {
    schema_create(&plan->target, client);
    loader_populate(client, &plan->scale, plan->seed, backend_name(plan->target.backend));
  }
  schema_index_for_mix(&plan->target, client, plan->mix);
  backend_settle(&plan->target, client);
}

static void measure(const RunPlan *plan, Client *client, Results *results) {
  const char *name = backend_name(plan->target.backend);
  const Census before = consistency_census(client);
  Measurement measurement;
  progress_show("%s: running %" PRId32 " thread%s for %g s", name, plan->threads,
                plan->threads == 1 ? "" : "s", plan->seconds);
  driver_run(plan, client, &measurement);
  progress_show("%s: checking", name);
  const Verdict verdict = consistency_check(client, &plan->scale, &before, &measurement.tally);
  if (client_ok(client))
    results->rows[results->count++] =
        (Result){.backend = plan->target.backend,
                 .threads = plan->threads,
                 .tally = measurement.tally,
                 .seconds = measurement.seconds,
                 .p50 = histogram_quantile(&measurement.latency, 500),
                 .p99 = histogram_quantile(&measurement.latency, 990),
                 .p999 = histogram_quantile(&measurement.latency, 999),
                 .verdict = verdict};
}

static bool use_database(Benchmark *benchmark, Backend backend, int32_t threads, Failure *failure) {
  const Options *options = benchmark->options;
  RunPlan plan = {.target = {.backend = backend,
                             .full_sync = options->full_sync,
                             .path = benchmark->database.text,
                             .extension = benchmark->extension.text,
                             .is_shared = options->database != NULL},
                  .scale = options->scale,
                  .mix = options->mix,
                  .threads = threads,
                  .seconds = options->seconds,
                  .seed = options->seed};
  Client client; /* open throughout, since an in-memory database ends with its last connection */
  backend_connect(&plan.target, &client);
  prepare_data(options, &plan, &client);
  benchmark->loaded = client_ok(&client);
  benchmark->results->scale = plan.scale;
  if (benchmark->loaded && !options->load_only)
    measure(&plan, &client, benchmark->results);
  backend_disconnect(&client);
  progress_clear();
  return client_ok(&client) ||
         failure_set(failure, "%s: %s", backend_name(backend), client.failure.message);
}

static bool use_named_file(Benchmark *benchmark, Failure *failure) {
  const Options *options = benchmark->options;
  Path *path = &benchmark->database;
  if (!files_plain_path(options->database, path, failure) ||
      !(options->no_load ? files_require_present : files_require_absent)(path, failure))
    return false;
  if (use_database(benchmark, options->backends[0], options->threads[0], failure))
    return true;
  const Failure cause = *failure;
  Failure removal;
  /* A half-loaded file is of no use, and would stand in the way of the next attempt. */
  if (!options->no_load && !benchmark->loaded && !files_remove_database(path, &removal))
    return failure_set(failure, "%s; %s", cause.message, removal.message);
  return failure_set(failure, "'%s' on %s", options->database, cause.message);
}

static bool use_temporary(Benchmark *benchmark, Backend backend, int32_t threads,
                          Failure *failure) {
  if (!backend_has_file(backend))
    return use_database(benchmark, backend, threads, failure);
  Path folder;
  Failure secondary;
  if (!files_make_folder(benchmark->options->directory, &folder, &benchmark->database, failure))
    return false;
  const bool used = use_database(benchmark, backend, threads, failure);
  return files_remove_folder(&folder, used ? failure : &secondary) && used;
}

bool benchmark_run(const Options *options, Results *results, Failure *failure) {
  Benchmark benchmark = {.options = options, .results = results};
  results->scale = options->scale;
  results->count = 0;
  if (!files_find_extension(options->extension, &benchmark.extension, failure))
    return false;
  if (options->database != NULL)
    return use_named_file(&benchmark, failure);
  for (int32_t b = 0; b < options->backend_count; b++) {
    const Backend backend = options->backends[b];
    const bool single = backend == BACKEND_SQLITE_MEMORY;
    for (int32_t t = 0; t < (single ? 1 : options->thread_count); t++)
      if (!use_temporary(&benchmark, backend, single ? 1 : options->threads[t], failure))
        return false;
  }
  return true;
}
