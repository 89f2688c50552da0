#include "engine/sync/worker.h"

#include <stdlib.h>
#include <string.h>

void runtime_init(Runtime *runtime) {
  memset(runtime, 0, sizeof *runtime);
  for (Domain domain = 0; domain < DOMAIN_COUNT; domain++)
    atomic_init(&runtime->domains[domain].clock, 1);
  runtime->hash_seed = platform_random();
}

void runtime_destroy(Runtime *runtime) {
  Worker *worker = atomic_load(&runtime->workers);
  while (worker != NULL) {
    Worker *next = worker->next;
    free(worker);
    worker = next;
  }
  heap_destroy(&runtime->heap);
}

uint64_t runtime_counter(const Runtime *runtime, Counter counter) {
  uint64_t sum = 0;
  for (Worker *worker = atomic_load(&runtime->workers); worker != NULL; worker = worker->next)
    sum += atomic_load(&worker->counters[counter]);
  return sum;
}

uint64_t runtime_used_bytes(const Runtime *runtime) {
  int64_t sum = 0;
  for (Worker *worker = atomic_load(&runtime->workers); worker != NULL; worker = worker->next)
    sum += atomic_load(&worker->cache.used_bytes);
  return sum < 0 ? 0 : (uint64_t)sum;
}

static Worker *worker_create(Runtime *runtime) {
  if (atomic_load(&runtime->worker_count) >= WORKER_LIMIT / 2)
    return NULL; // halved to leave room for those who pass this check together
  Worker *worker = aligned_alloc(CACHE_LINE, sizeof *worker);
  if (worker == NULL)
    return NULL;
  memset(worker, 0, sizeof *worker);
  for (Domain domain = 0; domain < DOMAIN_COUNT; domain++)
    atomic_init(&worker->pins[domain], NOT_PINNED);
  atomic_init(&worker->attached, true);
  worker->runtime = runtime;
  worker->id = atomic_fetch_add(&runtime->worker_count, 1) + 1;
  worker->cache.heap = &runtime->heap;
  worker->next = atomic_load(&runtime->workers);
  while (!atomic_compare_exchange_weak(&runtime->workers, &worker->next, worker)) {
  }
  return worker;
}

Worker *worker_attach(Runtime *runtime) {
  for (Worker *worker = atomic_load(&runtime->workers); worker != NULL; worker = worker->next) {
    if (!atomic_load(&worker->attached) && !atomic_exchange(&worker->attached, true))
      return worker;
  }
  return worker_create(runtime);
}

void worker_detach(Worker *worker) {
  atomic_store(&worker->attached, false);
}
