// Lets threads sleep until something may have changed. Signalling takes no lock, so a thread that
// stalls in it holds up nobody else who signals. All zeros is a fresh event.
//
// A waiter reads the sequence, checks its condition, and then waits on what it read.
#ifndef MEDLEY_BASE_EVENT_H
#define MEDLEY_BASE_EVENT_H

#include <stdatomic.h>
#include <stdint.h>

#define EVENT_FOREVER UINT64_MAX

typedef struct Event {
  _Atomic uint32_t sequence;
  _Atomic uint32_t waiters;
} Event;

static inline uint32_t event_sequence(const Event *event) {
  return atomic_load(&event->sequence);
}

// Returns once the sequence has moved on or the time is up, and now and then for no reason.
void event_wait(Event *event, uint32_t sequence, uint64_t nanoseconds);

// Wakes every waiter.
void event_signal(Event *event);

#endif
