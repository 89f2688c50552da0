// Which medley.so the SQL suites load.
#ifndef MEDLEY_TESTS_SUPPORT_EXTENSION_H
#define MEDLEY_TESTS_SUPPORT_EXTENSION_H

#include <stdlib.h>

// This build's, unless MEDLEY_TEST_EXTENSION gives the absolute path of another.
static inline const char *test_extension(void) {
  const char *path = getenv("MEDLEY_TEST_EXTENSION");
  return path != NULL ? path : TEST_EXTENSION;
}

#endif
