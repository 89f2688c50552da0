/* Prints results. The caller learns of a failed write from the stream's error flag. */
#ifndef TPCC_REPORT_H
#define TPCC_REPORT_H

#include "tpcc/benchmark.h"

#include <stdio.h>

void report_table(FILE *out, const Options *options, const Results *results);
void report_json(FILE *out, const Options *options, const Results *results);

/* Prints a line for each check that failed, and returns whether all passed. */
bool report_checks(FILE *out, const Results *results);

#endif
