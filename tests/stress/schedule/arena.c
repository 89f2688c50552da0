#include "tests/stress/schedule/arena.h"

#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <string.h>

#include "tests/stress/schedule/scheduler.h"

enum {
  GRAIN = 16,
  GRAINS = 4 << 20,
  FRESH = 0xab, // neither makes an address that can be followed
  POISON = 0xdd,
};

typedef enum GrainState {
  GRAIN_GAP, // one follows each block
  GRAIN_FIRST,
  GRAIN_LATER,
  GRAIN_FREED,
} GrainState;

static _Alignas(GRAIN) uint8_t grains[GRAINS][GRAIN];
static uint8_t states[GRAINS];
static size_t used;

// GRAINS or more if it is elsewhere.
static size_t grain_of(const void *address) {
  return ((uintptr_t)address - (uintptr_t)grains) / GRAIN;
}

void arena_reset(void) {
  memset(states, GRAIN_GAP, used);
  used = 0;
}

void *arena_allocate(size_t size) {
  const size_t count = (size + GRAIN - 1) / GRAIN;
  REQUIRE(count > 0 && used + count < GRAINS);
  uint8_t *block = grains[used];
  memset(&states[used], GRAIN_LATER, count);
  states[used] = GRAIN_FIRST;
  used += count + 1;
  memset(block, FRESH, size);
  ASAN_POISON_MEMORY_REGION(block + size, (count + 1) * GRAIN - size);
  return block;
}

void arena_free(void *block) {
  const size_t first = grain_of(block);
  if (first >= GRAINS) {
    (free)(block);
    return;
  }
  if (states[first] != GRAIN_FIRST)
    scheduler_fail("a block is freed twice, or was never allocated");
  const size_t count = strlen((const char *)&states[first]);
  memset(&states[first], GRAIN_FREED, count);
  ASAN_UNPOISON_MEMORY_REGION(block, count * GRAIN);
  memset(block, POISON, count * GRAIN);
  ASAN_POISON_MEMORY_REGION(block, count * GRAIN);
}

bool arena_has_freed(const void *address) {
  return grain_of(address) < GRAINS && states[grain_of(address)] == GRAIN_FREED;
}

void arena_expect_all_freed(void) {
  uint8_t poison[GRAIN];
  memset(poison, POISON, GRAIN);
  ASAN_UNPOISON_MEMORY_REGION(grains, used * GRAIN);
  for (size_t i = 0; i < used; i++) {
    if (states[i] == GRAIN_FIRST)
      scheduler_fail("a block of %zu bytes leaked", strlen((const char *)&states[i]) * GRAIN);
    if (states[i] == GRAIN_FREED && memcmp(grains[i], poison, GRAIN) != 0)
      scheduler_fail("a freed block was written to");
  }
}
