/* medley-tpcc: a TPC-C-derived benchmark, written as an ordinary SQLite client. */
#include "tpcc/command.h"
#include "tpcc/interrupt.h"

#include <signal.h>
#include <stdlib.h>

enum {
  EXIT_USAGE = 2,
};

static int complain(const Failure *failure, int status) {
  fprintf(stderr, "medley-tpcc: %s\n", failure->message);
  return status;
}

int main(int argc, char **argv) {
  Options options;
  Failure failure;
  if (!options_parse(argc - 1, (const char *const *)argv + 1, &options, &failure))
    return complain(&failure, EXIT_USAGE);
  if (!backend_configure_sqlite(&failure) || !interrupt_install(&failure))
    return complain(&failure, EXIT_FAILURE);
  const int status = command_run(&options, stdout, stderr);
  /* Now that the files are gone, die of the signal, so that a calling script stops too. */
  if (interrupt_signal() != 0 && raise(interrupt_signal()) != 0)
    return EXIT_FAILURE;
  return status;
}
