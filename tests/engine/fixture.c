#include "tests/engine/fixture.h"

#include "engine/txn/commit.h"

static Runtime storage;
Runtime *runtime = &storage;
Worker *worker;

Worker *attach_worker(void) {
  Worker *other = worker_attach(runtime);
  REQUIRE(other != NULL);
  return other;
}

void detach_worker(Worker *other) {
  reclaim_flush(other);
  worker_detach(other);
}

static void set_up(void) {
  runtime_init(runtime);
  runtime->hash_seed = 1; // so that a failure can be replayed
  worker = attach_worker();
}

static void tear_down(void) {
  reclaim_drain(worker);
  mcns_destroy_all(worker);
  ck_assert_uint_eq(runtime_used_bytes(runtime), 0);
  runtime_destroy(runtime);
  ck_assert_uint_eq(runtime->heap.mapped_bytes, 0);
}

TCase *engine_case(Suite *suite, const char *name) {
  TCase *tests = suite_case(suite, name);
  tcase_add_checked_fixture(tests, set_up, tear_down);
  return tests;
}

void open_txn(Txn *txn) {
  static _Thread_local Error error;
  txn_init(txn, attach_worker(), &error, NULL);
}

void close_txn(Txn *txn) {
  txn_destroy(txn);
  detach_worker(txn->worker);
}

bool try_commit(Txn *txn) {
  const Status status = commit_decide(txn, false);
  REQUIRE(status == STATUS_OK || status == STATUS_CONFLICT);
  if (status == STATUS_OK)
    commit_finish(txn);
  else
    commit_abort(txn);
  return status == STATUS_OK;
}
