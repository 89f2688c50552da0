#include "tests/engine/scarcity.h"

#include <stdatomic.h>

#include "tests/engine/heap_switch.h"
#include "tests/support/suite.h"

static _Atomic int64_t blocks;
static uint64_t countdown;
static bool persistent;
static bool struck;

void scarcity_plan(uint64_t nth, bool persists) {
  countdown = nth;
  persistent = persists;
  struck = false;
}

bool scarcity_struck(void) {
  return struck;
}

int64_t scarcity_blocks(void) {
  return atomic_load(&blocks);
}

void scarcity_set_up(void) {
  heap_uses_malloc = true;
  atomic_store(&blocks, 0);
}

void scarcity_tear_down(void) {
  ck_assert_int_eq(scarcity_blocks(), 0);
}

// Relaxed, lest the count order threads that ThreadSanitizer should find unordered.
void *scarce_malloc(size_t size) {
  if (countdown > 0 && --countdown == 0) {
    countdown = persistent;
    struck = true;
    return NULL;
  }
  atomic_fetch_add_explicit(&blocks, 1, memory_order_relaxed);
  return (malloc)(size);
}

void scarce_free(void *block) {
  atomic_fetch_sub_explicit(&blocks, block != NULL, memory_order_relaxed);
  (free)(block);
}
