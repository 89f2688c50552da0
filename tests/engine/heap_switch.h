// Compiled into engine/base/heap.c with -include, this lets a test choose the real heap or malloc
// at run time, whatever the build. Change it only while no heap exists.
#ifndef MEDLEY_TESTS_ENGINE_HEAP_SWITCH_H
#define MEDLEY_TESTS_ENGINE_HEAP_SWITCH_H

#include <stdbool.h>

extern bool heap_uses_malloc;
#define HEAP_USES_MALLOC heap_uses_malloc

#endif
