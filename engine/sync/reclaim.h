// Epoch-based reclamation (Fraser, "Practical Lock-Freedom"), with a clock for the epoch.
//
// A worker pins a domain by publishing the clock. An object is retired with a stamp, and is
// disposed of once the horizon (the lowest pin, or else the clock) has reached that stamp.
//
// Two kinds of stamp are safe:
//  - reclaim_stamp(), taken after the object was unlinked, is the clock plus one. Whoever saw the
//    object pinned before the unlinking, so its pin is below the stamp.
//  - A commit timestamp, for the row version that the commit replaced. A snapshot at or after it
//    stops at the newer version, so the old one needs no unlinking.
//
// The breaking interleaving would be a collector that misses a pin being published. It reads the
// clock before the pins, and a worker reads the clock again after publishing: so if the collector
// missed the pin, the worker's second reading, which is the one it uses, is not below the horizon.
//
// Retiring cannot fail, since it follows a linearization point. Room is reserved beforehand.
#ifndef MEDLEY_SYNC_RECLAIM_H
#define MEDLEY_SYNC_RECLAIM_H

#include "engine/base/status.h"
#include "engine/sync/worker.h"

typedef struct Retired Retired;

// Runs with DOMAIN_SNAPSHOT pinned if that is its domain, and may retire more. Returns false to be
// tried again later (memory was short); it may first rewrite its entry to say what remains.
// While the worker is draining there is no later, and it must do without memory.
typedef bool Disposer(Worker *worker, Retired *retired);

struct Retired {
  Disposer *dispose; // NULL: free `object`, whose size is `argument`
  void *object;
  uintptr_t argument;
  uint64_t stamp;
};

// Returns the clock, read after the pin was published. Pins do not nest.
uint64_t reclaim_pin(Worker *worker, Domain domain);

// Also collects, when enough was retired or when this pin may have been holding others' garbage.
void reclaim_unpin(Worker *worker, Domain domain);

uint64_t reclaim_stamp(const Worker *worker, Domain domain);

// Advances a domain's clock, and returns the new time.
static inline uint64_t reclaim_tick(Runtime *runtime, Domain domain) {
  return atomic_fetch_add(&runtime->domains[domain].clock, 1) + 1;
}

// Makes room for `count` calls of reclaim_retire that follow at once.
Status reclaim_reserve(Worker *worker, Domain domain, size_t count);

// Makes room that other reservations leave alone, until that much is withdrawn or all is redeemed.
Status reclaim_promise(Worker *worker, Domain domain, size_t count);
void reclaim_withdraw(Worker *worker, Domain domain, size_t count);
void reclaim_redeem(Worker *worker, Domain domain);

void reclaim_retire(Worker *worker, Domain domain, Retired retired);

// Retires a heap block that was just unlinked.
void reclaim_free_later(Worker *worker, Domain domain, void *block, size_t size);

// Says that what was just retired in DOMAIN_SNAPSHOT is large, and worth a collection soon.
void reclaim_hasten(Worker *worker);

// The lowest snapshot pin of any loan, or of any worker that is not parked; else NOT_PINNED.
uint64_t reclaim_lowest_reader(const Runtime *runtime);

// Collects, and leaves what is not yet due to the other workers. For an unpinned worker that is
// about to detach or to rest.
void reclaim_flush(Worker *worker);

// Disposes of everything. `worker` is the only one attached, and the others were flushed.
void reclaim_drain(Worker *worker);

#endif
