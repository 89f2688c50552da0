// What the writers have done, in memory that outlives their process, and what it should have left.
//
// Each writer commits a numbered series of steps, and a step is a function of its seed. So a
// writer's rows are a function of its count of steps, which each step also stores. A step that a
// crash undid is done over with another seed, so that the return of the first would show.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_LEDGER_H
#define MEDLEY_TESTS_DURABLE_CRASH_LEDGER_H

#include <stdatomic.h>

#include "tests/durable/support.h"

enum {
  WRITERS = 3,
  SLOTS = 64, // of each writer
  MOST_CHANGES = 16,
  MOST_STEPS = 1 << 22
};

typedef struct Item {
  int64_t seed; // 0 for no row
  int size;
} Item;

typedef struct Step {
  int change_count;
  int slots[MOST_CHANGES];
  Item items[MOST_CHANGES];
  bool depends;       // it reads the next writer's count, and adds to a row that all share
  bool toggles_table; // it creates the writer's extra table, or drops it
  bool syncs;         // it is followed by medley_sync()
} Step;

typedef struct Model {
  Item items[SLOTS];
  int64_t dependent_steps;
  int64_t extra_seed; // of the step that made the extra table, or 0
} Model;

typedef struct Account {
  _Atomic int64_t attempted;
  _Atomic int64_t acknowledged;
  _Atomic int64_t synced;
  int64_t seeds[MOST_STEPS]; // by step, from 1
} Account;

typedef struct Ledger {
  _Atomic bool is_open; // the latest process has finished recovery
  _Atomic int64_t cleaned_segments;
  _Atomic int writers_in_ddl;
  Account accounts[WRITERS];
} Ledger;

Step step_from_seed(int64_t seed);
Model model_after(const Account *account, int64_t steps);

// For a new store.
void ledger_reset(Ledger *ledger);

#endif
