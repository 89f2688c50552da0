// A runtime of the test's own, with no store above it.
#ifndef MEDLEY_TESTS_ENGINE_FIXTURE_H
#define MEDLEY_TESTS_ENGINE_FIXTURE_H

#include "engine/txn/txn.h"
#include "tests/support/suite.h"

// Unlike ck_assert, these write no record when they pass.
#define REQUIRE(condition) ((condition) ? (void)0 : ck_abort_msg("expected %s", #condition))
#define MUST(call) REQUIRE((call) == STATUS_OK)

enum {
  THREADS = 4
};

extern Runtime *runtime;
extern Worker *worker; // the main thread's

// Adds a case whose tests get both. Each must leave nothing allocated once all is reclaimed.
TCase *engine_case(Suite *suite, const char *name);

Worker *attach_worker(void);
void detach_worker(Worker *other);

// A transaction on a worker of its own.
void open_txn(Txn *txn);
void close_txn(Txn *txn);

// Commits, or else aborts. Returns whether it committed; only a conflict may stop it.
bool try_commit(Txn *txn);

static inline uint64_t random_below(uint64_t *state, uint64_t limit) {
  return test_random(state) % limit;
}

static inline int sign_of(int number) {
  return (number > 0) - (number < 0);
}

#endif
