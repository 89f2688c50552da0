/* Fills empty tables with the initial population of clause 4.3.3. */
#ifndef TPCC_LOADER_H
#define TPCC_LOADER_H

#include "tpcc/client.h"
#include "tpcc/workload.h"

/* One seed always gives the same rows, dates apart. `label` heads the progress line. */
void loader_populate(Client *client, const Scale *scale, uint64_t seed, const char *label);

#endif
