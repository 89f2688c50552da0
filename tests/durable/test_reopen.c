// Rows outlast their connection, and the options and functions that say when they are durable.
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/durable/suites.h"
#include "tests/durable/support.h"

START_TEST(committed_rows_and_indexes_return) {
  force_granularity(_i % GRANULARITY_COUNT);
  sqlite3 *db = open_with_noise(STORE);
  sql_run(db,
          "SELECT medley_ddl('CREATE TABLE p(id INTEGER PRIMARY KEY, name UNIQUE)', 'index=%s');"
          "INSERT INTO p VALUES (1, 'a'), (2, 'b'), (3, 'c');"
          "UPDATE p SET name = 'z' WHERE id = 1; DELETE FROM p WHERE id = 2;"
          "BEGIN; INSERT INTO p VALUES (4, 'undone'); ROLLBACK;"
          "BEGIN; INSERT INTO p VALUES (5, 'left open')",
          INDEX_KINDS[_i / GRANULARITY_COUNT]);
  db = reopen(db);
  EXPECT_ROWS(db, "3|c 1|z", "SELECT * FROM p ORDER BY name");
  EXPECT_ROWS(db, INDEX_KINDS[_i / GRANULARITY_COUNT],
              "SELECT kind FROM medley_schema WHERE name = 'p'");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "p.name", "INSERT INTO p VALUES (9, 'z')");
  EXPECT_ROWS(db, "4", "INSERT INTO p(name) VALUES ('a'); SELECT last_insert_rowid()");
  sql_close(db);
}
END_TEST

START_TEST(a_commit_that_lost_a_conflict_does_not_return) {
  sqlite3 *winner = open_with_noise(STORE);
  fill_table(winner, 100, 9000);
  sqlite3 *loser = open_with_noise(STORE);
  sql_run(loser, "BEGIN; SELECT * FROM t WHERE id = 1");
  ck_assert_int_eq(rewrite_rows(loser, 2, 100), SQLITE_OK);
  sql_run(winner, "UPDATE t SET body = noise(1, 5) WHERE id = 1");
  EXPECT_ERROR(loser, SQLITE_BUSY_SNAPSHOT, "conflict", "COMMIT");
  sql_run(winner, "DELETE FROM t WHERE id = 100");
  sql_close(loser);
  winner = reopen(winner);
  expect_table(winner, 99, 0);
  sql_close(winner);
}
END_TEST

START_TEST(a_table_in_a_database_file_keeps_its_rows) {
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "CREATE VIRTUAL TABLE v USING medley(x); INSERT INTO v VALUES (7)");
  sql_close(db);
  ck_assert_int_gt(size_of_file("app.db-medley"), 0);
  db = sql_connect("app.db");
  EXPECT_ROWS(db, "7", "SELECT x FROM v");
  sql_close(db);
}
END_TEST

START_TEST(every_spelling_of_the_path_shares_the_store) {
  char *absolute = NULL;
  sqlite3 *first = open_with_noise(STORE);
  fill_table(first, 1, 10);
  MUST(mkdir("sub", 0755) == 0 && symlink(STORE, "soft") == 0 && link(STORE, "hard") == 0);
  MUST((absolute = realpath(STORE, NULL)) != NULL);
  const char *const spellings[] = {("./" STORE), ("sub/..//" STORE), "soft", "hard", absolute};
  for (int i = 0; i < (int)(sizeof spellings / sizeof *spellings); i++) {
    sqlite3 *other = open_with_noise(spellings[i]);
    ck_assert_int_eq(rewrite_rows(other, 1, 1), SQLITE_OK);
    expect_table(first, 1, i + 1);
    ck_assert_int_eq(sql_statistic(first, "connections"), 2);
    sql_close(other);
  }
  free(absolute);
  sql_close(first);
}
END_TEST

// With an epoch of a minute, only a sync ends one.
START_TEST(a_sync_ends_the_epoch) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 1, 10);
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=60000'); SELECT medley_sync()", STORE);
  int64_t epoch = sql_statistic(db, "current_epoch");
  ck_assert_int_eq(rewrite_rows(db, 1, 1), SQLITE_OK);
  EXPECT_ROWS(db, "ok", "SELECT medley_sync()");
  ck_assert_int_ge(sql_statistic(db, "durable_epoch"), epoch);
  sql_run(db, "SELECT medley_open(%Q, 'sync=full')", STORE);
  for (int i = 0; i < 5; i++) {
    epoch = sql_statistic(db, "current_epoch");
    ck_assert_int_eq(rewrite_rows(db, 1, 1), SQLITE_OK);
    ck_assert_int_ge(sql_statistic(db, "durable_epoch"), epoch);
  }
  sql_close(db);
}
END_TEST

// Sleeping for longer cannot fail it, short of the minute.
START_TEST(epoch_ms_sets_when_an_epoch_ends_unasked) {
  sqlite3 *db = connect_with_noise();
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=60000')", STORE);
  fill_table(db, 1, 10);
  sql_run(db, "SELECT medley_sync()");
  const int64_t epoch = sql_statistic(db, "current_epoch");
  ck_assert_int_eq(rewrite_rows(db, 1, 1), SQLITE_OK);
  (void)usleep(50 * 1000);
  ck_assert_int_lt(sql_statistic(db, "durable_epoch"), epoch);
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=1')", STORE);
  for (int polls = 0; sql_statistic(db, "durable_epoch") < epoch; polls++)
    MUST(usleep(1000) == 0 && polls < 30 * 1000);
  sql_close(db);
}
END_TEST

enum {
  COMMITTERS = 8,
  COMMITS_EACH = 40
};

static void commit_with_full_sync(void *context, size_t number) {
  sqlite3 *db = connect_with_noise();
  sql_run(db, "SELECT medley_open(%Q, 'sync=full')", (const char *)context);
  for (int i = 0; i < COMMITS_EACH; i++) {
    const int64_t epoch = sql_statistic(db, "durable_epoch");
    MUST(rewrite_rows(db, (int)number + 1, (int)number + 1) == SQLITE_OK);
    MUST(sql_statistic(db, "durable_epoch") > epoch);
  }
  sql_close(db);
}

START_TEST(concurrent_full_sync_commits_each_wait_for_a_flush) {
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, COMMITTERS, 3000);
  test_run_threads(COMMITTERS, commit_with_full_sync, STORE);
  db = reopen(db);
  expect_table(db, COMMITTERS, COMMITS_EACH);
  sql_close(db);
}
END_TEST

static void write_and_leave(void *context) {
  sqlite3 *db = connect_with_noise();
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=60000')", (const char *)context);
  fill_table(db, 500, 1000);
  MUST(rewrite_rows(db, 1, 500) == SQLITE_OK);
  sql_run(db, "BEGIN; DELETE FROM t");
}

START_TEST(exiting_without_closing_loses_nothing) {
  force_granularity(_i);
  child_expect_success(child_start(write_and_leave, STORE));
  sqlite3 *db = open_with_noise(STORE);
  expect_table(db, 500, 1);
  sql_close(db);
}
END_TEST

START_TEST(statistics_describe_the_pool) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 100, 1000);
  const int64_t commits = sql_statistic(db, "commits");
  ck_assert_int_eq(rewrite_rows(db, 1, 50), SQLITE_OK);
  ck_assert_int_eq(sql_statistic(db, "commits"), commits + 1);
  const int64_t live = sql_statistic(db, "live_bytes");
  ck_assert(live > 100000 && live < 105000);
  ck_assert_int_eq(sql_statistic(db, "dead_bytes") / 5000, 10);
  db = reopen(db);
  ck_assert_int_eq(sql_statistic(db, "live_bytes"), live);
  ck_assert_int_eq(sql_statistic(db, "file_bytes"), size_of_file(STORE));
  ck_assert_int_gt(sql_statistic(db, "memory_bytes"), 0);
  ck_assert_int_eq(sql_statistic(db, "conflicts"), 0);
  EXPECT_ROWS(db, _i == BY_PAGE ? "normal 50 page" : "normal 50 cache_line",
              "SELECT value FROM medley_stats "
              "WHERE name IN ('sync', 'epoch_ms', 'flush_granularity')");
  sql_run(db, "SELECT medley_ddl('DROP TABLE t')");
  ck_assert_int_eq(sql_statistic(db, "live_bytes"), 0);
  sql_close(db);
}
END_TEST

Suite *reopen_suite(void) {
  Suite *suite = suite_create("reopen");
  TCase *tests = suite_case(suite, "reopen");
  tcase_add_loop_test(tests, committed_rows_and_indexes_return, 0,
                      (int)GRANULARITY_COUNT * INDEX_KIND_COUNT);
  tcase_add_test(tests, a_commit_that_lost_a_conflict_does_not_return);
  tcase_add_test(tests, a_table_in_a_database_file_keeps_its_rows);
  tcase_add_test(tests, every_spelling_of_the_path_shares_the_store);
  tcase_add_loop_test(tests, a_sync_ends_the_epoch, 0, GRANULARITY_COUNT);
  tcase_add_test(tests, epoch_ms_sets_when_an_epoch_ends_unasked);
  tcase_add_loop_test(tests, exiting_without_closing_loses_nothing, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, statistics_describe_the_pool, 0, GRANULARITY_COUNT);
  tcase_add_test(suite_case(suite, "threads"), concurrent_full_sync_commits_each_wait_for_a_flush);
  return suite;
}
