// What the engine calls, through hooks.h, in place of the processor and the operating system.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_SYSTEM_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_SYSTEM_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

// One atomic operation in the source.
typedef struct Site {
  const char *function;
  const char *operation;
  uint64_t visits;
  struct Site *next;
} Site;

// May run other threads. Then fails if `address` has been freed, and else returns it.
void *system_step(Site *site, const volatile void *address);

int system_start(pthread_t *thread, void *(*body)(void *), void *argument);
int system_join(pthread_t thread);
int system_lock(pthread_mutex_t *mutex);
int system_unlock(pthread_mutex_t *mutex);

void *arena_allocate(size_t size);

// Also takes blocks that the C library allocated.
void arena_free(void *block);

int disk_flush(const void *start, size_t size);
int disk_flush_all(void);

#endif
