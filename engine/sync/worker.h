// The state that a store's connections share (Runtime) and that each of them owns (Worker).
//
// A worker belongs to a connection, not to a thread: nothing here is thread-local. Workers are
// linked into a list that only grows, and are reused, so anyone may walk the list at any time.
#ifndef MEDLEY_SYNC_WORKER_H
#define MEDLEY_SYNC_WORKER_H

#include "engine/base/heap.h"

// Memory is reclaimed in two domains, each with its own clock and pins (see reclaim.h).
typedef enum Domain {
  DOMAIN_SNAPSHOT,  // pinned for a whole transaction; its clock gives commit timestamps
  DOMAIN_TRAVERSAL, // pinned for one skiplist operation, so an idle snapshot holds none of it
  DOMAIN_COUNT,
} Domain;

typedef enum Counter {
  COUNTER_COMMITS,
  COUNTER_CONFLICTS,
  COUNTER_HELPS,
  COUNTER_PRIORITIES,
  COUNTER_COUNT,
} Counter;

#define NOT_PINNED UINT64_MAX
enum {
  WORKER_LIMIT = (1 << 24) - 1
};

typedef struct RetiredBatch RetiredBatch;
typedef struct Worker Worker;

// A worker's snapshot pin, lent to those who help its commit: it stays in force while it has
// holders, though the worker may have moved on.
typedef struct Loan {
  _Atomic uint32_t holders;
  _Atomic uint64_t pin;
  struct Loan *next;
} Loan;

// What one worker has retired in one domain, oldest first.
typedef struct Limbo {
  RetiredBatch *oldest;
  RetiredBatch *newest;
  RetiredBatch *spare;
  size_t batches;  // from oldest to newest
  size_t room;     // entries that fit without allocating
  size_t promised; // of that room
  size_t pressure; // grows with each retirement, and triggers the next collection
  bool has_large;  // something that is too large to wait on this worker, should it go idle
} Limbo;

// The skiplist node that a worker used last. It has not been freed if DOMAIN_TRAVERSAL's clock
// still shows `time`, since every collection starts with a tick.
typedef struct Finger {
  const struct Skiplist *list;
  struct SkipNode *node;
  uint64_t time;
} Finger;

// The end of the last key that a worker inserted, from which the next are guessed.
typedef struct InsertTrail {
  const struct Map *map;
  uint64_t tail;
  uint64_t prefetched;
  uint64_t step;
} InsertTrail;

typedef struct SharedDomain {
  _Alignas(CACHE_LINE) _Atomic uint64_t clock;
  _Alignas(CACHE_LINE) _Atomic(RetiredBatch *) backlog;
  _Atomic uint64_t backlog_horizon; // where the horizon stood when the backlog was left
} SharedDomain;

typedef struct Runtime {
  SharedDomain domains[DOMAIN_COUNT];
  _Atomic(Worker *) workers;
  _Atomic uint32_t worker_count;
  uint64_t hash_seed;
  bool has_pool;
  uint64_t mirror_limit;     // no row is mirrored once the heap has mapped this much
  _Atomic uint64_t priority; // who goes first, and on which tables (see txn/priority.h)
  _Atomic uint64_t priority_tables;
  _Alignas(CACHE_LINE) Heap heap;
} Runtime;

struct Worker {
  // Read by other workers.
  _Atomic uint64_t pins[DOMAIN_COUNT];
  _Atomic(Loan *) loans;
  _Atomic bool attached;
  _Atomic bool parked; // pinned, but waiting for pool space and done with reading rows
  Worker *next;
  _Atomic uint64_t counters[COUNTER_COUNT];

  _Alignas(CACHE_LINE) Runtime *runtime;
  uint32_t id;    // from 1
  bool draining;  // within reclaim_drain
  bool impatient; // never waits for a Prepared transaction
  Finger finger;
  InsertTrail trail;
  Limbo limbos[DOMAIN_COUNT];
  HeapCache cache;
};

void runtime_init(Runtime *runtime);

// Frees the workers and the heap. Nobody else may be using the runtime.
void runtime_destroy(Runtime *runtime);

uint64_t runtime_counter(const Runtime *runtime, Counter counter);
uint64_t runtime_used_bytes(const Runtime *runtime);

// Returns NULL when memory is short.
Worker *worker_attach(Runtime *runtime);
void worker_detach(Worker *worker);

// Relaxed: one writer, and readers want only a statistic.
static inline void worker_count(Worker *worker, Counter counter) {
  const uint64_t count = atomic_load_explicit(&worker->counters[counter], memory_order_relaxed);
  atomic_store_explicit(&worker->counters[counter], count + 1, memory_order_relaxed);
}

#endif
