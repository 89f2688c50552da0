// Growth and cleaning: the file stays bounded, and cleaning changes nothing that a reader sees.
#include "tests/durable/suites.h"
#include "tests/durable/support.h"

#define MEGABYTE INT64_C(1000000)

START_TEST(short_sessions_keep_the_file_small) {
  force_granularity(_i);
  const int sessions = (int)test_size(25, 1000);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 1, (int)test_size(8000, 100)); // either way, the sessions fill half a segment
  for (int i = 0; i < sessions; i++) {
    db = reopen(db);
    MUST(rewrite_rows(db, 1, 1) == SQLITE_OK);
  }
  expect_table(db, 1, sessions);
  sql_close(db);
  ck_assert_int_le(size_of_file(STORE), 2 * MEGABYTE);
}
END_TEST

// Rewrites a table of its own until this many more segments have been cleaned.
static void force_cleaning(sqlite3 *db, int64_t segments) {
  const int64_t goal = sql_statistic(db, "cleaned_segments") + segments;
  sql_run(db, "SELECT medley_ddl('CREATE TABLE IF NOT EXISTS churn(id INTEGER PRIMARY KEY, x)')");
  for (int i = 0; sql_statistic(db, "cleaned_segments") < goal; i++) {
    MUST(i < 20000);
    sql_run(db, "REPLACE INTO churn VALUES (1, noise(%d, 85000)); SELECT medley_sync()", i);
  }
}

START_TEST(rows_around_and_above_a_segment_in_size_return) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 1, 3000000);
  int rows = 1;
  for (int size = 262144 - 72; size < 262144 - 56; size++, rows++)
    sql_run(db, "INSERT INTO t VALUES (%d, 0, noise(%d, %d))", rows + 1, rows + 1, size);
  ck_assert_int_eq(rewrite_rows(db, 1, rows), SQLITE_OK);
  db = reopen(db);
  expect_table(db, rows, 1);
  ck_assert_int_eq(sql_integer(db, "SELECT max(length(body)) FROM t"), 3000000);
  sql_close(db);
}
END_TEST

START_TEST(a_transaction_over_many_segments_returns) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 20000, 400);
  db = reopen(db);
  expect_table(db, 20000, 0);
  sql_close(db);
}
END_TEST

// The deleted rows lie among live ones, in segments too full to be cleaned, while their tombstones
// lie among garbage.
START_TEST(deleted_rows_and_dropped_tables_stay_gone) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  sql_run(db, "BEGIN; SELECT medley_ddl('CREATE TABLE old(x)'); INSERT INTO old VALUES (1), (2)");
  fill_table(db, 2000, 500);
  sql_run(db, "COMMIT");
  force_cleaning(db, 1);
  sql_run(db, "DELETE FROM t WHERE id %% 20 = 0; SELECT medley_ddl('DROP TABLE old')");
  for (int round = 0; round < 2; round++) {
    force_cleaning(db, (int64_t)test_size(6, 100));
    db = reopen(db);
    expect_table(db, 1900, 0);
    EXPECT_ROWS(db, "churn t", "SELECT name FROM medley_schema ORDER BY name");
    sql_run(db, "SELECT medley_ddl('CREATE TABLE old(x)')");
    db = reopen(db);
    EXPECT_ROWS(db, "0", "SELECT count(*) FROM old");
    sql_run(db, "SELECT medley_ddl('DROP TABLE old')");
  }
  sql_close(db);
}
END_TEST

// Keys never repeat, so the tombstones would fill the file if none were ever dropped.
START_TEST(tombstones_do_not_pile_up) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 1000, 500);
  sql_run(db, "SELECT medley_ddl('CREATE TABLE q(key PRIMARY KEY)', 'index=hash')");
  for (int round = 0; round < (int)test_size(180, 2000); round++) {
    sql_run(db,
            "INSERT INTO q SELECT printf('%%d %%d %%.20000c', %d, id, 'x') FROM t WHERE id <= 20;"
            "DELETE FROM q",
            round);
  }
  db = reopen(db);
  EXPECT_ROWS(db, "0", "SELECT count(*) FROM q");
  expect_table(db, 1000, 0);
  ck_assert_int_lt(size_of_file(STORE), 3 * sql_statistic(db, "live_bytes") + 64 * MEGABYTE);
  sql_close(db);
}
END_TEST

// Most rows are deleted, so the cleaner starts on the very segments that the snapshot reads, and
// moves the rest. Later writes would reuse those segments if they were freed too soon.
START_TEST(an_old_snapshot_reads_right_while_segments_are_cleaned) {
  force_granularity(_i);
  sqlite3 *writer = open_with_noise(STORE);
  fill_table(writer, 2000, 5000);
  writer = reopen(writer);
  sqlite3 *reader = open_with_noise(STORE);
  sql_run(reader, "BEGIN; SELECT count(*) FROM t");
  sql_run(writer, "DELETE FROM t WHERE id %% 10 <> 0");
  force_cleaning(writer, 1);
  for (int i = 0; i < 100; i++)
    sql_run(writer, "UPDATE churn SET x = noise(%d, 85000)", i);
  expect_table(reader, 2000, 0);
  sql_run(reader, "COMMIT");
  force_cleaning(writer, (int64_t)test_size(10, 200));
  expect_table(reader, 200, 0);
  sql_close(reader);
  sql_close(writer);
}
END_TEST

// The second run has a disk that fills before the file reaches its limit.
START_TEST(garbage_does_not_wait_for_a_long_epoch_to_end) {
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 1, 50000);
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=60000')", STORE);
  limit_file_size(_i == 0 ? RLIM_INFINITY : 20 * MEGABYTE);
  for (int i = 0; i < 2000; i++)
    MUST(rewrite_rows(db, 1, 1) == SQLITE_OK);
  expect_table(db, 1, 2000);
  sql_close(db);
  ck_assert_int_lt(size_of_file(STORE), 64 * MEGABYTE);
}
END_TEST

typedef struct Rewriting {
  int row_bytes;
  int quick_rows;
  int soak_rows;
  bool whole_table;
} Rewriting;

// Even the quick sizes write more than the bound allows the file to hold.
static const Rewriting REWRITINGS[] = {
    {300, 2500, 100000, false}, {300, 2500, 100000, true}, {270000, 3, 130, true},
    {140000, 6, 250, false},    {140000, 6, 250, true},    {270000, 3, 130, false},
};

enum {
  REWRITING_COUNT = sizeof REWRITINGS / sizeof *REWRITINGS
};

START_TEST(rewriting_every_row_100_times_keeps_the_file_bounded) {
  force_granularity((_i + _i / REWRITING_COUNT) % GRANULARITY_COUNT);
  const Rewriting plan = REWRITINGS[_i % REWRITING_COUNT];
  const int rows = (int)test_size(plan.quick_rows, plan.soak_rows);
  const int batch = plan.whole_table ? rows : 1 + 10000 / plan.row_bytes;
  const int batches = (rows + batch - 1) / batch;
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, rows, plan.row_bytes);
  // A prime stride visits every batch, in another order each pass, so segments empty unevenly.
  static const int64_t strides[] = {7919, 104729, 1299709};
  for (int pass = 0; pass < 100; pass++) {
    for (int i = 0; i < batches; i++) {
      const int first = (int)((i * strides[pass % 3] + pass) % batches) * batch + 1;
      MUST(rewrite_rows(db, first, first + batch - 1) == SQLITE_OK);
    }
  }
  db = reopen(db);
  expect_table(db, rows, 100);
  sql_close(db);
  ck_assert_int_lt(size_of_file(STORE), INT64_C(3) * rows * plan.row_bytes + 64 * MEGABYTE);
}
END_TEST

Suite *space_suite(void) {
  Suite *suite = suite_create("space");
  TCase *tests = suite_case(suite, "space");
  tcase_add_loop_test(tests, short_sessions_keep_the_file_small, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, rows_around_and_above_a_segment_in_size_return, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, a_transaction_over_many_segments_returns, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, deleted_rows_and_dropped_tables_stay_gone, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, tombstones_do_not_pile_up, 0, (int)test_size(1, GRANULARITY_COUNT));
  tcase_add_loop_test(tests, garbage_does_not_wait_for_a_long_epoch_to_end, 0, 2);
  tcase_add_loop_test(suite_case(suite, "rewrite"),
                      rewriting_every_row_100_times_keeps_the_file_bounded, 0,
                      (int)test_size(4, (uint64_t)2 * REWRITING_COUNT));
  tcase_add_loop_test(suite_case(suite, "threads"),
                      an_old_snapshot_reads_right_while_segments_are_cleaned, 0, GRANULARITY_COUNT);
  return suite;
}
