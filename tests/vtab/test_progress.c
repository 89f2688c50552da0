// Losers get through: a lone statement is rerun, and a connection that keeps losing gets priority.
#include <sched.h>
#include <stdatomic.h>

#include "tests/vtab/fixture.h"

enum {
  COUNTERS = 8,
  INCREMENTS = 10000,
  MOST_RERUNS = 20,
  HOT_WRITERS = 2,
  BULK_ROWS = 100000,
  BULK_TRIES = 10
};

// One volatile and one durable variant, unless this is a soak.
static int chosen_variant(int number) {
  return number * (int)test_size(DURABLE, 1);
}

static void count_up(void *context, size_t number) {
  (void)number;
  sqlite3 *db = variant_open(*(const int *)context);
  sqlite3_stmt *update = prepare(db, "UPDATE counter SET n = n + 1");
  for (int i = 0; i < INCREMENTS; i++)
    (void)remaining_rows(update);
  sqlite3_finalize(update);
  sql_close(db);
}

START_TEST(a_lone_update_needs_no_retry_loop) {
  int variant = chosen_variant(_i);
  sqlite3 *db = variant_create(variant, "CREATE TABLE counter(n INTEGER)");
  sql_run(db, "INSERT INTO counter VALUES (0)");
  test_run_threads(COUNTERS, count_up, &variant);
  EXPECT_ROWS(db, "80000", "SELECT n FROM counter");
  check_and_close(db);
}
END_TEST

typedef struct Spoiler {
  sqlite3 *db;
  int losses; // that it inflicts
  int runs;
} Spoiler;

// It writes another table each time, so it never waits for the loser's priority.
static void spoil(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count, (void)arguments;
  Spoiler *spoiler = sqlite3_user_data(context);
  if (spoiler->runs < spoiler->losses)
    sql_run(spoiler->db, "INSERT INTO u%d VALUES (1)", spoiler->runs);
  sqlite3_result_int(context, ++spoiler->runs);
}

START_TEST(a_lone_statement_is_rerun_twenty_times_and_then_reports_its_conflict) {
  sqlite3 *db = variant_sample(VOLATILE);
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendall(text, "UPDATE t SET v = spoil() WHERE k = 1");
  for (int i = 0; i <= MOST_RERUNS; i++) {
    sql_run(db, "SELECT medley_ddl('CREATE TABLE u%d(a)')", i);
    sqlite3_str_appendf(text, " AND (SELECT count(*) FROM u%d) < 2", i);
  }
  char *update = sqlite3_str_finish(text);
  Spoiler spoiler = {variant_open(VOLATILE), .losses = _i};
  sqlite3_create_function(db, "spoil", 0, SQLITE_UTF8, &spoiler, spoil, NULL, NULL);
  ck_assert_int_eq(wins(db, update), _i == MOST_RERUNS);
  ck_assert_int_eq(spoiler.runs, MOST_RERUNS + 1);
  EXPECT_ROWS(db, _i == MOST_RERUNS ? "21" : "10", "SELECT v FROM t WHERE k = 1");
  sqlite3_free(update);
  sql_close(spoiler.db);
  check_and_close(db);
}
END_TEST

typedef struct Race {
  int variant;
  atomic_int hot_commits;
  atomic_bool over;
  int tries;
} Race;

static void update_every_row(sqlite3 *db, Race *race) {
  while (race->hot_commits == 0)
    sched_yield();
  do
    race->tries++;
  while (!wins(db, "BEGIN; UPDATE t SET v = v + 1; COMMIT") && race->tries <= BULK_TRIES);
  race->over = true;
}

static void run_in_race(void *context, size_t number) {
  Race *race = context;
  sqlite3 *db = variant_open(race->variant);
  if (number == 0)
    update_every_row(db, race);
  for (; !race->over; race->hot_commits++)
    sql_run(db, "UPDATE t SET v = v + 1 WHERE k = %d", (int)number);
  sql_close(db);
}

START_TEST(a_bulk_update_commits_beside_hot_writers) {
  Race race = {.variant = chosen_variant(_i)};
  sqlite3 *db = variant_create(race.variant, "CREATE TABLE t(k INTEGER PRIMARY KEY, v)");
  sql_run(db, SERIES "INSERT INTO t SELECT i, 0 FROM series", BULK_ROWS);
  test_run_threads(1 + HOT_WRITERS, run_in_race, &race);
  ck_assert_int_le(race.tries, BULK_TRIES);
  ck_assert_int_eq(sql_integer(db, "SELECT sum(v) FROM t"), BULK_ROWS + race.hot_commits);
  sql_close(db);
}
END_TEST

// On one thread, a wait for the holder that had no bound would never end.
START_TEST(a_stalled_holder_of_priority_blocks_nobody_for_long) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  int losses = 0;
  for (; sql_statistic(db, "priorities") == 0; losses++) {
    ck_assert_int_lt(losses, BULK_TRIES);
    sql_run(db, "BEGIN; UPDATE t SET v = 0");
    sql_run(other, "UPDATE t SET v = v + 1 WHERE k = 1");
    EXPECT_CONFLICT(db, "t", "COMMIT");
  }
  ck_assert_int_eq(sql_integer(db, "SELECT sum(v) FROM t"), 60 + losses);
  sql_close(other);
  sql_close(db);
}
END_TEST

Suite *progress_suite(void) {
  Suite *suite = suite_create("progress");
  TCase *tests = suite_case(suite, "threads");
  const int variants = (int)test_size(2, VARIANT_COUNT);
  tcase_add_loop_test(tests, a_lone_update_needs_no_retry_loop, 0, variants);
  tcase_add_loop_test(tests, a_bulk_update_commits_beside_hot_writers, 0, variants);
  tcase_add_loop_test(suite_case(suite, "reruns"),
                      a_lone_statement_is_rerun_twenty_times_and_then_reports_its_conflict,
                      MOST_RERUNS, MOST_RERUNS + 2);
  add_variant_test(suite_case(suite, "priority"),
                   a_stalled_holder_of_priority_blocks_nobody_for_long);
  return suite;
}
