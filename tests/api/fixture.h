// What the suites of check-api share.
#ifndef MEDLEY_TESTS_API_FIXTURE_H
#define MEDLEY_TESTS_API_FIXTURE_H

#include "engine/medley.h"
#include "tests/durable/support.h"
#include "tests/vtab/fixture.h"

// The loop index of a test that runs on both kinds of store.
enum {
  IN_MEMORY,
  ON_DISK,
  STORE_KIND_COUNT
};

const char *store_name(int kind);
void add_store_test(TCase *tests, const TTest *test);

// For a test that takes a variant, and needs only the default index kind.
void add_ordered_test(TCase *tests, const TTest *test);

// An array and its length, as two arguments.
#define ARRAY(Type, ...)                                                                           \
  (const Type[]){__VA_ARGS__}, sizeof(const Type[]){__VA_ARGS__} / sizeof(Type)
#define VALUES(...) ARRAY(MedleyValue, __VA_ARGS__)
#define COLUMNS(...) ARRAY(MedleyColumn, __VA_ARGS__)
#define INT medley_integer
#define TEXT medley_text
#define NONE medley_null()

// Neither records a pass. The second also expects a message that contains `fragment`.
#define EXPECT_OK(db, call) expect_status(db, call, MEDLEY_OK, "", __FILE__, __LINE__)
#define EXPECT_FAILURE(db, status, fragment, call)                                                 \
  expect_status(db, call, status, fragment, __FILE__, __LINE__)

void expect_status(const Medley *db, MedleyStatus actual, MedleyStatus expected,
                   const char *fragment, const char *file, int line);

Medley *connect_to(const char *name);
MedleyTable *table_of(Medley *db, const char *name);
MedleyCursor *cursor_on(MedleyTable *table, const MedleyRange *range);

// These give the first `column_count` columns of rows as sql_rows does, until the next call.
const char *got(MedleyTable *table, const MedleyValue *key, size_t key_count, size_t column_count);
const char *walked(MedleyTable *table, const MedleyRange *range, size_t column_count);
const char *rest_of(MedleyCursor *cursor, size_t column_count);

// A C connection and a SQL one, on one store.
typedef struct Clients {
  Medley *db;
  MedleyTable *t; // NULL if there is no such table
  sqlite3 *sql;
} Clients;

// `ddl` may be NULL.
Clients clients_open(int variant, const char *ddl);

// With the table of variant_sample.
Clients clients_sample(int variant);

// Checks the store, and that no snapshot is left open.
void clients_close(Clients clients);

// A SQL connection to a new store that has the queue jobs(payload), or to one that exists.
sqlite3 *queue_create(int store_kind);
sqlite3 *queue_join(int store_kind);
#define SELECT_JOBS "SELECT rowid, * FROM jobs"
#define DEQUEUE "DELETE FROM jobs WHERE rowid = (SELECT rowid FROM jobs LIMIT 1)"

// A new connection that has run `sql` in a transaction, whose COMMIT has then met a locked host
// file. The lock is gone, and the commit is between its two phases.
sqlite3 *stall_commit(int store_kind, const char *sql);

SuiteMaker bank_suite, connections_suite, cursors_api_suite, jobs_suite, manual_suite, model_suite,
    queue_commits_suite, queue_order_suite, queue_suite, rows_suite, tables_suite,
    transactions_api_suite, values_suite;

#endif
