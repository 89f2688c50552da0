// The C API as a program meets it, beside SQL in the same process; and queue tables.
#include "tests/api/fixture.h"

int main(void) {
  static SuiteMaker *const suites[] = {
      connections_suite,      tables_suite, rows_suite,  values_suite, cursors_api_suite,
      transactions_api_suite, model_suite,  bank_suite,  queue_suite,  queue_commits_suite,
      queue_order_suite,      jobs_suite,   manual_suite};
  return suites_run(suites, sizeof suites / sizeof *suites);
}
