#include "engine/sync/reclaim.h"

// Grows with the workers, since collecting reads all their pins. Tests lower it, to collect at
// once.
#ifndef RECLAIM_PRESSURE
#define RECLAIM_PRESSURE(workers) (64 + (workers))
#endif

enum {
  BATCH_CAPACITY = 31, // fills the largest small block
  URGENT_PRESSURE = 2 * WORKER_LIMIT,
  BYTES_PER_PRESSURE = 4096,
  KEPT_BATCHES = 64, // more than this is shared, lest it wait on a worker that has gone idle
  KEPT_ROOM = 16 * BATCH_CAPACITY,
};

struct RetiredBatch {
  RetiredBatch *next;
  uint32_t first; // entries before it are disposed of
  uint32_t end;
  Retired entries[BATCH_CAPACITY];
};

uint64_t reclaim_pin(Worker *worker, Domain domain) {
  _Atomic uint64_t *clock = &worker->runtime->domains[domain].clock;
  atomic_store(&worker->pins[domain], atomic_load(clock));
  return atomic_load(clock);
}

// Release: pairs with the load in lowest_pin, so our reads precede any disposal.
static void clear_pin(Worker *worker, Domain domain) {
  atomic_store_explicit(&worker->pins[domain], NOT_PINNED, memory_order_release);
}

uint64_t reclaim_stamp(const Worker *worker, Domain domain) {
  return atomic_load(&worker->runtime->domains[domain].clock) + 1;
}

// A loan is taken while its worker is still pinned, so reading the worker's pin first finds one
// or the other.
static uint64_t lowest_pin(const Runtime *runtime, Domain domain, bool skip_parked) {
  uint64_t lowest = NOT_PINNED;
  for (Worker *worker = atomic_load(&runtime->workers); worker != NULL; worker = worker->next) {
    const uint64_t pin = atomic_load(&worker->pins[domain]);
    if (pin < lowest && !(skip_parked && atomic_load(&worker->parked)))
      lowest = pin;
    if (domain != DOMAIN_SNAPSHOT)
      continue;
    for (Loan *loan = atomic_load(&worker->loans); loan != NULL; loan = loan->next) {
      const uint64_t lent = atomic_load(&loan->holders) > 0 ? atomic_load(&loan->pin) : NOT_PINNED;
      lowest = lent < lowest ? lent : lowest;
    }
  }
  return lowest;
}

uint64_t reclaim_lowest_reader(const Runtime *runtime) {
  return lowest_pin(runtime, DOMAIN_SNAPSHOT, true);
}

static uint64_t advance_horizon(Runtime *runtime, Domain domain) {
  const uint64_t clock = reclaim_tick(runtime, domain);
  const uint64_t pin = lowest_pin(runtime, domain, false);
  return pin < clock ? pin : clock;
}

static void limbo_add_spare(Limbo *limbo, RetiredBatch *batch) {
  batch->next = limbo->spare;
  limbo->spare = batch;
  limbo->room += BATCH_CAPACITY;
}

Status reclaim_reserve(Worker *worker, Domain domain, size_t count) {
  Limbo *limbo = &worker->limbos[domain];
  while (UNLIKELY(limbo->room < limbo->promised + count)) {
    RetiredBatch *batch = heap_alloc(&worker->cache, sizeof *batch);
    if (batch == NULL)
      return STATUS_NO_MEMORY;
    limbo_add_spare(limbo, batch);
  }
  return STATUS_OK;
}

Status reclaim_promise(Worker *worker, Domain domain, size_t count) {
  TRY(reclaim_reserve(worker, domain, count));
  worker->limbos[domain].promised += count;
  return STATUS_OK;
}

void reclaim_withdraw(Worker *worker, Domain domain, size_t count) {
  worker->limbos[domain].promised -= count;
}

void reclaim_redeem(Worker *worker, Domain domain) {
  worker->limbos[domain].promised = 0;
}

static void limbo_open_batch(Limbo *limbo) {
  RetiredBatch *batch = limbo->spare;
  limbo->spare = batch->next;
  batch->next = NULL;
  batch->first = batch->end = 0;
  if (limbo->newest == NULL)
    limbo->oldest = batch;
  else
    limbo->newest->next = batch;
  limbo->newest = batch;
  limbo->batches++;
}

void reclaim_retire(Worker *worker, Domain domain, Retired retired) {
  Limbo *limbo = &worker->limbos[domain];
  if (limbo->newest == NULL || limbo->newest->end == BATCH_CAPACITY)
    limbo_open_batch(limbo);
  limbo->newest->entries[limbo->newest->end++] = retired;
  limbo->room--;
  limbo->pressure += retired.dispose == NULL ? 1 + retired.argument / BYTES_PER_PRESSURE : 1;
}

void reclaim_free_later(Worker *worker, Domain domain, void *block, size_t size) {
  reclaim_retire(worker, domain, (Retired){NULL, block, size, reclaim_stamp(worker, domain)});
}

void reclaim_hasten(Worker *worker) {
  worker->limbos[DOMAIN_SNAPSHOT].pressure += URGENT_PRESSURE;
  worker->limbos[DOMAIN_SNAPSHOT].has_large = true;
}

// Stops at the first entry that is not due: stamps rise, or nearly, through a batch. One that fails
// is passed over, since those after it may free the memory that it needs. True if none is left.
static bool batch_dispose(Worker *worker, RetiredBatch *batch, uint64_t horizon) {
  for (uint32_t i = batch->first; i < batch->end && batch->entries[i].stamp <= horizon; i++) {
    Retired *retired = &batch->entries[i];
    if (retired->dispose == NULL)
      heap_free(&worker->cache, retired->object, retired->argument);
    else if (!retired->dispose(worker, retired))
      continue;
    if (UNLIKELY(i != batch->first))
      *retired = batch->entries[batch->first];
    batch->first++;
  }
  return batch->first == batch->end;
}

static void limbo_dispose(Worker *worker, Limbo *limbo, uint64_t horizon) {
  while (limbo->oldest != NULL && batch_dispose(worker, limbo->oldest, horizon)) {
    RetiredBatch *batch = limbo->oldest;
    limbo->oldest = batch->next;
    limbo->batches--;
    if (batch == limbo->newest) {
      limbo->newest = NULL;
      limbo->room -= BATCH_CAPACITY - batch->end;
    }
    limbo_add_spare(limbo, batch);
  }
}

static void limbo_trim(Worker *worker, Limbo *limbo, size_t kept_room) {
  while (limbo->spare != NULL && limbo->room >= kept_room + BATCH_CAPACITY) {
    RetiredBatch *batch = limbo->spare;
    limbo->spare = batch->next;
    limbo->room -= BATCH_CAPACITY;
    heap_free(&worker->cache, batch, sizeof *batch);
  }
}

// The backlog is only ever taken whole, so pushing onto it is free of ABA.
static void backlog_push(SharedDomain *shared, RetiredBatch *first, RetiredBatch *last,
                         uint64_t horizon) {
  atomic_store(&shared->backlog_horizon, horizon);
  last->next = atomic_load(&shared->backlog);
  while (!atomic_compare_exchange_weak(&shared->backlog, &last->next, first)) {
  }
}

static void limbo_share(SharedDomain *shared, Limbo *limbo, uint64_t horizon) {
  if (limbo->oldest == NULL)
    return;
  limbo->room -= BATCH_CAPACITY - limbo->newest->end;
  backlog_push(shared, limbo->oldest, limbo->newest, horizon);
  limbo->oldest = limbo->newest = NULL;
  limbo->batches = 0;
}

static void backlog_dispose(Worker *worker, SharedDomain *shared, uint64_t horizon) {
  if (atomic_load(&shared->backlog) == NULL || atomic_load(&shared->backlog_horizon) == horizon)
    return;
  RetiredBatch *kept = NULL;
  RetiredBatch *last_kept = NULL;
  RetiredBatch *next = NULL;
  for (RetiredBatch *batch = atomic_exchange(&shared->backlog, NULL); batch != NULL; batch = next) {
    next = batch->next;
    if (batch_dispose(worker, batch, horizon)) {
      heap_free(&worker->cache, batch, sizeof *batch);
      continue;
    }
    batch->next = kept;
    kept = batch;
    last_kept = last_kept == NULL ? batch : last_kept;
  }
  if (kept != NULL)
    backlog_push(shared, kept, last_kept, horizon);
}

static uint64_t collect_once(Worker *worker, Domain domain) {
  Limbo *limbo = &worker->limbos[domain];
  const uint64_t horizon = advance_horizon(worker->runtime, domain);
  limbo->pressure = 0;
  if (domain == DOMAIN_SNAPSHOT)
    reclaim_pin(worker, domain); // disposers walk the indexes
  backlog_dispose(worker, &worker->runtime->domains[domain], horizon);
  limbo_dispose(worker, limbo, horizon);
  clear_pin(worker, domain);
  return horizon;
}

static NOINLINE uint64_t collect(Worker *worker, Domain domain) {
  Limbo *limbo = &worker->limbos[domain];
  uint64_t horizon = collect_once(worker, domain);
  // Disposers retire in their turn: a deleted row's slot is unlinked first, and freed later.
  if (limbo->pressure >= (size_t)KEPT_BATCHES * BATCH_CAPACITY)
    horizon = collect_once(worker, domain);
  // The backlog's batches are disposed of each on its own, so there a failure holds up no other.
  const RetiredBatch *oldest = limbo->oldest;
  if (limbo->batches > KEPT_BATCHES || limbo->has_large ||
      (oldest != NULL && oldest->entries[oldest->first].stamp <= horizon))
    limbo_share(&worker->runtime->domains[domain], limbo, horizon);
  limbo->has_large = false;
  return horizon;
}

void reclaim_unpin(Worker *worker, Domain domain) {
  Runtime *runtime = worker->runtime;
  const SharedDomain *shared = &runtime->domains[domain];
  Limbo *limbo = &worker->limbos[domain];
  // Relaxed: we are its only writer.
  const uint64_t pin = atomic_load_explicit(&worker->pins[domain], memory_order_relaxed);
  clear_pin(worker, domain);
  // While there is a backlog even readers build up pressure, so that it never waits for a writer.
  if (UNLIKELY(atomic_load(&shared->backlog) != NULL))
    limbo->pressure += pin <= atomic_load(&shared->backlog_horizon) ? URGENT_PRESSURE : 1;
  if (UNLIKELY(limbo->pressure >= RECLAIM_PRESSURE(atomic_load(&runtime->worker_count))))
    collect(worker, domain);
  if (UNLIKELY(limbo->room > KEPT_ROOM))
    limbo_trim(worker, limbo, KEPT_ROOM / 2);
}

void reclaim_flush(Worker *worker) {
  for (Domain domain = 0; domain < DOMAIN_COUNT; domain++) {
    Limbo *limbo = &worker->limbos[domain];
    if (limbo->oldest != NULL)
      limbo_share(&worker->runtime->domains[domain], limbo, collect(worker, domain));
    limbo_trim(worker, limbo, 0);
  }
}

void reclaim_drain(Worker *worker) {
  // Disposers retire in their turn, but only a few times over.
  enum {
    ROUNDS = 16
  };
  worker->draining = true;
  for (Domain domain = 0; domain < DOMAIN_COUNT; domain++) {
    for (int round = 0; round < ROUNDS; round++)
      collect_once(worker, domain);
    limbo_trim(worker, &worker->limbos[domain], 0);
  }
  worker->draining = false;
}
