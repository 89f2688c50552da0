#include "engine/store/store.h"

#include <stdlib.h>

#include "engine/log/epoch.h"
#include "engine/log/label.h"
#include "engine/store/cleaner.h"
#include "engine/store/replay.h"
#include "engine/table/catalog.h"
#include "pmem/space.h"
#include "pmem/thread.h"

// Past this much memory, a durable store keeps no more copies of its rows there.
#define MIRROR_LIMIT (UINT64_C(1) << 30)

Status store_attach(Store *store, Access *access, Error *error, Journal *journal) {
  Worker *worker = worker_attach(&store->runtime);
  if (worker == NULL)
    return STATUS_NO_MEMORY;
  *access = (Access){.catalog = &store->catalog};
  txn_init(&access->txn, worker, error, journal);
  return STATUS_OK;
}

void store_detach(Access *access) {
  HeapCache *cache = access_cache(access);
  buffer_free(cache, &access->key);
  buffer_free(cache, &access->other_key);
  buffer_free(cache, &access->values);
  buffer_free(cache, &access->queues.enqueued);
  txn_destroy(&access->txn);
  reclaim_flush(access->txn.worker);
  worker_detach(access->txn.worker);
}

static void *allocate_lines(size_t size) {
  void *memory = aligned_alloc(CACHE_LINE, size);
  return memory == NULL ? NULL : memset(memory, 0, size);
}

Status store_create_volatile(Store **result) {
  Store *store = allocate_lines(sizeof *store);
  if (store == NULL)
    return STATUS_NO_MEMORY;
  runtime_init(&store->runtime);
  Status status = store_attach(store, &store->access, &store->error, NULL);
  if (status == STATUS_OK)
    status = catalog_init(store->access.txn.worker, &store->catalog);
  if (status != STATUS_OK)
    store_destroy(store);
  *result = status == STATUS_OK ? store : NULL;
  return status;
}

static Status start_threads(Durability *durability, Error *error) {
  int failure = thread_start(&durability->flusher_thread, epoch_run_flusher, &durability->log);
  durability->flusher_started = failure == 0;
  if (failure == 0)
    failure = thread_start(&durability->keeper_thread, keeper_run, &durability->keeper);
  durability->keeper_started = failure == 0;
  if (failure == 0)
    return STATUS_OK;
  Fault fault;
  fault_describe_errno(&fault, FAULT_CANNOT_OPEN, "start its background threads", failure);
  return log_report(durability->log.path, &fault, error);
}

static Status open_durability(Store *store, const char *path, Error *error) {
  Durability *durability = store->durability = allocate_lines(sizeof *durability);
  if (durability == NULL)
    return STATUS_NO_MEMORY;
  Log *log = durability->journal.log = &durability->log;
  Fault fault;
  log->path = strdup(path);
  if (log->path == NULL)
    return STATUS_NO_MEMORY;
  atomic_init(&log->epoch_milliseconds, DEFAULT_EPOCH_MILLISECONDS);
  durability->is_open = pool_open(&log->pool, path, (uint32_t)platform_random(), &fault);
  if (!durability->is_open)
    return log_report(path, &fault, error);
  store->runtime.has_pool = true;
  store->runtime.mirror_limit = MIRROR_LIMIT;
  store->access.txn.journal = &durability->journal;
  store->access.txn.error = error;
  const Status status = replay_pool(&store->access);
  store->access.txn.error = &store->error;
  TRY(status);
  store->access.txn.worker->impatient = true; // all writers may be waiting for the keeper
  durability->keeper.log = log;
  durability->keeper.runtime = &store->runtime;
  durability->keeper.clean = cleaner_clean;
  durability->keeper.clean_context = &store->access;
  return start_threads(durability, error);
}

Status store_create_durable(const char *path, Store **result, Error *error) {
  TRY(store_create_volatile(result));
  const Status status = open_durability(*result, path, error);
  if (status != STATUS_OK) {
    store_destroy(*result);
    *result = NULL;
  }
  return status;
}

// The flusher's last round follows the keeper's last write. A failure has nobody to be told to; the
// commits are in the page cache still, and the next open flushes them.
static void close_durability(Durability *durability) {
  Log *log = &durability->log;
  Fault fault;
  atomic_store(&log->keeper_stopping, true);
  event_signal(&log->keeper_wanted);
  if (durability->keeper_started)
    (void)pthread_join(durability->keeper_thread, NULL);
  atomic_store(&log->flusher_stopping, true);
  event_signal(&log->flusher_wanted);
  if (durability->flusher_started)
    (void)pthread_join(durability->flusher_thread, NULL);
  if (atomic_load(&log->rounds_done) > 0 && !atomic_load(&log->failed))
    (void)space_release(&log->pool, atomic_load(&log->durable_label), NULL, &fault);
  journal_free_lanes(log);
  if (durability->is_open)
    pool_close(&log->pool);
  free(log->path);
  free(durability);
}

void store_destroy(Store *store) {
  Worker *worker = store->access.txn.worker;
  if (store->durability != NULL)
    close_durability(store->durability);
  if (worker != NULL) {
    store_detach(&store->access);
    reclaim_drain(worker);
    catalog_destroy(worker, &store->catalog);
    mcns_destroy_all(worker);
  }
  runtime_destroy(&store->runtime);
  free(store->name);
  free(store);
}
