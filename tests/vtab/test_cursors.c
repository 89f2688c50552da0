// Statements that stay open while their connection, or another, does something else.
#include "tests/vtab/fixture.h"

// On a hash table an ORDER BY would sort, and so read everything at the first step.
static sqlite3 *indexed_sample(int variant) {
  sqlite3 *db = variant_sample(variant);
  run_ddl(db, "CREATE INDEX by_v ON t(v)");
  return db;
}

static sqlite3_stmt *open_at_first_row(sqlite3 *db) {
  sqlite3_stmt *cursor = prepare(db, "SELECT v FROM t WHERE v > 0 ORDER BY v");
  ck_assert_int_eq(next_integer(cursor), 10);
  return cursor;
}

static void expect_rest(sqlite3_stmt *cursor, const char *rows) {
  ck_assert_str_eq(remaining_rows(cursor), rows);
  sqlite3_finalize(cursor);
}

START_TEST(keeps_its_snapshot_while_others_write_and_drop) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(other, "DELETE FROM t WHERE k = 2; UPDATE t SET v = 25; DROP TABLE t");
  expect_rest(cursor, "20 30");
  EXPECT_REFUSAL(db, "not in the store", SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(sees_its_own_connections_writes) {
  sqlite3 *db = indexed_sample(_i / 2);
  sql_run(db, _i % 2 ? "BEGIN" : "");
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(db, "DELETE FROM t WHERE k <= 2; INSERT INTO t VALUES (5, 5)");
  ck_assert_int_eq(sqlite3_column_int(cursor, 0), 10);
  expect_rest(cursor, "30");
  check_and_close(db);
}
END_TEST

START_TEST(updates_each_row_as_it_goes_beside_another_writer) {
  sqlite3 *db = variant_sample(_i);
  run_ddl(db, "CREATE TABLE elsewhere(a)");
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *cursor = prepare(db, "SELECT k FROM t");
  for (int i = 0; i < 3; i++) {
    const int k = (int)next_integer(cursor);
    sql_run(other, "INSERT INTO elsewhere VALUES (1)");
    sql_run(db, "UPDATE t SET v = v + 1 WHERE k = %d; UPDATE t SET v = v + 1 WHERE k = %d", k, k);
    ck_assert_int_eq(sql_integer(db, "SELECT v FROM t WHERE k = %d", k), 10 * k + 2);
  }
  expect_rest(cursor, "");
  EXPECT_ROWS(other, "1|12 2|22 3|32", SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(outlives_commit_or_rollback) {
  const bool commits = _i % 2;
  sqlite3 *db = indexed_sample(_i / 2);
  sqlite3 *other = variant_open(_i / 2);
  sql_run(db, "BEGIN; INSERT INTO t VALUES (4, 15), (5, 25); DELETE FROM t WHERE k = 3");
  sqlite3_stmt *cursor = open_at_first_row(db);
  ck_assert_int_eq(next_integer(cursor), 15);
  sql_run(db, commits ? "COMMIT" : "ROLLBACK");
  sql_run(other, "DELETE FROM t");
  expect_rest(cursor, commits ? "20 25" : "20 30");
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 0);
  EXPECT_ROWS(db, "", SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(outlives_the_savepoint_that_made_its_row) {
  sqlite3 *db = indexed_sample(_i);
  sql_run(db, "BEGIN; SAVEPOINT s; INSERT INTO t VALUES (4, 15), (5, 16)");
  sqlite3_stmt *cursor = open_at_first_row(db);
  ck_assert_int_eq(next_integer(cursor), 15);
  sql_run(db, "ROLLBACK TO s");
  expect_rest(cursor, "20 30");
  check_and_close(db);
}
END_TEST

// Python's module does this: it begins the transaction at the first write inside the loop.
START_TEST(a_transaction_beside_an_older_cursor_reads_the_present) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(other, "INSERT INTO t VALUES (4, 40)");
  sql_run(db, "BEGIN; UPDATE t SET v = v - 5 WHERE k IN (1, 4)");
  expect_rest(cursor, "20 30");
  EXPECT_ROWS(db, "1|5 2|20 3|30 4|35", "COMMIT;" SELECT_SAMPLE);
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(writing_back_what_an_older_cursor_read_loses_no_update) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(other, "UPDATE t SET v = 5 WHERE k = 1");
  EXPECT_CONFLICT(db, "t", "REPLACE INTO t VALUES (1, 11)");
  sql_run(db, "BEGIN; UPDATE t SET v = 11 WHERE k = 1");
  sqlite3_finalize(cursor);
  EXPECT_CONFLICT(db, "t", "COMMIT");
  EXPECT_ROWS(db, "6", "UPDATE t SET v = v + 1 WHERE k = 1; SELECT v FROM t WHERE k = 1");
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(rows_that_an_older_cursor_gives_during_a_transaction_are_validated) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(other, "UPDATE t SET v = 25 WHERE k = 2");
  sql_run(db, "BEGIN; INSERT INTO t VALUES (0, 0)");
  expect_rest(cursor, "20 30");
  EXPECT_CONFLICT(db, "t", "COMMIT");
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(what_an_open_cursor_has_read_is_validated) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3 *other = variant_open(_i);
  sql_run(db, "BEGIN");
  sqlite3_stmt *cursor = open_at_first_row(db);
  sql_run(other, "INSERT INTO t VALUES (4, 5)");
  EXPECT_CONFLICT(db, "t", "UPDATE t SET v = 31 WHERE k = 3; COMMIT");
  sqlite3_finalize(cursor);
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(outlives_its_index) {
  sqlite3 *db = indexed_sample(_i);
  sqlite3_stmt *cursor = open_at_first_row(db);
  EXPECT_ERROR(db, SQLITE_LOCKED, "locked", "DROP TABLE t");
  EXPECT_ERROR(db, SQLITE_LOCKED, "locked", "SELECT medley_ddl('DROP TABLE t')");
  run_ddl(db, "DROP INDEX by_v");
  expect_rest(cursor, "20 30");
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  check_and_close(db);
}
END_TEST

START_TEST(a_prepared_statement_survives_the_loss_of_its_index) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, v INTEGER);"
                                   "CREATE INDEX by_v ON t(v)");
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *range = prepare(db, "SELECT k FROM t WHERE v > 10 ORDER BY v DESC");
  sqlite3_stmt *update = prepare(db, "UPDATE t SET v = v + 1 WHERE v = 30");
  sql_run(other, "INSERT INTO t VALUES (1, 30), (2, 10), (3, 40), (4, 20)");
  run_ddl(other, "DROP INDEX by_v; CREATE INDEX by_v ON t(k, v)");
  expect_rest(range, "3 1 4");
  expect_rest(update, "");
  EXPECT_ROWS(db, "1|31 2|10 3|40 4|20", SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(a_prepared_statement_does_not_trust_lost_uniqueness) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, v INTEGER);"
                                   "CREATE UNIQUE INDEX by_v ON t(v)");
  sqlite3 *other = variant_open(_i);
  sqlite3_stmt *erase = prepare(db, "DELETE FROM t WHERE v = 7");
  run_ddl(other, "DROP INDEX by_v");
  sql_run(other, "INSERT INTO t VALUES (1, 7), (2, 7)");
  const bool ran = sqlite3_step(erase) == SQLITE_DONE;
  sqlite3_finalize(erase);
  EXPECT_ROWS(db, ran ? "" : "1|7 2|7", SELECT_SAMPLE);
  sql_close(other);
  sql_close(db);
}
END_TEST

Suite *cursors_suite(void) {
  Suite *suite = suite_create("cursors");
  TCase *tests = suite_case(suite, "cursors");
  add_variant_test(tests, keeps_its_snapshot_while_others_write_and_drop);
  tcase_add_loop_test(tests, sees_its_own_connections_writes, 0, 2 * VARIANT_COUNT);
  add_variant_test(tests, updates_each_row_as_it_goes_beside_another_writer);
  tcase_add_loop_test(tests, outlives_commit_or_rollback, 0, 2 * VARIANT_COUNT);
  add_variant_test(tests, outlives_the_savepoint_that_made_its_row);
  add_variant_test(tests, a_transaction_beside_an_older_cursor_reads_the_present);
  add_variant_test(tests, writing_back_what_an_older_cursor_read_loses_no_update);
  add_variant_test(tests, rows_that_an_older_cursor_gives_during_a_transaction_are_validated);
  add_kind_test(tests, what_an_open_cursor_has_read_is_validated);
  add_variant_test(tests, outlives_its_index);
  add_kind_test(tests, a_prepared_statement_survives_the_loss_of_its_index);
  add_kind_test(tests, a_prepared_statement_does_not_trust_lost_uniqueness);
  return suite;
}
