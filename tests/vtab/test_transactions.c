// How SQLite's transactions, savepoints and statements map onto the store's.
#include "tests/vtab/fixture.h"

#define TWO_TABLES                                                                                 \
  "CREATE TABLE a(k INTEGER PRIMARY KEY, u UNIQUE); CREATE TABLE b(k TEXT PRIMARY KEY)"

// Each runs from empty tables. `plain` is an ordinary table on both sides.
static const char *const SCRIPTS[][12] = {
    {"BEGIN; INSERT INTO a VALUES (1, 1); SAVEPOINT s; INSERT INTO b VALUES (1); SAVEPOINT t",
     "UPDATE a SET u = 2; DELETE FROM b", "ROLLBACK TO t", "ROLLBACK TO s",
     "INSERT INTO b VALUES (2)", "ROLLBACK TO s", "INSERT INTO b VALUES (3); RELEASE s", "COMMIT"},
    {"SAVEPOINT s; INSERT INTO a VALUES (1, 1); INSERT INTO b VALUES (1)", "ROLLBACK TO s",
     "INSERT INTO b VALUES (2)", "RELEASE s"},
    {"BEGIN; SAVEPOINT s; INSERT INTO plain VALUES (1); SAVEPOINT t; SAVEPOINT u",
     "INSERT INTO a VALUES (1, 1); RELEASE u; SAVEPOINT v; INSERT INTO b VALUES (1)",
     "ROLLBACK TO v", "ROLLBACK TO t", "INSERT INTO b VALUES (2)", "ROLLBACK TO s", "COMMIT"},
    {"BEGIN; INSERT INTO a VALUES (1, 1), (2, 2), (3, 4)", "UPDATE a SET k = 9, u = 2 WHERE k = 1",
     "INSERT INTO a VALUES (5, 5), (6, 1)", "INSERT OR FAIL INTO a VALUES (7, 7), (8, 1)",
     "INSERT INTO b SELECT k % 2 FROM a", "COMMIT",
     "BEGIN; DELETE FROM a WHERE k = 2; INSERT OR ROLLBACK INTO a VALUES (1, 0)"},
    {("CREATE TRIGGER g AFTER INSERT ON plain BEGIN INSERT INTO b VALUES (new.k);"
      " INSERT INTO a VALUES (new.k, new.k % 10); END"),
     "BEGIN; INSERT INTO plain VALUES (1)", "INSERT INTO plain VALUES (11)",
     "INSERT INTO plain VALUES (2), (12)", "INSERT OR IGNORE INTO plain VALUES (21)", "COMMIT",
     "INSERT INTO plain VALUES (31)", "INSERT OR REPLACE INTO plain VALUES (41)"},
    {"BEGIN; INSERT INTO plain VALUES (1); INSERT INTO a VALUES (1, 1)", "ROLLBACK",
     "BEGIN; INSERT INTO a VALUES (2, 2)",
     "INSERT INTO a SELECT k + 1, 3 FROM a UNION ALL SELECT 9, zeroblob(3000000000)",
     "INSERT INTO plain SELECT k FROM a", "COMMIT"},
};

START_TEST(savepoints_and_statements_roll_back_as_on_ordinary_tables) {
  const char *const *script = SCRIPTS[_i / VARIANT_COUNT];
  sqlite3 *ordinary = sql_connect(":memory:");
  sqlite3 *db = variant_create(_i % VARIANT_COUNT, TWO_TABLES);
  sql_run(ordinary, TWO_TABLES);
  expect_same(ordinary, db, "CREATE TABLE plain(k)");
  for (; *script != NULL; script++) {
    expect_same(ordinary, db, *script);
    ck_assert_int_eq(sqlite3_get_autocommit(db), sqlite3_get_autocommit(ordinary));
    expect_same(ordinary, db,
                "SELECT * FROM a ORDER BY u; SELECT * FROM b ORDER BY k; SELECT * FROM plain");
  }
  sql_close(ordinary);
  check_and_close(db);
}
END_TEST

START_TEST(a_read_before_the_first_write_is_part_of_the_transaction) {
  static const char *const openings[] = {"BEGIN", "BEGIN IMMEDIATE", "SAVEPOINT s"};
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  for (int i = 0; i < COUNT_OF(openings); i++) {
    sql_run(db, "%s; SELECT v FROM t WHERE k = 1", openings[i]);
    sql_run(other, "UPDATE t SET v = v + 1 WHERE k = 1");
    EXPECT_CONFLICT(db, "t", "UPDATE t SET v = 0 WHERE k = 2; COMMIT");
    ck_assert(sqlite3_get_autocommit(db));
  }
  EXPECT_ROWS(db, "1|13 2|20 3|30", SELECT_SAMPLE);
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(a_read_that_is_rolled_back_to_still_counts) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  sql_run(db, "SAVEPOINT s; UPDATE t SET v = 0 WHERE k = 1 AND v = 10; ROLLBACK TO s");
  sql_run(other, "UPDATE t SET v = 11 WHERE k = 1");
  EXPECT_CONFLICT(db, "t", "UPDATE t SET v = 0 WHERE k = 2; RELEASE s");
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(a_reading_transaction_lets_go_of_its_snapshot) {
  sqlite3 *db = variant_sample(VOLATILE);
  sql_run(db, "BEGIN; SELECT * FROM t");
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 1);
  sql_run(db, "COMMIT; BEGIN; SELECT * FROM t; ROLLBACK");
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 0);
  sql_close(db);
}
END_TEST

START_TEST(query_only_is_an_error_and_not_weaker_isolation) {
  sqlite3 *db = variant_sample(VOLATILE);
  EXPECT_ROWS(db, SAMPLE_ROWS, "PRAGMA query_only = ON;" SELECT_SAMPLE);
  EXPECT_ERROR(db, SQLITE_READONLY, "query_only", "BEGIN;" SELECT_SAMPLE);
  EXPECT_ERROR(db, SQLITE_READONLY, "readonly", "DELETE FROM t");
  EXPECT_ERROR(db, SQLITE_READONLY, "query_only", "SELECT medley_ddl('CREATE INDEX i ON t(v)')");
  EXPECT_ROWS(db, SAMPLE_ROWS, "PRAGMA query_only = OFF;" SELECT_SAMPLE "; COMMIT");
  sql_close(db);
}
END_TEST

START_TEST(the_helper_table_comes_back_when_it_is_dropped) {
  sqlite3 *db = variant_sample(VOLATILE);
  sql_run(db, "BEGIN; SELECT * FROM t; COMMIT; DROP TABLE temp.medley_transaction");
  EXPECT_ROWS(db, SAMPLE_ROWS, "BEGIN;" SELECT_SAMPLE);
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 1);
  ck_assert_int_eq(sql_try(db, "DROP TABLE temp.medley_transaction"), SQLITE_LOCKED);
  sql_close(db);
}
END_TEST

static int count_commit(void *count) {
  ++*(int *)count;
  return 0;
}

static void count_rollback(void *count) {
  ++*(int *)count;
}

START_TEST(the_applications_hooks_stay_its_own) {
  int commits = 0;
  int rollbacks = 0;
  sqlite3 *db = variant_sample(VOLATILE);
  ck_assert_ptr_null(sqlite3_commit_hook(db, count_commit, &commits));
  ck_assert_ptr_null(sqlite3_rollback_hook(db, count_rollback, &rollbacks));
  sql_run(db, "BEGIN; SELECT * FROM t; DELETE FROM t; ROLLBACK; UPDATE t SET v = 0");
  ck_assert_int_eq(commits, 1);
  ck_assert_int_eq(rollbacks, 1);
  sql_close(db);
}
END_TEST

typedef struct Rival {
  sqlite3 *db;
  int writes_left;
} Rival;

// Returns its argument, after the rival has changed the row that the caller just read.
static void interfere(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  Rival *rival = sqlite3_user_data(context);
  if (rival->writes_left-- > 0)
    sql_run(rival->db, "UPDATE t SET v = v + 100 WHERE k = 1");
  sqlite3_result_value(context, arguments[0]);
}

START_TEST(only_a_lone_statement_without_results_is_rerun) {
  sqlite3 *db = variant_sample(_i);
  Rival rival = {variant_open(_i), 2};
  sqlite3_create_function(db, "interfere", 1, SQLITE_UTF8, &rival, interfere, NULL, NULL);
  EXPECT_ROWS(db, "211|1",
              "UPDATE t SET v = interfere(v) + 1 WHERE k = 1;"
              "SELECT v, changes() FROM t WHERE k = 1");
  rival.writes_left = 1;
  EXPECT_CONFLICT(db, "t", "INSERT INTO t SELECT 4, interfere(v) FROM t WHERE k = 1 RETURNING v");
  rival.writes_left = 1;
  EXPECT_CONFLICT(db, "t", "BEGIN; UPDATE t SET v = interfere(v) + 1 WHERE k = 1; COMMIT");
  EXPECT_ROWS(db, "1|411 2|20 3|30", SELECT_SAMPLE);
  sql_close(rival.db);
  sql_close(db);
}
END_TEST

START_TEST(a_conflict_rolls_back_ordinary_tables_too) {
  sqlite3 *other = variant_sample(_i);
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "SELECT medley_open(%Q); CREATE TABLE plain(a)", variant_store(_i));
  sql_run(db, "BEGIN; INSERT INTO plain VALUES (1); UPDATE t SET v = 0");
  sql_run(other, "DELETE FROM t WHERE k = 3");
  EXPECT_CONFLICT(db, "t", "COMMIT");
  EXPECT_ROWS(db, "1|10 2|20", "SELECT * FROM plain;" SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

Suite *transactions_suite(void) {
  Suite *suite = suite_create("transactions");
  TCase *tests = suite_case(suite, "transactions");
  tcase_add_loop_test(tests, savepoints_and_statements_roll_back_as_on_ordinary_tables, 0,
                      COUNT_OF(SCRIPTS) * VARIANT_COUNT);
  add_variant_test(tests, a_read_before_the_first_write_is_part_of_the_transaction);
  add_kind_test(tests, a_read_that_is_rolled_back_to_still_counts);
  tcase_add_test(tests, a_reading_transaction_lets_go_of_its_snapshot);
  tcase_add_test(tests, query_only_is_an_error_and_not_weaker_isolation);
  tcase_add_test(tests, the_helper_table_comes_back_when_it_is_dropped);
  tcase_add_test(tests, the_applications_hooks_stay_its_own);
  add_variant_test(tests, only_a_lone_statement_without_results_is_rerun);
  add_variant_test(tests, a_conflict_rolls_back_ordinary_tables_too);
  return suite;
}
