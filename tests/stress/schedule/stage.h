// Plays a history's transactions on the engine's maps, for the history checker to judge.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_STAGE_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_STAGE_H

#include "tests/stress/history/plan.h"
#include "tests/stress/schedule/world.h"

// Table 0, the only one, with no ranks.
typedef struct Stage {
  Store *store;
  Map *map;
  History history;
  uint64_t clock;
} Stage;

// A durable stage's map is always MAP_BOTH.
void stage_open(Stage *stage, MapKind kind, bool durable);
void stage_close(Stage *stage);

// Begins a copy of `plan`, and runs its operations.
Transaction *stage_begin(Stage *stage, Txn *txn, const Transaction *plan);

// Ends it with `commit`, unless it is to roll back. Returns whether it committed.
bool stage_end(Stage *stage, Txn *txn, Transaction *transaction, bool (*commit)(Txn *));

// Reads every row, checks the history so far, and starts a new one. Nothing may be under way.
void stage_check(Stage *stage);

#endif
