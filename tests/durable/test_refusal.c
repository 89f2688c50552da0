// Stores that cannot be opened or grown: the error says why, and nothing is harmed.
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pmem/format.h"
#include "tests/durable/suites.h"
#include "tests/durable/support.h"

enum {
  ROWS = 100,
  NOBODY = 65534
};

static void make_store(void) {
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, ROWS, 5000);
  sql_close(db);
}

static void expect_refusal(const char *path, int code, const char *cause) {
  sqlite3 *db = connect_with_noise();
  EXPECT_ERROR(db, code, cause, "SELECT medley_open(%Q)", path);
  ck_assert_ptr_nonnull(strstr(sqlite3_errmsg(db), path));
  sql_close(db);
}

static void expect_untouched(Content content, int code, const char *cause) {
  content_write("bad", content);
  expect_refusal("bad", code, cause);
  ck_assert(content_is_in("bad", content));
}

// It leaves a child of its own, which has inherited the store and must not keep its lock.
static void hold_store(void *context) {
  _Atomic pid_t *heir = context;
  sqlite3 *db = open_with_noise(STORE);
  MUST(rewrite_rows(db, 1, ROWS) == SQLITE_OK);
  if (fork() == 0) {
    *heir = getpid();
    (void)alarm(60); // in case the test fails before it kills this
  }
  (void)pause();
}

START_TEST(a_second_process_is_refused_until_the_holder_dies) {
  _Atomic pid_t *heir = shared_memory(sizeof *heir);
  make_store();
  const pid_t holder = child_start(hold_store, heir);
  while (*heir == 0)
    (void)usleep(1000);
  expect_refusal(STORE, SQLITE_BUSY, "in use by another process");
  child_kill(holder);
  sqlite3 *db = open_with_noise(STORE);
  expect_table(db, ROWS, 1);
  sql_close(db);
  ck_assert_int_eq(kill(*heir, SIGKILL), 0);
}
END_TEST

// The code varies: SQLite replaces that of an error in planning.
static void expect_fork_error(sqlite3 *db, const char *sql) {
  const int code = sql_try(db, "%s", sql);
  if (code == SQLITE_OK || strstr(sqlite3_errmsg(db), "before fork()") == NULL)
    ck_abort_msg("%s gave %d: %s", sql, code, sqlite3_errmsg(db));
}

static void use_inherited(void *db) {
  expect_fork_error(db, "SELECT count(*) FROM t");
  expect_fork_error(db, "INSERT INTO t VALUES (0, 0, 0)");
  expect_fork_error(db, "SELECT medley_ddl('DROP TABLE t')");
  expect_fork_error(db, "SELECT medley_sync()");
  expect_fork_error(db, "SELECT medley_check()");
  expect_fork_error(db, "SELECT medley_backup('copy')");
  sql_close(db);
  expect_refusal(STORE, SQLITE_BUSY, "in use");
}

static void commit_inherited(void *db) {
  expect_fork_error(db, "COMMIT");
  sql_close(db);
}

START_TEST(a_forked_child_gets_errors_and_harms_nothing) {
  make_store();
  sqlite3 *db = open_with_noise(STORE);
  expect_table(db, ROWS, 0);
  const Content before = content_read(STORE);
  child_expect_success(child_start(use_inherited, db));
  sql_run(db, "BEGIN");
  ck_assert_int_eq(rewrite_rows(db, 1, ROWS), SQLITE_OK);
  child_expect_success(child_start(commit_inherited, db));
  ck_assert(content_is_in(STORE, before));
  sql_run(db, "COMMIT; SELECT medley_sync()");
  db = reopen(db);
  expect_table(db, ROWS, 1);
  sql_close(db);
  free(before.bytes);
}
END_TEST

START_TEST(another_kind_of_file_is_not_a_store) {
  static uint8_t zeros[8192];
  sqlite3 *db = sql_connect("plain.db");
  sql_run(db, "CREATE TABLE x(y)");
  sql_close(db);
  const Content database = content_read("plain.db");
  expect_untouched(database, SQLITE_NOTADB, "not a Medley store");
  expect_untouched((Content){(uint8_t *)"x", 1}, SQLITE_NOTADB, "not a Medley store");
  expect_untouched((Content){zeros, sizeof zeros}, SQLITE_NOTADB, "not a Medley store");
  free(database.bytes);
  MUST(mkdir("folder", 0755) == 0 && mkfifo("pipe", 0644) == 0);
  expect_refusal("folder", SQLITE_CANTOPEN, "directory");
  expect_refusal("pipe", SQLITE_CANTOPEN, "not a regular file");
}
END_TEST

START_TEST(a_newer_format_is_refused) {
  make_store();
  const Content store = content_read(STORE);
  store.bytes[offsetof(Superblock, version)] = POOL_FORMAT_VERSION + 1;
  expect_untouched(store, SQLITE_NOTADB, "newer format");
  free(store.bytes);
}
END_TEST

START_TEST(a_truncated_file_is_refused) {
  make_store();
  const Content store = content_read(STORE);
  const size_t sizes[] = {16, 40, 64, 4096, POOL_UNIT_BYTES, store.size / 2, store.size - 1};
  for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
    expect_untouched((Content){store.bytes, sizes[i]}, SQLITE_CORRUPT, "truncated");
  free(store.bytes);
}
END_TEST

START_TEST(a_missing_folder_is_not_created) {
  expect_refusal("missing/" STORE, SQLITE_CANTOPEN, "folder does not exist");
  ck_assert_int_ne(access("missing", F_OK), 0);
}
END_TEST

// Root may write anything. The extension is loaded first, while its folder is within reach.
static void open_without_privileges(void *path) {
  sqlite3 *db = connect_with_noise();
  MUST(geteuid() != 0 || setuid(NOBODY) == 0);
  MUST(access(STORE, R_OK) == 0);
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "Permission denied", "SELECT medley_open(%Q)", path);
  MUST(strstr(sqlite3_errmsg(db), path) != NULL);
}

START_TEST(no_permission_is_reported) {
  make_store();
  const Content before = content_read(STORE);
  MUST(chmod(".", 0755) == 0 && chmod(STORE, 0444) == 0 && mkdir("closed", 0555) == 0);
  child_expect_success(child_start(open_without_privileges, STORE));
  child_expect_success(child_start(open_without_privileges, "closed/new"));
  ck_assert(content_is_in(STORE, before));
  free(before.bytes);
}
END_TEST

// SIGXFSZ would end the test.
START_TEST(a_size_limit_fails_writes_until_it_is_raised) {
  force_granularity(_i);
  limit_file_size(100000);
  expect_refusal(STORE, SQLITE_FULL, "File too large");
  limit_file_size(3000000);
  make_store();
  sqlite3 *db = open_with_noise(STORE);
  EXPECT_ERROR(db, SQLITE_FULL, STORE, "UPDATE t SET body = noise(id, 50000)");
  EXPECT_ERROR(db, SQLITE_FULL, STORE, "UPDATE t SET body = noise(id, 4000000) WHERE id = 1");
  limit_file_size(100000);
  EXPECT_ERROR(db, SQLITE_FULL, "copy", "SELECT medley_backup('copy')");
  ck_assert_int_ne(access("copy", F_OK), 0);
  db = reopen(db);
  expect_table(db, ROWS, 0);
  limit_file_size(RLIM_INFINITY);
  sql_run(db, "UPDATE t SET version = 1, body = noise(id + 1, 50000)");
  db = reopen(db);
  expect_table(db, ROWS, 1);
  sql_close(db);
}
END_TEST

START_TEST(cleaning_makes_room_under_a_size_limit) {
  force_granularity(_i);
  limit_file_size(3000000);
  make_store();
  sqlite3 *db = open_with_noise(STORE);
  for (int i = 0; i < 20 * ROWS; i++) {
    const int id = i * 37 % ROWS + 1;
    if (rewrite_rows(db, id, id) != SQLITE_OK)
      ck_abort_msg("rewrite %d: %s", i, sqlite3_errmsg(db));
  }
  expect_table(db, ROWS, 20);
  sql_close(db);
}
END_TEST

Suite *refusal_suite(void) {
  Suite *suite = suite_create("refusal");
  TCase *tests = suite_case(suite, "refusal");
  tcase_add_test(tests, a_second_process_is_refused_until_the_holder_dies);
  tcase_add_test(tests, a_forked_child_gets_errors_and_harms_nothing);
  tcase_add_test(tests, another_kind_of_file_is_not_a_store);
  tcase_add_test(tests, a_newer_format_is_refused);
  tcase_add_test(tests, a_truncated_file_is_refused);
  tcase_add_test(tests, a_missing_folder_is_not_created);
  tcase_add_test(tests, no_permission_is_reported);
  tcase_add_loop_test(tests, a_size_limit_fails_writes_until_it_is_raised, 0, GRANULARITY_COUNT);
  tcase_add_loop_test(tests, cleaning_makes_room_under_a_size_limit, 0, GRANULARITY_COUNT);
  return suite;
}
