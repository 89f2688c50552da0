// The pool on its own, with no engine above it.
#include "tests/pmem/suites.h"

int main(void) {
  static SuiteMaker *const suites[] = {checksum_suite, mapping_suite, block_suite, space_suite,
                                       recovery_suite};
  return suites_run(suites, sizeof suites / sizeof *suites);
}
