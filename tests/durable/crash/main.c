// The tests that watch or fail the pool's system calls, and so have the extension built in.
#include <sqlite3.h>
#include <stdlib.h>

#include "tests/durable/crash/suites.h"
#include "vtab/medley_sqlite.h"

// A connection that has the extension already ignores the shared library that sql_connect loads.
int main(void) {
  static SuiteMaker *const suites[] = {io_suite, kill_suite, power_suite, release_suite};
  if (sqlite3_auto_extension((void (*)(void))sqlite3_medley_init) != SQLITE_OK)
    return EXIT_FAILURE;
  return suites_run(suites, sizeof suites / sizeof *suites);
}
