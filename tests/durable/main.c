// Durable stores as a user meets them: through SQL, and as files.
#include "tests/durable/suites.h"

int main(void) {
  static SuiteMaker *const suites[] = {reopen_suite,  backup_suite, space_suite,
                                       refusal_suite, damage_suite, fixture_suite};
  return suites_run(suites, sizeof suites / sizeof *suites);
}
