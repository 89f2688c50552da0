// The largest rows, keys and tables, and the errors past them.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/vtab/fixture.h"

enum {
  BLOB_BYTES = 100 * 1000 * 1000,
  KEY_BYTES = 64 * 1024,
  MOST_COLUMNS = 2000
};

static sqlite3 *reopen_if_durable(sqlite3 *db, int variant) {
  if (variant < DURABLE)
    return db;
  sql_close(db);
  return variant_open(variant);
}

START_TEST(a_blob_of_100_megabytes) {
  const int variant = _i == 0 ? VOLATILE : DURABLE;
  uint64_t *blob = malloc(BLOB_BYTES);
  uint64_t seed = 1;
  ck_assert_ptr_nonnull(blob);
  for (size_t i = 0; i < BLOB_BYTES / sizeof *blob; i++)
    blob[i] = test_random(&seed);
  sqlite3 *db = variant_sample(variant);
  sqlite3_stmt *statement = prepare(db, "INSERT INTO t VALUES (4, ?)");
  sqlite3_bind_blob(statement, 1, blob, BLOB_BYTES, SQLITE_STATIC);
  ck_assert_int_eq(sqlite3_step(statement), SQLITE_DONE);
  sqlite3_finalize(statement);
  db = reopen_if_durable(db, variant);
  statement = prepare(db, "SELECT length(v), v FROM t WHERE k = 4");
  ck_assert_int_eq(next_integer(statement), BLOB_BYTES);
  ck_assert_int_eq(memcmp(sqlite3_column_blob(statement, 1), blob, BLOB_BYTES), 0);
  sqlite3_finalize(statement);
  free(blob);
  sql_close(db);
}
END_TEST

START_TEST(a_row_past_the_limit_is_too_big) {
  enum {
    TOO_MANY_BYTES = 501 * 1000 * 1000
  };
  void *untouched = calloc(1, TOO_MANY_BYTES);
  ck_assert_ptr_nonnull(untouched);
  sqlite3 *db = variant_sample(VOLATILE);
  sqlite3_stmt *statement = prepare(db, "INSERT INTO t VALUES (4, ?)");
  sqlite3_bind_blob(statement, 1, untouched, TOO_MANY_BYTES, SQLITE_STATIC);
  sql_expect_error(db, sqlite3_step(statement), SQLITE_TOOBIG, "a row of table t", __FILE__,
                   __LINE__);
  sqlite3_finalize(statement);
  free(untouched);
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

START_TEST(keys_of_64_kilobytes) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE t(k TEXT PRIMARY KEY, u BLOB UNIQUE, n)");
  sql_run(db, SERIES "INSERT INTO t SELECT printf('%%0%dd', i), zeroblob(%d + i), i FROM series",
          20, KEY_BYTES, KEY_BYTES);
  EXPECT_ERROR(db, SQLITE_TOOBIG, "a key of table t",
               "INSERT INTO t(k) VALUES (hex(zeroblob(600000)))");
  EXPECT_ERROR(db, SQLITE_TOOBIG, "a key of table t",
               "UPDATE t SET u = zeroblob(2000000) WHERE n = 1");
  db = reopen_if_durable(db, _i);
  EXPECT_ROWS(db, "7", "SELECT n FROM t WHERE k = printf('%%0%dd', 7)", KEY_BYTES);
  EXPECT_ROWS(db, "19 20", "SELECT n FROM t WHERE u > zeroblob(%d + 18) ORDER BY u", KEY_BYTES);
  EXPECT_ROWS(db, "0 20",
              "SELECT count(*) FROM t WHERE u = zeroblob(2000000);"
              "SELECT count(*) FROM t WHERE u < zeroblob(2000000)");
  check_and_close(db);
}
END_TEST

static const char *const WIDE_KEYS[][2] = {{"", ")"},
                                           {"INTEGER PRIMARY KEY", ")"},
                                           {"TEXT PRIMARY KEY", ")"},
                                           {"", ", PRIMARY KEY(c2, c1))"},
                                           {"PRIMARY KEY", ") WITHOUT ROWID"}};

static char *wide_table(int key, int columns) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, "CREATE TABLE t(c1 %s", WIDE_KEYS[key][0]);
  for (int i = 2; i <= columns; i++)
    sqlite3_str_appendf(sql, ", c%d DEFAULT %d", i, i);
  sqlite3_str_appendall(sql, WIDE_KEYS[key][1]);
  return sqlite3_str_finish(sql);
}

START_TEST(two_thousand_columns) {
  char *widest = wide_table(_i, MOST_COLUMNS);
  char *too_wide = wide_table(_i, MOST_COLUMNS + 1);
  sqlite3 *ordinary = sql_connect(":memory:");
  sqlite3 *db = variant_open(DURABLE);
  EXPECT_REFUSAL(db, "too many columns", "SELECT medley_ddl(%Q)", too_wide);
  sql_run(ordinary, "%s", widest);
  run_ddl(db, widest);
  EXPECT_REFUSAL(db, "too many columns", "SELECT medley_ddl('ALTER TABLE t ADD more')");
  expect_same(ordinary, db, "INSERT INTO t(c1) VALUES (1), (2), (3); DELETE FROM t WHERE c1 = 3");
  expect_same(ordinary, db, "UPDATE t SET c2000 = c1999 + c1");
  expect_same(ordinary, db, "INSERT INTO t(c1) VALUES (1)");
  db = reopen_if_durable(db, DURABLE);
  expect_same(ordinary, db, "SELECT * FROM t ORDER BY c1, c2000");
  sqlite3_free(widest);
  sqlite3_free(too_wide);
  sql_close(ordinary);
  check_and_close(db);
}
END_TEST

START_TEST(the_widest_table_can_be_dropped_when_its_store_is_lost) {
  char *widest = wide_table(0, MOST_COLUMNS);
  sqlite3 *db = sql_connect("app.db");
  run_ddl(db, widest);
  sqlite3_free(widest);
  sql_close(db);
  ck_assert_int_eq(remove("app.db-medley"), 0);
  db = sql_connect("app.db");
  EXPECT_REFUSAL(db, "its store is missing", "SELECT c2000 FROM t");
  sql_run(db, "DROP TABLE t");
  sql_close(db);
}
END_TEST

Suite *limits_suite(void) {
  Suite *suite = suite_create("limits");
  TCase *tests = suite_case(suite, "limits");
  tcase_add_loop_test(tests, a_blob_of_100_megabytes, 0, 2);
  tcase_add_test(tests, a_row_past_the_limit_is_too_big);
  add_variant_test(tests, keys_of_64_kilobytes);
  tcase_add_loop_test(tests, two_thousand_columns, 0, COUNT_OF(WIDE_KEYS));
  tcase_add_test(tests, the_widest_table_can_be_dropped_when_its_store_is_lost);
  return suite;
}
