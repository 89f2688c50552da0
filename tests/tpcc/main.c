#include "tests/support/suite.h"
#include "tests/tpcc/suites.h"
#include "tpcc/backend.h"

#include <stdio.h>
#include <stdlib.h>

enum {
  TIMEOUT_SECONDS = 120, /* allows for the sanitizers */
};

static Suite *tpcc_suite(void) {
  TCase *const cases[] = {random_tests(),      histogram_tests(),   options_tests(),
                          transaction_tests(), consistency_tests(), medley_tests(),
                          command_tests()};
  Suite *suite = suite_create("tpcc");
  for (int i = 0; i < COUNT(cases); i++) {
    tcase_set_timeout(cases[i], TIMEOUT_SECONDS);
    suite_add_tcase(suite, cases[i]);
  }
  return suite;
}

int main(void) {
  static SuiteMaker *const makers[] = {tpcc_suite};
  Failure failure;
  if (!backend_configure_sqlite(&failure)) {
    fprintf(stderr, "%s\n", failure.message);
    return EXIT_FAILURE;
  }
  return suites_run(makers, COUNT(makers));
}
