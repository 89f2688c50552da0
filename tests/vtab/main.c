// Uses the extension through SQL, as an application does.
#include "tests/vtab/fixture.h"

int main(void) {
  static SuiteMaker *const suites[] = {
      loading_suite,   open_suite,       host_suite,    functions_suite, transactions_suite,
      two_phase_suite, anomalies_suite,  cursors_suite, writes_suite,    planner_suite,
      ddl_suite,       transfer_suite,   limits_suite,  memory_suite,    concurrency_suite,
      progress_suite,  differences_suite};
  return suites_run(suites, COUNT_OF(suites));
}
