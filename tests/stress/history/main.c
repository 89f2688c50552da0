#include "tests/stress/history/suites.h"

int main(void) {
  SuiteMaker *const makers[] = {checker_suite, histories_suite, structures_suite};
  return suites_run(makers, sizeof makers / sizeof *makers);
}
