// The slow and general way to run a plan: collect its rows first, then sort them. It serves an IN
// over text, a comparison that no one range of keys answers, and a plan whose index was dropped.
#ifndef MEDLEY_VTAB_QUERY_GATHER_H
#define MEDLEY_VTAB_QUERY_GATHER_H

#include "vtab/query/bounds.h"

// Replaces `slots` by the `Slot *` of each row that may match, once each and in the plan's order.
int gather_rows(Connection *connection, const Table *table, Bounds *bounds, Buffer *slots);

#endif
