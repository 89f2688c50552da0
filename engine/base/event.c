#include "engine/base/event.h"

#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "engine/base/platform.h"

void event_wait(Event *event, uint32_t sequence, uint64_t nanoseconds) {
  const struct timespec span = {(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
  atomic_fetch_add(&event->waiters, 1);
  // Each way to fail (a moved sequence, a signal, a timeout) is a return that callers allow for.
  (void)syscall(SYS_futex, &event->sequence, FUTEX_WAIT_PRIVATE, sequence,
                nanoseconds == EVENT_FOREVER ? NULL : &span, NULL, 0);
  atomic_fetch_sub(&event->waiters, 1);
}

void event_signal(Event *event) {
  atomic_fetch_add(&event->sequence, 1);
  if (atomic_load(&event->waiters) > 0) // waking fails only for a bad address
    (void)syscall(SYS_futex, &event->sequence, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}
