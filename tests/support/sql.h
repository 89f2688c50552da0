// Runs SQL on connections that have the extension loaded. A failure fails the test.
#ifndef MEDLEY_TESTS_SUPPORT_SQL_H
#define MEDLEY_TESTS_SUPPORT_SQL_H

#include <sqlite3.h>
#include <stdint.h>

#include "tests/support/suite.h"

// "auto", "hash" and "skiplist", for loop tests.
enum {
  INDEX_KIND_COUNT = 3
};
extern const char *const INDEX_KINDS[INDEX_KIND_COUNT];

// Opens a host database, with extended result codes, and loads the extension.
sqlite3 *sql_connect(const char *host);

// The same on ":memory:", and calls medley_open(store).
sqlite3 *sql_open_store(const char *store);
void sql_close(sqlite3 *db);

// These format their SQL as sqlite3_mprintf does. It may be several statements.
int sql_try(sqlite3 *db, const char *format, ...);
void sql_run(sqlite3 *db, const char *format, ...);
int64_t sql_integer(sqlite3 *db, const char *format, ...);

// The rows, as "1|a 2|NULL". The text lasts until this thread's next call.
const char *sql_rows(sqlite3 *db, const char *format, ...);

// A number from medley_stats.
int64_t sql_statistic(sqlite3 *db, const char *name);

#define EXPECT_ROWS(db, expected, ...) ck_assert_str_eq(sql_rows(db, __VA_ARGS__), expected)

// Expects an extended result code, and a message that contains `fragment`.
#define EXPECT_ERROR(db, code, fragment, ...)                                                      \
  sql_expect_error(db, sql_try(db, __VA_ARGS__), code, fragment, __FILE__, __LINE__)

void sql_expect_error(sqlite3 *db, int actual, int expected, const char *fragment, const char *file,
                      int line);

#endif
