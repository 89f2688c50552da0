// Stands in for engine/base/platform.c and event.c, which the linker then leaves in their archive.
#include "tests/stress/schedule/system.h"

#include "engine/base/event.h"
#include "engine/base/platform.h"
#include "tests/stress/schedule/scheduler.h"

uint64_t platform_now(void) {
  return scheduler_now();
}

void platform_sleep(uint64_t nanoseconds) {
  static Site site = {__func__, "sleep", 0, NULL};
  system_step(&site, NULL);
  scheduler_wait(NULL, nanoseconds);
}

uint64_t platform_random(void) {
  return scheduler_random();
}

// As with a futex, nothing comes between the comparison and the sleep.
void event_wait(Event *event, uint32_t sequence, uint64_t nanoseconds) {
  atomic_fetch_add(&event->waiters, 1);
  if (atomic_load(&event->sequence) == sequence)
    scheduler_wait(event, nanoseconds);
  atomic_fetch_sub(&event->waiters, 1);
}

void event_signal(Event *event) {
  atomic_fetch_add(&event->sequence, 1);
  if (atomic_load(&event->waiters) > 0)
    scheduler_wake(event);
}

int system_start(pthread_t *thread, void *(*body)(void *), void *argument) {
  *thread = (pthread_t)scheduler_start(body, argument);
  return 0;
}

int system_join(pthread_t thread) {
  scheduler_join((Thread *)thread);
  return 0;
}

int system_lock(pthread_mutex_t *mutex) {
  while (pthread_mutex_trylock(mutex) != 0)
    scheduler_wait(mutex, EVENT_FOREVER);
  return 0;
}

int system_unlock(pthread_mutex_t *mutex) {
  scheduler_wake(mutex);
  return (pthread_mutex_unlock)(mutex);
}
