/*
 * The nine tables of clause 1.3. Money is in cents, taxes and discounts are in ten-thousandths and
 * dates are Unix seconds, so that every sum is exact.
 */
#ifndef TPCC_SCHEMA_H
#define TPCC_SCHEMA_H

#include "tpcc/backend.h"
#include "tpcc/workload.h"

void schema_create(const Target *target, Client *client);

/* Adds the index that only the standard mix reads, unless it is there or not needed. */
void schema_index_for_mix(const Target *target, Client *client, Mix mix);

/* The scale at which an existing database was loaded. */
Scale schema_read_scale(Client *client);

#endif
