// Compiled into engine/base/heap.c with -include, this counts the heap's blocks and makes their
// allocation fail, while the heap uses malloc (see heap_switch.h).
#ifndef MEDLEY_TESTS_ENGINE_SCARCITY_H
#define MEDLEY_TESTS_ENGINE_SCARCITY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

// Fails the `nth` allocation from now, and if it `persists` all after it. 0 fails none.
void scarcity_plan(uint64_t nth, bool persists);

// Whether the plan has failed one.
bool scarcity_struck(void);

int64_t scarcity_blocks(void);

// A fixture. Its tests must leave no block allocated.
void scarcity_set_up(void);
void scarcity_tear_down(void);

void *scarce_malloc(size_t size);
void scarce_free(void *block);

#define malloc(size) scarce_malloc(size)
#define free(block) scarce_free(block)

#endif
