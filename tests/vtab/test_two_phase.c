// A COMMIT that also writes the host's file, and fails there after our first phase.
#include "tests/vtab/fixture.h"

typedef struct Scene {
  int variant;
  sqlite3 *db;     // sets v to 11 in row 1, and writes the host's file
  sqlite3 *locker; // reads the host's file
  sqlite3 *other;  // uses only the store
} Scene;

static Scene begin_mixed_transaction(int variant) {
  const Scene scene = {variant, sql_connect("app.db"), sql_connect("app.db"),
                       variant_sample(variant)};
  sql_run(scene.db,
          "PRAGMA synchronous = OFF; CREATE TABLE plain(a); SELECT medley_open(%Q);"
          "BEGIN; INSERT INTO plain VALUES (1); SAVEPOINT s; UPDATE t SET v = 11 WHERE k = 1",
          variant_store(variant));
  return scene;
}

static void meet_the_lock(Scene scene) {
  sql_run(scene.locker, "BEGIN; SELECT * FROM plain");
  EXPECT_ERROR(scene.db, SQLITE_BUSY, "database is locked", "COMMIT");
  ck_assert(!sqlite3_get_autocommit(scene.db));
  sql_run(scene.locker, "COMMIT");
}

// A durable store must also say so once it is reopened.
static void expect_outcome(Scene scene, const char *plain_rows, const char *rows) {
  sql_close(scene.db);
  EXPECT_ROWS(scene.locker, plain_rows, "SELECT * FROM plain");
  sql_close(scene.locker);
  EXPECT_ROWS(scene.other, rows, SELECT_SAMPLE);
  check_and_close(scene.other);
  if (scene.variant < DURABLE)
    return;
  sqlite3 *reopened = variant_open(scene.variant);
  EXPECT_ROWS(reopened, rows, SELECT_SAMPLE);
  sql_close(reopened);
}

START_TEST(is_retried_while_others_use_other_rows) {
  const Scene scene = begin_mixed_transaction(_i);
  meet_the_lock(scene);
  EXPECT_ROWS(scene.other, "22", "UPDATE t SET v = 22 WHERE k = 2; SELECT v FROM t WHERE k = 2");
  EXPECT_ROWS(scene.other, "ok", "SELECT medley_sync()");
  sql_run(scene.db, "COMMIT");
  expect_outcome(scene, "1", "1|11 2|22 3|30");
}
END_TEST

// A commit that comes between makes ours validate its reads, which it can otherwise skip.
START_TEST(commits_after_another_transaction_has) {
  const Scene scene = begin_mixed_transaction(_i);
  sql_run(scene.other, "UPDATE t SET v = 22 WHERE k = 2");
  sql_run(scene.db, "COMMIT");
  expect_outcome(scene, "1", "1|11 2|22 3|30");
}
END_TEST

START_TEST(is_rolled_back) {
  const Scene scene = begin_mixed_transaction(_i);
  meet_the_lock(scene);
  sql_run(scene.other, "UPDATE t SET v = 22 WHERE k = 2; SELECT medley_sync()");
  sql_run(scene.db, "ROLLBACK");
  expect_outcome(scene, "", "1|10 2|22 3|30");
}
END_TEST

START_TEST(is_closed) {
  const Scene scene = begin_mixed_transaction(_i);
  meet_the_lock(scene);
  expect_outcome(scene, "", SAMPLE_ROWS);
}
END_TEST

START_TEST(goes_on_to_write_more) {
  const Scene scene = begin_mixed_transaction(_i);
  meet_the_lock(scene);
  EXPECT_ROWS(scene.db, "1|11 2|20 3|30", SELECT_SAMPLE);
  sql_run(scene.db, "UPDATE t SET v = v + 1 WHERE k <> 2");
  EXPECT_ROWS(scene.other, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_run(scene.db, "COMMIT");
  expect_outcome(scene, "1", "1|12 2|20 3|31");
}
END_TEST

START_TEST(goes_back_to_a_savepoint) {
  const Scene scene = begin_mixed_transaction(_i);
  meet_the_lock(scene);
  sql_run(scene.db, "ROLLBACK TO s; COMMIT");
  expect_outcome(scene, "1", SAMPLE_ROWS);
}
END_TEST

// The other transaction read row 1 before our write, so ours cannot have read row 2 before its.
START_TEST(validates_what_it_reads_after_the_first_phase) {
  const Scene scene = begin_mixed_transaction(_i);
  sql_run(scene.other, "UPDATE t SET v = (SELECT v FROM t WHERE k = 1) WHERE k = 2");
  meet_the_lock(scene);
  sql_run(scene.db, "INSERT INTO plain SELECT v FROM t WHERE k = 2");
  EXPECT_CONFLICT(scene.db, "t", "COMMIT");
  expect_outcome(scene, "", "1|10 2|10 3|30");
}
END_TEST

static int veto(void *context) {
  (void)context;
  return 1;
}

START_TEST(is_vetoed_by_a_commit_hook) {
  const Scene scene = begin_mixed_transaction(_i);
  sqlite3_commit_hook(scene.db, veto, NULL);
  EXPECT_ERROR(scene.db, SQLITE_CONSTRAINT_COMMITHOOK, "constraint failed", "COMMIT");
  expect_outcome(scene, "", SAMPLE_ROWS);
}
END_TEST

// The last wrote the row before the first phase, and meets it only as it commits.
static void meet_prepared_row(void *context, size_t number) {
  sqlite3 *const *connections = context;
  if (number == 2)
    EXPECT_CONFLICT(connections[number], "t", "COMMIT");
  else
    EXPECT_ERROR(connections[number], SQLITE_BUSY, "between the two phases", "%s",
                 number == 0 ? SELECT_SAMPLE : "UPDATE t SET v = 0 WHERE k = 1");
}

START_TEST(whoever_needs_its_row_waits_and_then_is_busy) {
  const Scene scene = begin_mixed_transaction(DURABLE);
  sqlite3 *connections[] = {scene.other, variant_open(DURABLE), variant_open(DURABLE)};
  sql_run(connections[2], "BEGIN; UPDATE t SET v = 0 WHERE k = 1");
  meet_the_lock(scene);
  test_run_threads(COUNT_OF(connections), meet_prepared_row, connections);
  sql_close(connections[1]);
  sql_close(connections[2]);
  sql_run(scene.db, "COMMIT");
  expect_outcome(scene, "1", "1|11 2|20 3|30");
}
END_TEST

Suite *two_phase_suite(void) {
  Suite *suite = suite_create("two_phase");
  TCase *tests = suite_case(suite, "locked_host");
  add_variant_test(tests, is_retried_while_others_use_other_rows);
  add_variant_test(tests, commits_after_another_transaction_has);
  add_variant_test(tests, is_rolled_back);
  add_variant_test(tests, is_closed);
  add_variant_test(tests, goes_on_to_write_more);
  add_variant_test(tests, goes_back_to_a_savepoint);
  add_variant_test(tests, validates_what_it_reads_after_the_first_phase);
  add_variant_test(tests, is_vetoed_by_a_commit_hook);
  tcase_add_test(suite_case(suite, "threads"), whoever_needs_its_row_waits_and_then_is_busy);
  return suite;
}
