// With -Wl,--wrap=NAME, calls of NAME reach __wrap_NAME, and __real_NAME is the original.
#ifndef MEDLEY_TESTS_FAULTS_WRAP_H
#define MEDLEY_TESTS_FAULTS_WRAP_H

#include "tests/faults/inject.h"

// Declares both, and opens the definition of the wrapper.
#define WRAP(Result, name, ...)                                                                    \
  Result __real_##name(__VA_ARGS__);                                                               \
  Result __wrap_##name(__VA_ARGS__);                                                               \
  Result __wrap_##name(__VA_ARGS__)

#endif
