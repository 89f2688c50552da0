// The smaller SQL functions, and the two listings.
#include "tests/vtab/fixture.h"

START_TEST(work_without_a_store) {
  sqlite3 *db = sql_connect("app.db");
  EXPECT_ROWS(db, PACKAGE_VERSION "|ok|ok",
              "SELECT medley_version(), medley_sync(), medley_check()");
  EXPECT_ROWS(db, "", "SELECT * FROM medley_schema; SELECT * FROM medley_stats");
  EXPECT_REFUSAL(db, "has no store", "SELECT medley_backup('copy')");
  EXPECT_REFUSAL(db, "has no store", "SELECT medley_export('copy')");
  ck_assert(!file_exists("app.db-medley") && !file_exists("copy"));
  sql_close(db);
}
END_TEST

START_TEST(a_schema_cannot_call_them) {
  static const char *const calls[] = {
      "medley_open('f')",   "medley_open('f', '')", "medley_ddl('DROP TABLE t')",
      "medley_sync()",      "medley_check()",       "medley_backup('f')",
      "medley_import('f')", "medley_export('f')"};
  sqlite3 *db = variant_sample(VOLATILE);
  sql_run(db, "CREATE TABLE plain(a)");
  for (int i = 0; i < COUNT_OF(calls); i++) {
    EXPECT_REFUSAL(db, "unsafe use", "CREATE VIEW v%d AS SELECT %s; SELECT * FROM v%d", i, calls[i],
                   i);
    sql_run(db, "CREATE TRIGGER g AFTER INSERT ON plain BEGIN SELECT %s; END", calls[i]);
    EXPECT_REFUSAL(db, "unsafe use", "INSERT INTO plain VALUES (1)");
    sql_run(db, "DROP TRIGGER g");
    EXPECT_REFUSAL(db, "no such function", "CREATE VIRTUAL TABLE c USING medley(a CHECK (%s))",
                   calls[i]);
  }
  ck_assert(!file_exists("f"));
  EXPECT_ROWS(db, PACKAGE_VERSION "|3",
              "PRAGMA trusted_schema = OFF; CREATE VIEW fine AS SELECT medley_version(), count(*)"
              " FROM t; SELECT * FROM fine");
  sql_close(db);
}
END_TEST

START_TEST(the_schema_lists_tables_and_indexes) {
  sqlite3 *db =
      variant_create(_i, "CREATE TABLE t(a PRIMARY KEY, b UNIQUE); CREATE INDEX i ON t(b, a)");
  EXPECT_ROWS(db,
              "table|t|t|CREATE TABLE t(a PRIMARY KEY, b UNIQUE) index|sqlite_autoindex_t_2|t|NULL "
              "index|i|t|CREATE INDEX i ON t(b, a)",
              "SELECT type, name, tbl_name, sql FROM medley_schema");
  EXPECT_ROWS(db, variant_kind(_i), "SELECT kind FROM medley_schema WHERE type = 'table'");
  EXPECT_REFUSAL(db, "may not be modified", "DELETE FROM medley_schema");
  sql_close(db);
}
END_TEST

START_TEST(the_statistics_count) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  const int64_t commits = sql_statistic(db, "commits");
  sql_run(db, "BEGIN; UPDATE t SET v = 1");
  sql_run(other, "UPDATE t SET v = 2; SELECT * FROM t");
  EXPECT_CONFLICT(db, "t", "COMMIT");
  ck_assert_int_eq(sql_statistic(db, "commits"), commits + 1);
  ck_assert_int_eq(sql_statistic(other, "conflicts"), 1);
  ck_assert_int_eq(sql_statistic(db, "connections"), 2);
  ck_assert_int_eq(sql_statistic(db, "file_bytes") > 0, _i >= DURABLE);
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(sync_makes_the_current_epoch_durable) {
  sqlite3 *db = variant_sample(DURABLE);
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=60000')", variant_store(DURABLE));
  const int64_t epoch = sql_statistic(db, "current_epoch");
  EXPECT_ROWS(db, "ok", "DELETE FROM t; SELECT medley_sync()");
  ck_assert_int_ge(sql_statistic(db, "durable_epoch"), epoch);
  sql_close(db);
}
END_TEST

START_TEST(a_backup_is_a_store_of_what_was_committed) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *writer = variant_open(_i);
  run_ddl(db, "CREATE UNIQUE INDEX i ON t(v)");
  sql_run(writer, "BEGIN; DELETE FROM t");
  sql_run(db, "SELECT medley_backup('copy')");
  sql_run(writer, "COMMIT");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "copy", "SELECT medley_backup('copy')");
  sqlite3 *copy = sql_open_store("copy");
  EXPECT_ROWS(copy, SAMPLE_ROWS, SELECT_SAMPLE);
  EXPECT_ERROR(copy, SQLITE_CONSTRAINT_UNIQUE, "t.v", "INSERT INTO t VALUES (4, 10)");
  check_and_close(copy);
  sql_close(writer);
  sql_close(db);
}
END_TEST

Suite *functions_suite(void) {
  Suite *suite = suite_create("functions");
  TCase *tests = suite_case(suite, "functions");
  tcase_add_test(tests, work_without_a_store);
  tcase_add_test(tests, a_schema_cannot_call_them);
  add_kind_test(tests, the_schema_lists_tables_and_indexes);
  add_variant_test(tests, the_statistics_count);
  tcase_add_test(tests, sync_makes_the_current_epoch_durable);
  add_variant_test(tests, a_backup_is_a_store_of_what_was_committed);
  return suite;
}
