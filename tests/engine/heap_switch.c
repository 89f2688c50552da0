#include "tests/engine/heap_switch.h"

#include "engine/base/platform.h"

bool heap_uses_malloc = PLATFORM_ADDRESS_SANITIZER || PLATFORM_THREAD_SANITIZER;
