/* What terminals counted during a run. */
#ifndef TPCC_TALLY_H
#define TPCC_TALLY_H

#include "tpcc/workload.h"

typedef struct {
  int64_t commits[TRANSACTION_KINDS];
  int64_t rollbacks;        /* newOrders that named an unused item */
  int64_t conflicts;        /* attempts that ended in SQLITE_BUSY of any kind */
  int64_t order_lines;      /* in committed newOrders */
  int64_t delivered_orders; /* in committed deliveries */
  int64_t paid;             /* cents, in committed payments */
} Tally;

void tally_merge(Tally *into, const Tally *from);
int64_t tally_commits(const Tally *tally);

/* The share of all attempts that lost a conflict, from 0 to 1. */
double tally_conflict_rate(const Tally *tally);

#endif
