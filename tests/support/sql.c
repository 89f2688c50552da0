#include "tests/support/sql.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/extension.h"

enum {
  ROWS_BYTES = 1 << 16
};

const char *const INDEX_KINDS[INDEX_KIND_COUNT] = {"auto", "hash", "skiplist"};

static _Thread_local char rows[ROWS_BYTES];

// Not ck_assert, which writes a record each time it passes: these run in hot loops.
#define REQUIRE(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))

sqlite3 *sql_connect(const char *host) {
  sqlite3 *db = NULL;
  char *message = NULL;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI;
  REQUIRE(sqlite3_open_v2(host, &db, flags, NULL) == SQLITE_OK, "cannot open %s", host);
  sqlite3_extended_result_codes(db, 1);
  sqlite3_enable_load_extension(db, 1);
  REQUIRE(sqlite3_load_extension(db, test_extension(), NULL, &message) == SQLITE_OK, "%s", message);
  return db;
}

sqlite3 *sql_open_store(const char *store) {
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "SELECT medley_open(%Q)", store);
  return db;
}

void sql_close(sqlite3 *db) {
  REQUIRE(sqlite3_close(db) == SQLITE_OK, "cannot close: %s", sqlite3_errmsg(db));
}

static int add_row(void *context, int count, char **values, char **names) {
  (void)names;
  size_t *length = context;
  for (int i = 0; i < count; i++) {
    const char *separator = i > 0 ? "|" : *length > 0 ? " " : "";
    sqlite3_snprintf((int)(ROWS_BYTES - *length), rows + *length, "%s%s", separator,
                     values[i] == NULL ? "NULL" : values[i]);
    *length += strlen(rows + *length);
  }
  REQUIRE(*length < ROWS_BYTES - 1, "the result is too long to compare");
  return 0;
}

typedef enum Mode {
  MAY_FAIL,
  MUST_SUCCEED,
  KEEPS_ROWS
} Mode;

static int execute(sqlite3 *db, Mode mode, const char *format, va_list arguments) {
  char *sql = sqlite3_vmprintf(format, arguments);
  size_t length = 0;
  REQUIRE(sql != NULL, "out of memory");
  if (mode == KEEPS_ROWS)
    rows[0] = '\0';
  const int code = sqlite3_exec(db, sql, mode == KEEPS_ROWS ? add_row : NULL, &length, NULL);
  REQUIRE(code == SQLITE_OK || mode == MAY_FAIL, "%.500s\n  failed with %d: %s", sql, code,
          sqlite3_errmsg(db));
  sqlite3_free(sql);
  return code;
}

int sql_try(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int code = execute(db, MAY_FAIL, format, arguments);
  va_end(arguments);
  return code;
}

void sql_run(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  execute(db, MUST_SUCCEED, format, arguments);
  va_end(arguments);
}

const char *sql_rows(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  execute(db, KEEPS_ROWS, format, arguments);
  va_end(arguments);
  return rows;
}

int64_t sql_integer(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  execute(db, KEEPS_ROWS, format, arguments);
  va_end(arguments);
  char *end = NULL;
  const int64_t integer = strtoll(rows, &end, 10);
  REQUIRE(end != rows && *end == '\0', "%s\n  gave '%s', not one integer", format, rows);
  return integer;
}

int64_t sql_statistic(sqlite3 *db, const char *name) {
  return sql_integer(db, "SELECT value FROM medley_stats WHERE name = %Q", name);
}

void sql_expect_error(sqlite3 *db, int actual, int expected, const char *fragment, const char *file,
                      int line) {
  ck_assert_msg(actual == expected && strstr(sqlite3_errmsg(db), fragment) != NULL,
                "%s:%d: expected %d with '%s', got %d with '%s'", file, line, expected, fragment,
                actual, sqlite3_errmsg(db));
}
