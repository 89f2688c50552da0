// With -Wl,--wrap=NAME, calls of NAME reach __wrap_NAME, and __real_NAME is the original.
#ifndef MEDLEY_TESTS_SUPPORT_WRAP_H
#define MEDLEY_TESTS_SUPPORT_WRAP_H

// Declares both, and opens the definition of the wrapper, which link-time optimization must keep.
#define WRAP(Result, name, ...)                                                                    \
  Result __real_##name(__VA_ARGS__);                                                               \
  Result __wrap_##name(__VA_ARGS__);                                                               \
  __attribute__((used)) Result __wrap_##name(__VA_ARGS__)

#endif
