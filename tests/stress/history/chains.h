// The committed versions of each key in a history, oldest first.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_CHAINS_H
#define MEDLEY_TESTS_STRESS_HISTORY_CHAINS_H

#include "tests/stress/history/graph.h"

// The first of a chain is the row that the round began with: it has no writer, and its times are 0.
typedef struct Revision {
  Row row;
  uint32_t writer;
  uint64_t commit_began;
  uint64_t ended;
} Revision;

typedef struct Chain {
  Revision *revisions;
  size_t count;
} Chain;

typedef struct Chains {
  Chain of[MAX_TABLES][MAX_KEYS];
} Chains;

// Also adds the ww edges.
void chains_build(Chains *chains, const History *history, Graph *graph);
void chains_free(Chains *chains);

// The last revision whose commit began before `time`.
size_t chain_latest_before(const Chain *chain, uint64_t time);

// Applies to `row` what a transaction's operations before `end` did to its key. Returns the first
// that changed it, or NULL.
const Operation *replay_writes(const History *history, uint32_t writer, uint32_t end,
                               uint16_t table, Row *row);

#endif
