// medley.so as a file, in the stock clients, and sqlite3_close in every state.
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#define SQLITE_CORE // for the table of routines, without the macros that call through it
#include <sqlite3ext.h>

#include "tests/support/extension.h"
#include "tests/vtab/fixture.h"

// What a command prints, on either stream. It must succeed, and may use $extension.
static const char *output_of(const char *command) {
  static char output[1 << 14];
  char *merged = sqlite3_mprintf("exec 2>&1; extension='%s'; %s", test_extension(), command);
  FILE *pipe = popen(merged, "r");
  sqlite3_free(merged);
  ck_assert_ptr_nonnull(pipe);
  output[fread(output, 1, sizeof output - 1, pipe)] = '\0';
  ck_assert_msg(pclose(pipe) == 0, "%s failed: %.1000s", command, output);
  return output;
}

#define SHELL "sqlite3 -bail -init /dev/null -cmd \".load '$extension'\" :memory: "

// A public function is declared on a line that starts with MEDLEY_API.
START_TEST(exports_only_its_entry_point_and_its_headers_functions) {
  ck_assert_str_eq(output_of("nm -D --defined-only -j \"$extension\" | sort > exported;"
                             "grep -ho '^MEDLEY_API [^(]*' '" TEST_SOURCE_DIR "'/engine/medley*.h |"
                             " grep -o 'medley_[a-z_]*$' | sort | comm -3 exported -"),
                   "sqlite3_medley_init\n");
}
END_TEST

START_TEST(does_not_link_sqlite) {
  const char *libraries = output_of("readelf -d \"$extension\"");
  ck_assert_ptr_nonnull(strstr(libraries, "libc.so"));
  ck_assert_ptr_null(strstr(libraries, "libsqlite"));
  ck_assert_ptr_null(strstr(output_of("nm -D -u -j \"$extension\""), "sqlite3"));
}
END_TEST

START_TEST(the_shell_writes_and_python_reads) {
  ck_assert_str_eq(output_of(SHELL "\"SELECT medley_open('s.medley')\" "
                                   "'CREATE VIRTUAL TABLE t USING medley(k PRIMARY KEY, v)' "
                                   "'INSERT INTO t VALUES (1, 41)'"),
                   "0\n");
  ck_assert_str_eq(output_of("/usr/bin/python3 - \"$extension\" <<'END'\n"
                             "import sqlite3, sys\n"
                             "db = sqlite3.connect(':memory:')\n"
                             "db.enable_load_extension(True)\n"
                             "db.load_extension(sys.argv[1])\n"
                             "db.execute('SELECT medley_open(?)', ['s.medley'])\n"
                             "with db: db.execute('UPDATE t SET v = v + 1')\n"
                             "db.execute('DELETE FROM t')\n"
                             "db.rollback()\n"
                             "print(db.execute('SELECT * FROM t').fetchall())\n"
                             "db.close()\n"
                             "END"),
                   "[(1, 42)]\n");
}
END_TEST

START_TEST(the_demo_runs_in_the_shell) {
  const char *output = output_of(SHELL "<'" TEST_SOURCE_DIR "/tpcc/demo.sql'");
  const char *totals = strstr(output, "history_total");
  ck_assert_ptr_nonnull(totals);
  ck_assert_ptr_nonnull(strstr(totals, "5000"));
}
END_TEST

START_TEST(the_shell_imports_csv) {
  ck_assert_str_eq(
      output_of("printf '7,\"a,b\",1.0\\n8,,x\\n' >rows.csv; " SHELL
                "'CREATE VIRTUAL TABLE t USING medley(k INTEGER PRIMARY KEY, s TEXT, n NUMERIC)' "
                "'.import --csv rows.csv t' '.mode quote' 'SELECT * FROM t'"),
      "7,'a,b',1\n8,'','x'\n");
}
END_TEST

typedef int EntryPoint(sqlite3 *db, char **message, const sqlite3_api_routines *api);

// From the library as it is loaded already, and without keeping it so.
static EntryPoint *entry_point(void) {
  void *library = dlopen(test_extension(), RTLD_NOW | RTLD_NOLOAD);
  ck_assert_ptr_nonnull(library);
  EntryPoint *entry = (EntryPoint *)dlsym(library, "sqlite3_medley_init");
  ck_assert_int_eq(dlclose(library), 0);
  return entry;
}

START_TEST(outlives_the_connection_that_loaded_it) {
  sqlite3 *first = variant_sample(_i);
  sqlite3 *second = NULL;
  ck_assert_int_eq(sqlite3_auto_extension((void (*)(void))entry_point()), SQLITE_OK);
  ck_assert_int_eq(sqlite3_open(":memory:", &second), SQLITE_OK);
  sqlite3_reset_auto_extension();
  sql_run(second, "SELECT medley_open(%Q)", variant_store(_i));
  sql_close(first);
  sql_run(second, "DELETE FROM t WHERE k > 1; SELECT medley_sync()");
  EXPECT_ROWS(second, "1|10", SELECT_SAMPLE);
  check_and_close(second);
}
END_TEST

static int old_version_number(void) {
  return 3040000;
}

static const char *old_version(void) {
  return "3.40.0";
}

static void expect_load_refused(sqlite3 *db, const sqlite3_api_routines *api, const char *start) {
  char *message = NULL;
  ck_assert_int_eq(entry_point()(db, &message, api), SQLITE_ERROR);
  ck_assert_msg(strncmp(message, start, strlen(start)) == 0, "the message is: %s", message);
  sqlite3_free(message);
}

// An old table is shorter, so calling anything else in it would crash here too.
START_TEST(an_old_sqlite_is_told_the_version_needed) {
  const sqlite3_api_routines old = {.libversion_number = old_version_number,
                                    .libversion = old_version,
                                    .mprintf = sqlite3_mprintf};
  sqlite3 *db = variant_sample(VOLATILE);
  expect_load_refused(db, &old, "medley: SQLite 3.40.1 or later is needed, and this is 3.40.0");
  ck_assert_int_eq(entry_point()(db, NULL, NULL), SQLITE_MISUSE);
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

static sqlite3_api_routines other_sqlite;

static int copy_routines(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
  (void)db, (void)message;
  other_sqlite = *api;
  return SQLITE_OK;
}

START_TEST(two_copies_of_sqlite_take_turns) {
  sqlite3 *other = NULL;
  char *message = NULL;
  ck_assert_int_eq(sqlite3_auto_extension((void (*)(void))copy_routines), SQLITE_OK);
  ck_assert_int_eq(sqlite3_open(":memory:", &other), SQLITE_OK);
  sqlite3_reset_auto_extension();
  sqlite3 *db = variant_sample(DURABLE);
  expect_load_refused(other, &other_sqlite, "medley: another copy of SQLite");
  sql_close(db);
  ck_assert_int_eq(entry_point()(other, &message, &other_sqlite), SQLITE_OK);
  sql_run(other, "SELECT medley_open(%Q)", variant_store(DURABLE));
  EXPECT_ROWS(other, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(other);
}
END_TEST

START_TEST(loading_again_keeps_the_store) {
  sqlite3 *db = variant_sample(VOLATILE);
  ck_assert_int_eq(sqlite3_load_extension(db, test_extension(), NULL, NULL), SQLITE_OK);
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  EXPECT_ROWS(db, "t", "SELECT name FROM medley_schema");
  sql_close(db);
}
END_TEST

// None of them commits a change, and some fail.
static const char *const STATES[] = {
    "",
    "BEGIN",
    "BEGIN; SELECT * FROM t",
    "BEGIN; SELECT * FROM t; COMMIT",
    "BEGIN; SELECT * FROM medley_schema",
    "BEGIN; SELECT * FROM medley_schema; COMMIT",
    "BEGIN; DELETE FROM t",
    "SAVEPOINT a; SELECT * FROM t; SAVEPOINT b; UPDATE t SET v = 0",
    "BEGIN; SELECT * FROM t; INSERT INTO t VALUES (1, 1)",
    "BEGIN; SELECT * FROM t; DROP TABLE t",
    "BEGIN; SELECT * FROM t; DROP TABLE t; ROLLBACK",
    "BEGIN; SELECT * FROM t; ALTER TABLE t RENAME TO u; SELECT * FROM u",
    ("BEGIN; SELECT medley_ddl('CREATE TABLE u(a CHECK (a), b DEFAULT 1)');"
     "INSERT INTO u(a) SELECT 1"),
    "SELECT medley_ddl('CREATE TABLE u(a); nonsense')",
    "PRAGMA query_only = ON; BEGIN; SELECT * FROM t",
    "BEGIN; SELECT * FROM t; COMMIT; PRAGMA writable_schema = RESET",
    "BEGIN; SELECT * FROM t; COMMIT; VACUUM",
};

static void expect_left_no_trace(sqlite3 *observer) {
  EXPECT_ROWS(observer, SAMPLE_ROWS, SELECT_SAMPLE);
  EXPECT_ROWS(observer, "t", "SELECT name FROM medley_schema");
  ck_assert_int_eq(sql_statistic(observer, "connections"), 1);
  ck_assert_int_eq(sql_statistic(observer, "open_snapshots"), 0);
}

START_TEST(closes_in_every_state) {
  sqlite3 *observer = variant_sample(_i);
  for (int i = 0; i < COUNT_OF(STATES); i++) {
    sqlite3 *db = variant_open(_i);
    (void)sql_try(db, "%s", STATES[i]);
    ck_assert_msg(sqlite3_close(db) == SQLITE_OK, "cannot close after %s", STATES[i]);
    expect_left_no_trace(observer);
  }
  check_and_close(observer);
}
END_TEST

START_TEST(a_deferred_close_waits_for_the_last_cursor) {
  sqlite3 *observer = variant_sample(_i);
  sqlite3 *db = variant_open(_i);
  sql_run(db, "BEGIN; SELECT * FROM t; UPDATE t SET v = 0");
  sqlite3_stmt *cursor = prepare(db, "SELECT v FROM t");
  ck_assert_int_eq(next_integer(cursor), 0);
  ck_assert_int_eq(sqlite3_close_v2(db), SQLITE_OK);
  sqlite3_finalize(cursor);
  expect_left_no_trace(observer);
  sql_close(observer);
}
END_TEST

// Wrappers do this so that sqlite3_close cannot fail.
START_TEST(closes_after_the_client_finalizes_every_statement) {
  sqlite3 *db = variant_sample(VOLATILE);
  EXPECT_ROWS(db, SAMPLE_ROWS, "BEGIN;" SELECT_SAMPLE "; COMMIT");
  while (sqlite3_next_stmt(db, NULL) != NULL)
    sqlite3_finalize(sqlite3_next_stmt(db, NULL));
  sql_close(db);
}
END_TEST

Suite *loading_suite(void) {
  Suite *suite = suite_create("loading");
  TCase *tests = suite_case(suite, "loading");
  add_variant_test(tests, outlives_the_connection_that_loaded_it);
  tcase_add_test(tests, an_old_sqlite_is_told_the_version_needed);
  tcase_add_test(tests, two_copies_of_sqlite_take_turns);
  tcase_add_test(tests, loading_again_keeps_the_store);
  tests = suite_case(suite, "closing");
  add_variant_test(tests, closes_in_every_state);
  add_variant_test(tests, a_deferred_close_waits_for_the_last_cursor);
  tcase_add_test(tests, closes_after_the_client_finalizes_every_statement);
  // A sanitized library has more symbols, and loads only into a sanitized program.
  if (!SANITIZED) {
    tests = suite_case(suite, "clients");
    tcase_set_tags(tests, "native"); // a cross build leaves these out
    tcase_add_test(tests, exports_only_its_entry_point_and_its_headers_functions);
    tcase_add_test(tests, does_not_link_sqlite);
    tcase_add_test(tests, the_shell_writes_and_python_reads);
    tcase_add_test(tests, the_demo_runs_in_the_shell);
    tcase_add_test(tests, the_shell_imports_csv);
  }
  return suite;
}
