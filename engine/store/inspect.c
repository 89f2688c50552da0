#include "engine/store/inspect.h"

#include "engine/store/registry.h"
#include "engine/table/build.h"
#include "engine/table/catalog.h"
#include "pmem/recovery.h"

typedef struct OpenSnapshots {
  uint64_t count;
  uint64_t oldest_age; // in clock ticks, of which each commit takes one
} OpenSnapshots;

static OpenSnapshots open_snapshots(const Runtime *runtime) {
  OpenSnapshots snapshots = {0};
  for (Worker *worker = atomic_load(&runtime->workers); worker != NULL; worker = worker->next) {
    const uint64_t pin = atomic_load(&worker->pins[DOMAIN_SNAPSHOT]);
    if (pin == NOT_PINNED)
      continue;
    const uint64_t age = atomic_load(&runtime->domains[DOMAIN_SNAPSHOT].clock) - pin;
    snapshots.count++;
    snapshots.oldest_age = age > snapshots.oldest_age ? age : snapshots.oldest_age;
  }
  return snapshots;
}

static const char *granularity_name(const Log *log) {
  static const char *const names[] = {[GRANULARITY_PAGE] = "page",
                                      [GRANULARITY_CACHE_LINE] = "cache_line",
                                      [GRANULARITY_BYTE] = "byte"};
  return log == NULL ? "none" : names[log->pool.mapping.nvm.granularity];
}

void inspect_statistics(Session *session, Statistic statistics[STATISTIC_COUNT]) {
  static const Log no_log;
  const Runtime *runtime = &session->store->runtime;
  const Log *log = session->journal.log == NULL ? &no_log : session->journal.log;
  const OpenSnapshots snapshots = open_snapshots(runtime);
  const Usage usage = survey_usage(&log->pool);
  const uint64_t durable_epoch = atomic_load(&log->rounds_done);
  const uint64_t live = usage.live_bytes;
  const Statistic all[] = {
      {"commits", NULL, runtime_counter(runtime, COUNTER_COMMITS)},
      {"conflicts", NULL, runtime_counter(runtime, COUNTER_CONFLICTS)},
      {"helps", NULL, runtime_counter(runtime, COUNTER_HELPS)},
      {"priorities", NULL, runtime_counter(runtime, COUNTER_PRIORITIES)},
      {"connections", NULL, registry_users(session->store)},
      {"open_snapshots", NULL, snapshots.count},
      {"oldest_snapshot_age", NULL, snapshots.oldest_age},
      {"memory_bytes", NULL, runtime_used_bytes(runtime)},
      {"memory_reserved_bytes", NULL, atomic_load(&runtime->heap.mapped_bytes)},
      {"sync", session->journal.sync_each_commit ? "full" : "normal", 0},
      {"epoch_ms", NULL, atomic_load(&log->epoch_milliseconds)},
      {"current_epoch", NULL, log == &no_log ? 0 : atomic_load(&log->rounds_begun) + 1},
      {"durable_epoch", NULL, durable_epoch},
      {"file_bytes", NULL, (uint64_t)atomic_load(&log->pool.unit_count) * POOL_UNIT_BYTES},
      {"live_bytes", NULL, live},
      {"dead_bytes", NULL, usage.written_bytes > live ? usage.written_bytes - live : 0},
      {"cleaned_segments", NULL, atomic_load(&log->cleaned_segments)},
      {"flush_granularity", granularity_name(session->journal.log), 0},
  };
  _Static_assert(sizeof all == STATISTIC_COUNT * sizeof *all, "the count is the table's");
  memcpy(statistics, all, sizeof all);
}

// The keeper marks a segment cleaned before it looks for auditors, and the audit skips those.
static Status check_pool(Log *log, Error *error) {
  Fault fault;
  atomic_fetch_add(&log->auditors, 1);
  const bool sound = recovery_audit(&log->pool, &fault);
  atomic_fetch_sub(&log->auditors, 1);
  return sound ? STATUS_OK : log_report(log->path, &fault, error);
}

static Status check_tables(Access *access, Buffer *tables) {
  TRY(catalog_list(access, tables));
  for (size_t i = 0; i < BUFFER_COUNT(tables, Table *); i++)
    TRY(build_check(access, BUFFER_ITEMS(tables, const Table *)[i]));
  return STATUS_OK;
}

// It has an access of its own, so that its reads are no part of the session's transaction.
Status inspect_check(Session *session) {
  const Txn *own = session_txn(session);
  Access access;
  Buffer tables = {0};
  TRY(session_check_usable(session));
  if (session->journal.log != NULL)
    TRY(check_pool(session->journal.log, own->error));
  TRY(store_attach(session->store, &access, own->error, own->journal));
  txn_hold(&access.txn);
  const Status status = check_tables(&access, &tables);
  txn_release(&access.txn);
  buffer_free(access_cache(&access), &tables);
  store_detach(&access);
  return status;
}
