// The calls that a store makes to its medium: when it makes none, and when they fail.
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "tests/durable/crash/calls.h"
#include "tests/durable/crash/suites.h"
#include "tests/durable/support.h"

static _Atomic int64_t calls;
static _Atomic int64_t failing_call;
static _Atomic size_t disk_bytes;
static _Atomic(CallKind) failing_kind;

static int count_calls(const Call *call) {
  (void)call;
  calls++;
  return 0;
}

static long wakeups_of_other_threads(void) {
  struct rusage all;
  struct rusage own;
  MUST(getrusage(RUSAGE_SELF, &all) == 0 && getrusage(RUSAGE_THREAD, &own) == 0);
  return all.ru_nvcsw - own.ru_nvcsw;
}

// Over 100 epochs, in which it is read. A sanitizer's own thread may wake a few times.
static bool stays_idle(sqlite3 *db) {
  const Content before = content_read(STORE);
  const int64_t calls_before = calls;
  const long wakeups_before = wakeups_of_other_threads();
  expect_table(db, 100, 20);
  sql_run(db, "SELECT medley_sync(); BEGIN; DELETE FROM t; ROLLBACK");
  (void)usleep(100 * 1000);
  const bool idle = calls == calls_before && wakeups_of_other_threads() - wakeups_before < 5 &&
                    content_is_in(STORE, before);
  free(before.bytes);
  return idle;
}

// The cleaning that the writes began takes a while to end, so it gets many chances.
START_TEST(an_idle_store_writes_nothing_and_sleeps) {
  force_granularity(_i);
  calls_observe(count_calls);
  sqlite3 *db = open_with_noise(STORE);
  sql_run(db, "SELECT medley_open(%Q, 'epoch_ms=1')", STORE);
  fill_table(db, 100, 2000);
  for (int i = 0; i < 20; i++)
    ck_assert_int_eq(rewrite_rows(db, 1, 100), SQLITE_OK);
  ck_assert_int_gt(calls, 0);
  for (int chances = 100; !stays_idle(db); chances--)
    ck_assert_int_gt(chances, 0);
  sql_close(db);
}
END_TEST

static int fill_disk(const Call *call) {
  const bool takes_space = call->kind == CALL_ALLOCATE || call->kind == CALL_WRITE;
  return takes_space && call->offset + call->size > disk_bytes ? ENOSPC : 0;
}

static int insert_row(sqlite3 *db, int id) {
  return sql_try(db, "INSERT INTO t VALUES (%d, 0, noise(%d, 20000))", id, id);
}

// Returns how many rows there are then.
static int insert_until_full(sqlite3 *db) {
  int rows = 1;
  fill_table(db, rows, 20000);
  disk_bytes = 4 << 20;
  calls_observe(fill_disk);
  while (rows < 1000 && insert_row(db, rows + 1) == SQLITE_OK)
    rows++;
  sql_expect_error(db, sqlite3_errcode(db), SQLITE_FULL, STORE, __FILE__, __LINE__);
  return rows;
}

START_TEST(a_full_disk_fails_writes_until_there_is_room) {
  force_granularity(_i);
  sqlite3 *db = open_with_noise(STORE);
  const int rows = insert_until_full(db);
  ck_assert_int_eq(rewrite_rows(db, 1, rows), SQLITE_FULL);
  expect_table(db, rows, 0);
  db = reopen(db);
  expect_table(db, rows, 0);
  ck_assert_int_eq(rewrite_rows(db, 1, rows), SQLITE_FULL);
  disk_bytes = SIZE_MAX;
  ck_assert_int_eq(rewrite_rows(db, 1, rows), SQLITE_OK);
  db = reopen(db);
  expect_table(db, rows, 1);
  sql_close(db);
}
END_TEST

static int fail_kind(const Call *call) {
  return call->kind == failing_kind ? EIO : 0;
}

static void expect_read_only_until_reopened(sqlite3 *db) {
  calls_observe(NULL);
  EXPECT_ERROR(db, SQLITE_READONLY, "Input/output error", "DELETE FROM t");
  EXPECT_ERROR(db, SQLITE_READONLY, STORE, "SELECT medley_ddl('CREATE TABLE u(x)')");
  const int version = (int)sql_integer(db, "SELECT max(version) FROM t");
  expect_table(db, 100, version);
  db = reopen(db);
  ck_assert_int_eq(rewrite_rows(db, 1, 100), SQLITE_OK);
  expect_table(db, 100, version + 1);
  sql_close(db);
}

static sqlite3 *open_then_fail(const char *options, CallKind kind) {
  force_granularity(BY_PAGE);
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 100, 10);
  sql_run(db, "SELECT medley_open(%Q, %Q); SELECT medley_sync()", STORE, options);
  failing_kind = kind;
  calls_observe(fail_kind);
  return db;
}

// The long epoch keeps the flusher from meeting the failure before the commit does.
START_TEST(a_failed_flush_fails_a_full_sync_commit) {
  sqlite3 *db = open_then_fail("sync=full, epoch_ms=60000", CALL_MSYNC);
  EXPECT_ERROR(db, SQLITE_IOERR, "cannot flush", "UPDATE t SET body = noise(id, 11)");
  expect_read_only_until_reopened(db);
}
END_TEST

START_TEST(a_failed_flush_fails_every_later_sync) {
  sqlite3 *db = open_then_fail("epoch_ms=60000", CALL_MSYNC);
  ck_assert_int_eq(rewrite_rows(db, 1, 100), SQLITE_OK);
  EXPECT_ERROR(db, SQLITE_IOERR, "cannot flush", "SELECT medley_sync()");
  calls_observe(NULL);
  EXPECT_ERROR(db, SQLITE_IOERR, STORE, "SELECT medley_sync()");
  expect_read_only_until_reopened(db);
}
END_TEST

START_TEST(a_failed_flush_in_growth_fails_the_writer) {
  sqlite3 *db = open_then_fail("", CALL_SYNC_FILE);
  const int code = sql_try(db, "UPDATE t SET body = noise(id, 50000)");
  ck_assert_msg(code == SQLITE_IOERR || code == SQLITE_READONLY, "it gave %d", code);
  expect_read_only_until_reopened(db);
}
END_TEST

static int fail_chosen_call(const Call *call) {
  const bool can_fail = call->kind != CALL_FLUSH_LINES && call->kind != CALL_DRAIN;
  return can_fail && ++calls == failing_call ? EIO : 0;
}

// Returns whether opening made that many calls.
static bool open_fails_at(int64_t call) {
  sqlite3 *db = connect_with_noise();
  calls = 0;
  failing_call = call;
  calls_observe(fail_chosen_call);
  const int code = sql_try(db, "SELECT medley_open(%Q)", STORE);
  calls_observe(NULL);
  const bool reached = calls >= call;
  if (reached)
    sql_expect_error(db, code, SQLITE_IOERR, STORE, __FILE__, __LINE__);
  sql_close(db);
  return reached;
}

START_TEST(a_failure_in_creation_or_recovery_is_reported_and_harmless) {
  force_granularity(_i);
  int64_t call = 1;
  for (; open_fails_at(call); call++) {
    sqlite3 *db = open_with_noise(STORE);
    fill_table(db, 10, 10);
    sql_close(db);
    for (int64_t later = 1; open_fails_at(later); later++) {
    }
    db = open_with_noise(STORE);
    expect_table(db, 10, 0);
    sql_close(db);
    ck_assert_int_eq(unlink(STORE), 0);
  }
  ck_assert_int_gt(call, 4);
}
END_TEST

enum {
  COMMITTERS = 8
};

static _Atomic int64_t flushes_allowed;

static int ration_flushes(const Call *call) {
  if (call->kind != CALL_MSYNC || call->purpose != PURPOSE_EPOCH)
    return 0;
  for (const int64_t number = ++calls; number > flushes_allowed;)
    (void)usleep(1000);
  return 0;
}

// They commit one after another, and the last thread lets the flushes go once all are waiting.
static void commit_in_turn(void *context, size_t number) {
  sqlite3 *db = ((sqlite3 **)context)[number];
  while (sql_integer(db, "SELECT count(*) FROM t") < 1 + (int64_t)number)
    (void)usleep(1000);
  if (number < COMMITTERS)
    sql_run(db, "INSERT INTO t VALUES (%d, 0, 'x')", 2 + (int)number);
  else
    flushes_allowed = 3; // one for the table, the one under way, and one for all who came later
}

// If they did not, some would wait for ever.
START_TEST(commits_that_wait_together_share_a_flush) {
  sqlite3 *dbs[COMMITTERS + 1];
  for (int i = 0; i <= COMMITTERS; i++) {
    dbs[i] = open_with_noise(STORE);
    sql_run(dbs[i], "SELECT medley_open(%Q, 'sync=full, epoch_ms=60000')", STORE);
    if (i == 0)
      fill_table(dbs[0], 1, 10);
  }
  calls_observe(ration_flushes);
  test_run_threads(COMMITTERS + 1, commit_in_turn, dbs);
  ck_assert_int_ge(calls, 1);
  flushes_allowed = INT64_MAX;
  for (int i = 0; i <= COMMITTERS; i++)
    sql_close(dbs[i]);
}
END_TEST

Suite *io_suite(void) {
  Suite *suite = suite_create("io");
  TCase *tests = suite_case(suite, "io");
  tcase_add_loop_test(tests, an_idle_store_writes_nothing_and_sleeps, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, a_full_disk_fails_writes_until_there_is_room, 0, GRANULARITY_COUNT);
  tcase_add_test(tests, commits_that_wait_together_share_a_flush);
  tcase_add_test(tests, a_failed_flush_fails_a_full_sync_commit);
  tcase_add_test(tests, a_failed_flush_fails_every_later_sync);
  tcase_add_test(tests, a_failed_flush_in_growth_fails_the_writer);
  tcase_add_loop_test(tests, a_failure_in_creation_or_recovery_is_reported_and_harmless, 0,
                      GRANULARITY_COUNT);
  return suite;
}
