#include "tests/engine/suites.h"

int main(void) {
  static SuiteMaker *const makers[] = {
      heap_suite,       reclaim_suite,    write_set_suite,  compose_suite,  index_suite,
      linking_suite,    lodgers_suite,    priority_suite,   key_suite,      row_suite,
      definition_suite, operations_suite, structures_suite, rotation_suite, manual_suite};
  return suites_run(makers, sizeof makers / sizeof *makers);
}
