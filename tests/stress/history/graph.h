// The dependencies between a history's transactions.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_GRAPH_H
#define MEDLEY_TESTS_STRESS_HISTORY_GRAPH_H

#include "tests/stress/history/history.h"

typedef struct Graph Graph;

Graph *graph_create(const History *history);
void graph_free(Graph *graph);

// Says that `from` comes before `to`. `kind` is "ww", "wr" or "rw".
void graph_add(Graph *graph, uint32_t from, uint32_t to, const char *kind);

// Looks for a cycle, of dependencies alone or through real time. Call it once.
void graph_find_cycle(Graph *graph, Verdict *verdict);

#endif
