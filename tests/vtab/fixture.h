// What the suites of check-vtab share.
#ifndef MEDLEY_TESTS_VTAB_FIXTURE_H
#define MEDLEY_TESTS_VTAB_FIXTURE_H

#include <stdbool.h>

#include "tests/support/sql.h"

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED true
#else
#define SANITIZED false
#endif

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

// A variant is an index kind and a store. The first INDEX_KIND_COUNT are volatile.
enum {
  VARIANT_COUNT = 2 * INDEX_KIND_COUNT,
  VOLATILE = 0,
  DURABLE = INDEX_KIND_COUNT
};

const char *variant_store(int variant);
const char *variant_kind(int variant);

// One more connection to the variant's store.
sqlite3 *variant_open(int variant);

// The same, after which it runs `ddl` with the variant's index kind.
sqlite3 *variant_create(int variant, const char *ddl);

// The same, for the table t(k INTEGER PRIMARY KEY, v) with the rows (1, 10), (2, 20) and (3, 30).
sqlite3 *variant_sample(int variant);
#define SAMPLE_ROWS "1|10 2|20 3|30"
#define SELECT_SAMPLE "SELECT k, v FROM t ORDER BY k"

// Starts a statement that can read series(i), from 1 to the %d.
#define SERIES "WITH series(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM series WHERE i < %d) "

void add_variant_test(TCase *tests, const TTest *test);
void add_kind_test(TCase *tests, const TTest *test);

void run_ddl(sqlite3 *db, const char *ddl);

// Checks the store, and closes the connection.
void check_and_close(sqlite3 *db);

sqlite3_stmt *prepare(sqlite3 *db, const char *sql);

// Steps to a row, and returns its first column.
int64_t next_integer(sqlite3_stmt *statement);

// Steps to the end and resets. Returns the first columns as "1 2 3", until the next call.
const char *remaining_rows(sqlite3_stmt *statement);

// Returns false if the SQL lost a conflict. Any other error fails the test.
bool wins(sqlite3 *db, const char *sql);

// Runs `sql` on both, and expects the same result code, and the same rows or message.
void expect_same(sqlite3 *ordinary, sqlite3 *medley, const char *sql);

bool file_exists(const char *path);

#define EXPECT_CONFLICT(db, table, ...)                                                            \
  EXPECT_ERROR(db, SQLITE_BUSY_SNAPSHOT, "medley: conflict on table " table " ", __VA_ARGS__)

#define EXPECT_REFUSAL(db, fragment, ...) EXPECT_ERROR(db, SQLITE_ERROR, fragment, __VA_ARGS__)

SuiteMaker anomalies_suite, concurrency_suite, cursors_suite, ddl_suite, differences_suite,
    functions_suite, host_suite, limits_suite, loading_suite, memory_suite, open_suite,
    planner_suite, progress_suite, transactions_suite, transfer_suite, two_phase_suite,
    writes_suite;

#endif
