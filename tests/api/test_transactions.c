// Beginning, committing, aborting and retrying, against a rival in SQL.
#include "tests/api/fixture.h"

START_TEST(a_transaction_has_a_snapshot_and_private_writes) {
  const Clients c = clients_sample(_i);
  for (int commits = 0; commits <= 1; commits++) {
    EXPECT_OK(c.db, medley_begin(c.db));
    EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), INT(11))));
    EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(2))));
    ck_assert_str_eq(got(c.t, VALUES(INT(1)), 2), "1|11");
    ck_assert_str_eq(got(c.t, VALUES(INT(2)), 2), "");
    EXPECT_ROWS(c.sql, SAMPLE_ROWS, SELECT_SAMPLE);
    if (commits)
      EXPECT_OK(c.db, medley_commit(c.db));
    medley_abort(c.db);
  }
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_ROWS(c.sql, "1|11 3|30", SELECT_SAMPLE "; DELETE FROM t");
  ck_assert_str_eq(got(c.t, VALUES(INT(3)), 2), "3|30");
  EXPECT_OK(c.db, medley_commit(c.db)); // it only read
  ck_assert_str_eq(got(c.t, VALUES(INT(3)), 2), "");
  clients_close(c);
}
END_TEST

START_TEST(calls_in_the_wrong_order_are_misuse) {
  const Clients c = clients_sample(VOLATILE);
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "no transaction", medley_commit(c.db));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "a function", medley_run(c.db, NULL, NULL));
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(1))));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "already open", medley_begin(c.db));
  EXPECT_OK(c.db, medley_commit(c.db));
  EXPECT_ROWS(c.sql, "2|20 3|30", SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

static void expect_loss_to(Clients c, const char *rival) {
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(100), NONE)));
  sql_run(c.sql, "%s", rival);
  EXPECT_FAILURE(c.db, MEDLEY_CONFLICT, "conflict on table t", medley_commit(c.db));
  ck_assert_str_eq(got(c.t, VALUES(INT(100)), 1), "");
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(99), NONE))); // a win, so that it gets no priority
  EXPECT_OK(c.db, medley_begin(c.db));
}

START_TEST(whatever_a_call_has_learnt_is_validated) {
  const Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_get(c.t, VALUES(INT(1)), NULL, 0));
  expect_loss_to(c, "UPDATE t SET v = 0 WHERE k = 1");
  ck_assert_int_eq(medley_get(c.t, VALUES(INT(4)), NULL, 0), MEDLEY_NOT_FOUND);
  expect_loss_to(c, "INSERT INTO t VALUES (4, 0)");
  ck_assert_int_eq(medley_remove(c.t, VALUES(INT(5))), MEDLEY_NOT_FOUND);
  expect_loss_to(c, "INSERT INTO t VALUES (5, 0)");
  ck_assert_int_eq(medley_insert(c.t, VALUES(INT(2), NONE), NULL), MEDLEY_EXISTS);
  expect_loss_to(c, "DELETE FROM t WHERE k = 2");
  medley_abort(c.db);
  clients_close(c);
}
END_TEST

START_TEST(sql_loses_to_c_as_well) {
  const Clients c = clients_sample(_i);
  sql_run(c.sql, "BEGIN; UPDATE t SET v = v + 1 WHERE k = 1");
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), INT(0))));
  EXPECT_CONFLICT(c.sql, "t", "COMMIT");
  clients_close(c);
}
END_TEST

typedef struct Increment {
  Clients c;
  int runs;
  int rivals;          // the runs during which SQL adds 100
  MedleyStatus result; // of the first run
} Increment;

static MedleyStatus increment(Medley *db, void *context) {
  Increment *work = context;
  MedleyValue row[2];
  EXPECT_OK(db, medley_get(work->c.t, VALUES(INT(1)), row, 2));
  row[1].integer++;
  EXPECT_OK(db, medley_put(work->c.t, row, 2));
  if (work->runs++ < work->rivals)
    sql_run(work->c.sql, "UPDATE t SET v = v + 100 WHERE k = 1");
  return work->runs == 1 ? work->result : MEDLEY_OK;
}

static void expect_run(Increment work, MedleyStatus status, int runs, const char *row) {
  ck_assert_int_eq(medley_run(work.c.db, increment, &work), status);
  ck_assert_int_eq(work.runs, runs);
  ck_assert_str_eq(got(work.c.t, VALUES(INT(1)), 2), row);
}

START_TEST(running_retries_conflicts_and_nothing_else) {
  const Clients c = clients_sample(_i);
  expect_run((Increment){.c = c}, MEDLEY_OK, 1, "1|11");
  expect_run((Increment){.c = c, .rivals = 2}, MEDLEY_OK, 3, "1|212");
  expect_run((Increment){.c = c, .result = MEDLEY_CONFLICT}, MEDLEY_OK, 2, "1|213");
  expect_run((Increment){.c = c, .result = MEDLEY_NOT_FOUND}, MEDLEY_NOT_FOUND, 1, "1|213");
  EXPECT_OK(c.db, medley_begin(c.db));
  expect_run((Increment){.c = c}, MEDLEY_MISUSE, 0, "1|213");
  EXPECT_OK(c.db, medley_commit(c.db));
  clients_close(c);
}
END_TEST

START_TEST(a_row_of_a_stalled_two_phase_commit_is_busy) {
  const Clients c = clients_sample(VOLATILE);
  sqlite3 *stalled = stall_commit(IN_MEMORY, "UPDATE t SET v = 11 WHERE k = 1");
  EXPECT_FAILURE(c.db, MEDLEY_BUSY, "two phases", medley_put(c.t, VALUES(INT(1), NONE)));
  ck_assert_str_eq(got(c.t, VALUES(INT(2)), 2), "2|20");
  sql_run(stalled, "COMMIT");
  sql_close(stalled);
  ck_assert_str_eq(got(c.t, VALUES(INT(1)), 2), "1|11");
  clients_close(c);
}
END_TEST

Suite *transactions_api_suite(void) {
  Suite *suite = suite_create("transactions");
  TCase *tests = suite_case(suite, "transactions");
  add_variant_test(tests, a_transaction_has_a_snapshot_and_private_writes);
  tcase_add_test(tests, calls_in_the_wrong_order_are_misuse);
  add_kind_test(tests, whatever_a_call_has_learnt_is_validated);
  add_ordered_test(tests, sql_loses_to_c_as_well);
  add_ordered_test(tests, running_retries_conflicts_and_nothing_else);
  tcase_add_test(tests, a_row_of_a_stalled_two_phase_commit_is_busy);
  return suite;
}
