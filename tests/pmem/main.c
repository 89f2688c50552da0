// The pool on its own, with no engine above it.
#include "tests/pmem/suites.h"

int main(void) {
  static SuiteMaker *const suites[] = {
      checksum_suite, block_suite, space_suite, recovery_suite,
#ifdef MEDLEY_WITH_PMDK
      mapping_suite,
#endif
  };
  return suites_run(suites, sizeof suites / sizeof *suites);
}
