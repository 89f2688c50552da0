// xBestIndex: picks the index that answers a set of constraints and an order most cheaply.
#ifndef MEDLEY_VTAB_QUERY_PLANNER_H
#define MEDLEY_VTAB_QUERY_PLANNER_H

#include "vtab/query/plan.h"

int planner_best_index(sqlite3_vtab *base, sqlite3_index_info *info);
void planner_free_plans(Vtab *vtab);

// The table's index that answers as the plan's did, or NULL.
const Index *plan_find_index(const Plan *plan, const Table *table);

#endif
