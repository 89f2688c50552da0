/* From parsed options to printed results and an exit status. */
#ifndef TPCC_COMMAND_H
#define TPCC_COMMAND_H

#include "tpcc/options.h"

#include <stdio.h>

/* Returns EXIT_SUCCESS only if every run finished and passed every check. */
int command_run(const Options *options, FILE *out, FILE *errors);

#endif
