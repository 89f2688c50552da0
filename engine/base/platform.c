#include "engine/base/platform.h"

#include <sys/random.h>
#include <time.h>

uint64_t platform_now(void) {
  struct timespec now;
  // Linux always has this clock. Were it missing, every deadline would count as passed.
  if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
    return UINT64_MAX;
  return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

void platform_sleep(uint64_t nanoseconds) {
  const struct timespec span = {(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
  (void)nanosleep(&span, NULL); // every caller checks its own deadline
}

uint64_t platform_random(void) {
  uint64_t bits = 0;
  if (getrandom(&bits, sizeof bits, GRND_NONBLOCK) == (ssize_t)sizeof bits)
    return bits;
  return platform_now() * UINT64_C(0x9e3779b97f4a7c15) ^ (uintptr_t)&bits;
}
