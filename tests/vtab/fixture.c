#include "tests/vtab/fixture.h"

#include <string.h>
#include <unistd.h>

const char *variant_store(int variant) {
  return variant < DURABLE ? ":memory:shared" : "shared.medley";
}

const char *variant_kind(int variant) {
  return INDEX_KINDS[variant % INDEX_KIND_COUNT];
}

sqlite3 *variant_open(int variant) {
  return sql_open_store(variant_store(variant));
}

sqlite3 *variant_create(int variant, const char *ddl) {
  sqlite3 *db = variant_open(variant);
  sql_run(db, "SELECT medley_ddl(%Q, 'index=%s')", ddl, variant_kind(variant));
  return db;
}

sqlite3 *variant_sample(int variant) {
  sqlite3 *db = variant_create(variant, "CREATE TABLE t(k INTEGER PRIMARY KEY, v)");
  sql_run(db, "INSERT INTO t VALUES (1, 10), (2, 20), (3, 30)");
  return db;
}

void add_variant_test(TCase *tests, const TTest *test) {
  tcase_add_loop_test(tests, test, 0, VARIANT_COUNT);
}

void add_kind_test(TCase *tests, const TTest *test) {
  tcase_add_loop_test(tests, test, 0, INDEX_KIND_COUNT);
}

void run_ddl(sqlite3 *db, const char *ddl) {
  sql_run(db, "SELECT medley_ddl(%Q)", ddl);
}

void check_and_close(sqlite3 *db) {
  EXPECT_ROWS(db, "ok", "SELECT medley_check()");
  sql_close(db);
}

sqlite3_stmt *prepare(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement = NULL;
  if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK)
    ck_abort_msg("%s: %s", sql, sqlite3_errmsg(db));
  return statement;
}

static bool step_to_row(sqlite3_stmt *statement) {
  const int code = sqlite3_step(statement);
  if (code != SQLITE_ROW && code != SQLITE_DONE)
    ck_abort_msg("%s: %s", sqlite3_sql(statement), sqlite3_errmsg(sqlite3_db_handle(statement)));
  return code == SQLITE_ROW;
}

int64_t next_integer(sqlite3_stmt *statement) {
  if (!step_to_row(statement))
    ck_abort_msg("%s has no more rows", sqlite3_sql(statement));
  return sqlite3_column_int64(statement, 0);
}

const char *remaining_rows(sqlite3_stmt *statement) {
  static _Thread_local char rows[1024];
  rows[0] = '\0';
  while (step_to_row(statement)) {
    const size_t length = strlen(rows);
    sqlite3_snprintf((int)(sizeof rows - length), rows + length, "%s%s", length > 0 ? " " : "",
                     sqlite3_column_text(statement, 0));
  }
  sqlite3_reset(statement);
  return rows;
}

bool wins(sqlite3 *db, const char *sql) {
  const int code = sql_try(db, "%s", sql);
  if (code != SQLITE_OK && code != SQLITE_BUSY_SNAPSHOT)
    ck_abort_msg("%s failed with %d: %s", sql, code, sqlite3_errmsg(db));
  return code == SQLITE_OK;
}

static int append_row(void *text, int count, char **values, char **names) {
  (void)names;
  for (int i = 0; i < count; i++)
    sqlite3_str_appendf(text, "%Q%c", values[i], i + 1 < count ? '|' : ' ');
  return 0;
}

static char *outcome_of(sqlite3 *db, const char *sql) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  const int code = sqlite3_exec(db, sql, append_row, text, NULL);
  sqlite3_str_appendf(text, "(%d, %s)", code, sqlite3_errmsg(db));
  return sqlite3_str_finish(text);
}

void expect_same(sqlite3 *ordinary, sqlite3 *medley, const char *sql) {
  char *expected = outcome_of(ordinary, sql);
  char *actual = outcome_of(medley, sql);
  ck_assert_msg(strcmp(expected, actual) == 0, "%.300s\n  ordinary: %.600s\n  medley:   %.600s",
                sql, expected, actual);
  ck_assert_msg(strstr(expected, "(1, ") == NULL, "%.300s is no valid test: %.300s", sql, expected);
  sqlite3_free(expected);
  sqlite3_free(actual);
}

bool file_exists(const char *path) {
  return access(path, F_OK) == 0;
}
