// Memory that is no longer needed comes back, as medley_stats shows.
#include <sched.h>

#include "tests/vtab/fixture.h"

#define INDEXED_TABLE "CREATE TABLE t(k INTEGER PRIMARY KEY, v); CREATE INDEX by_v ON t(v)"

typedef void Churn(sqlite3 *db, int variant, int round);

// Reclamation works in batches, so it is the low point over many rounds that must not rise. The
// cleaner's snapshot holds memory as any other does, so each round waits for that to end.
static int64_t least_memory(sqlite3 *db, int variant, Churn *churn, int first, int end) {
  int64_t least = INT64_MAX;
  for (int round = first; round < end; round++) {
    churn(db, variant, round);
    while (sql_statistic(db, "open_snapshots") > 0)
      sched_yield();
    const int64_t bytes = sql_statistic(db, "memory_bytes");
    least = bytes < least ? bytes : least;
  }
  return least;
}

static void expect_flat_memory(sqlite3 *db, int variant, Churn *churn) {
  enum {
    WINDOW = 20,
    SLACK_BYTES = 32 * 1024
  };
  const int rounds = (int)test_size(120, 20000);
  (void)least_memory(db, variant, churn, 0, WINDOW);
  const int64_t early = least_memory(db, variant, churn, WINDOW, 2 * WINDOW);
  (void)least_memory(db, variant, churn, 2 * WINDOW, rounds - WINDOW);
  const int64_t late = least_memory(db, variant, churn, rounds - WINDOW, rounds);
  ck_assert_int_le(late, early + SLACK_BYTES);
  check_and_close(db);
}

static void insert_fresh_keys(sqlite3 *db, int round) {
  enum {
    ROWS = 100
  };
  sql_run(db, SERIES "INSERT INTO t SELECT i + %d, i + %d FROM series", ROWS, round * ROWS,
          round * ROWS);
}

static void churn_rows(sqlite3 *db, int variant, int round) {
  (void)variant;
  sql_run(db, "BEGIN");
  insert_fresh_keys(db, -1 - round);
  sql_run(db, "ROLLBACK");
  insert_fresh_keys(db, round);
  sql_run(db, "DELETE FROM t");
}

static void churn_tables(sqlite3 *db, int variant, int round) {
  sql_run(db, "SELECT medley_ddl('" INDEXED_TABLE "', 'index=%s')", variant_kind(variant));
  insert_fresh_keys(db, round);
  sql_run(db, "BEGIN; SELECT medley_ddl('CREATE INDEX undone ON t(v, k)'); ROLLBACK; DROP TABLE t");
}

static void churn_connections(sqlite3 *db, int variant, int round) {
  (void)db;
  sqlite3 *visitor = variant_open(variant);
  churn_rows(visitor, variant, round);
  sql_close(visitor);
}

START_TEST(stays_flat_as_rows_come_and_go) {
  expect_flat_memory(variant_create(_i, INDEXED_TABLE), _i, churn_rows);
}
END_TEST

START_TEST(stays_flat_as_tables_come_and_go) {
  expect_flat_memory(variant_open(_i), _i, churn_tables);
}
END_TEST

START_TEST(stays_flat_as_connections_come_and_go) {
  expect_flat_memory(variant_create(_i, INDEXED_TABLE), _i, churn_connections);
}
END_TEST

START_TEST(a_dropped_table_goes_though_its_dropper_is_idle) {
  sqlite3 *db = variant_create(_i, INDEXED_TABLE);
  sqlite3 *reader = variant_open(_i);
  const int64_t before = sql_statistic(db, "memory_bytes");
  sql_run(db, SERIES "INSERT INTO t SELECT i, i FROM series", 20000);
  sql_run(reader, "BEGIN; SELECT count(*) FROM t");
  sql_run(db, "DROP TABLE t");
  const int64_t held = sql_statistic(reader, "memory_bytes") - before;
  sql_run(reader, "COMMIT");
  ck_assert_int_lt(sql_statistic(reader, "memory_bytes") - before, held / 4);
  sql_close(reader);
  sql_close(db);
}
END_TEST

START_TEST(an_emptied_table_gives_back_its_indexes) {
  sqlite3 *db = variant_create(_i, INDEXED_TABLE);
  const int64_t before = sql_statistic(db, "memory_bytes");
  sql_run(db, SERIES "INSERT INTO t SELECT i, i FROM series; DELETE FROM t", 50000);
  ck_assert_int_le(least_memory(db, _i, churn_rows, 0, 20), before + 100000);
  check_and_close(db);
}
END_TEST

START_TEST(rows_that_came_and_went_under_a_snapshot_go_when_it_ends) {
  sqlite3 *db = variant_create(_i, INDEXED_TABLE);
  sqlite3 *reader = variant_open(_i);
  const int64_t before = least_memory(db, _i, churn_rows, 0, 20);
  sql_run(reader, "BEGIN; SELECT count(*) FROM t");
  for (int round = 0; round < 500; round++)
    churn_rows(db, _i, round);
  const int64_t held = sql_statistic(db, "memory_bytes") - before;
  sql_run(reader, "COMMIT");
  ck_assert_int_lt(least_memory(db, _i, churn_rows, 0, 20) - before, held / 100);
  sql_close(reader);
  check_and_close(db);
}
END_TEST

static void overwrite(sqlite3 *db, int times) {
  sqlite3_stmt *update = prepare(db, "UPDATE t SET v = zeroblob(200)");
  for (int i = 0; i < times; i++)
    (void)remaining_rows(update);
  sqlite3_finalize(update);
}

START_TEST(a_forgotten_snapshot_shows_and_its_memory_returns) {
  enum {
    COMMITS = 3000
  };
  sqlite3 *db = variant_sample(_i);
  sqlite3 *forgetful = variant_open(_i);
  const int64_t before = sql_statistic(db, "memory_bytes");
  sql_run(forgetful, "BEGIN; SELECT * FROM t");
  overwrite(db, COMMITS);
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 1);
  ck_assert_int_ge(sql_statistic(db, "oldest_snapshot_age"), COMMITS);
  const int64_t held = sql_statistic(db, "memory_bytes") - before;
  ck_assert_int_gt(held, (int64_t)COMMITS * 3 * 16); // no version of the 3 rows is smaller
  EXPECT_ROWS(forgetful, SAMPLE_ROWS, SELECT_SAMPLE "; COMMIT");
  overwrite(db, COMMITS / 10);
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 0);
  ck_assert_int_lt(sql_statistic(db, "memory_bytes") - before, held / 4);
  sql_close(forgetful);
  sql_close(db);
}
END_TEST

Suite *memory_suite(void) {
  Suite *suite = suite_create("memory");
  TCase *tests = suite_case(suite, "memory");
  add_variant_test(tests, stays_flat_as_rows_come_and_go);
  add_variant_test(tests, stays_flat_as_tables_come_and_go);
  add_kind_test(tests, an_emptied_table_gives_back_its_indexes);
  add_variant_test(tests, rows_that_came_and_went_under_a_snapshot_go_when_it_ends);
  add_kind_test(tests, a_dropped_table_goes_though_its_dropper_is_idle);
  add_kind_test(tests, stays_flat_as_connections_come_and_go);
  add_variant_test(tests, a_forgotten_snapshot_shows_and_its_memory_returns);
  return suite;
}
