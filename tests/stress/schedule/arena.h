// The scheduled build's malloc. A freed block is poisoned, and not used again in the same run, so
// early reclamation shows without a sanitizer. Addresses, which order a commit's writes, repeat
// from run to run.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_ARENA_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_ARENA_H

#include <stdbool.h>

#include "tests/stress/schedule/system.h"

void arena_reset(void);
bool arena_has_freed(const void *address);

// Fails on a leak, or on a write to a freed block.
void arena_expect_all_freed(void);

#endif
