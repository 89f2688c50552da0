#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"
#include "tpcc/command.h"
#include "tpcc/interrupt.h"
#include "tpcc/report.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char output[8192];

#define ASSERT_PRINTED(text) ck_assert_msg(strstr(output, text) != NULL, "%.900s", output)
#define SAVED "--backend sqlite-wal --database saved --seconds 0.05"

static FILE *capture(void) {
  FILE *out = fmemopen(output, sizeof output, "w");
  ck_assert_ptr_nonnull(out);
  return out;
}

static int run(const char *line) {
  const Options options = fixture_options(line);
  FILE *out = capture();
  const int status = command_run(&options, out, out);
  ck_assert_int_eq(fclose(out), 0);
  return status;
}

static int64_t ask(const char *sql, const char *text) {
  Client client;
  backend_connect(&(const Target){.backend = BACKEND_SQLITE_MEMORY}, &client);
  const int64_t answer = client_integer(&client, sql, ARGS(TEXT(text)));
  backend_disconnect(&client);
  ASSERT_OK(&client);
  return answer;
}

START_TEST(each_backend_and_thread_count_gets_a_row) {
  ck_assert_int_eq(run("--backend sqlite-memory,sqlite-wal --threads 2,4 --mix standard"
                       " --seconds 0.1 --json"),
                   EXIT_SUCCESS);
  ck_assert(ask("SELECT group_concat(value ->> 'threads') = '1,2,4' AND min(value ->> 'consistent')"
                " AND min(value ->> 'commits_per_second') > 0 FROM json_each(?, '$.results')",
                output));
}
END_TEST

START_TEST(saved_database_is_reused_and_never_overwritten) {
  ck_assert_int_eq(run(SAVED " --no-load"), EXIT_FAILURE);
  ASSERT_PRINTED("--load-only");
  ck_assert_int_eq(run(SAVED " --load-only --warehouses 3"), EXIT_SUCCESS);
  ck_assert_int_eq(run(SAVED), EXIT_FAILURE);
  ASSERT_PRINTED("exists");
  ck_assert_int_eq(run(SAVED " --no-load --mix standard"), EXIT_SUCCESS);
  ck_assert_int_eq(run(SAVED " --no-load --mix standard --seed 9 --threads 2"), EXIT_SUCCESS);
  ASSERT_PRINTED("3 warehouses");
  ck_assert_int_eq(unlink("saved"), 0);
}
END_TEST

START_TEST(failed_check_fails_the_command) {
  ck_assert_int_eq(run(SAVED " --load-only"), EXIT_SUCCESS);
  Client client;
  backend_connect(&(const Target){.backend = BACKEND_SQLITE_WAL, .path = "saved"}, &client);
  client_script(&client, "UPDATE warehouse SET w_ytd = 0");
  backend_disconnect(&client);
  ASSERT_OK(&client);
  ck_assert_int_eq(run(SAVED " --no-load"), EXIT_FAILURE);
  ASSERT_PRINTED("FAILED");
  ASSERT_PRINTED("condition 3.3.2.1 ");
  ck_assert_int_eq(unlink("saved"), 0);
}
END_TEST

START_TEST(missing_paths_name_their_flag) {
  ck_assert_int_eq(run("--backend medley-durable --extension absent.so"), EXIT_FAILURE);
  ASSERT_PRINTED("absent.so:");
  ASSERT_PRINTED("--extension");
  ck_assert_int_eq(run("--backend sqlite-wal --dir absent"), EXIT_FAILURE);
  ASSERT_PRINTED("--dir");
}
END_TEST

START_TEST(interrupt_leaves_no_files) {
  Failure failure;
  ck_assert(interrupt_install(&failure));
  ck_assert_int_eq(raise(SIGTERM), 0);
  ck_assert_int_eq(run("--backend sqlite-wal --threads 2 --warehouses 1 --seconds 600"),
                   EXIT_FAILURE);
  ASSERT_PRINTED("interrupted (while running)");
  ck_assert_int_eq(run(SAVED " --warehouses 5"), EXIT_FAILURE);
  ASSERT_PRINTED("interrupted (while loading)");
}
END_TEST

static Result row(Backend backend, int32_t threads, int64_t commits) {
  return (Result){
      .backend = backend, .threads = threads, .tally = {.commits = {commits}}, .seconds = 2};
}

START_TEST(ratio_is_against_the_best_row_of_the_matching_rival) {
  const Options options = fixture_options("");
  const Results results = {
      .count = 6,
      .rows = {row(BACKEND_MEDLEY, 1, 900), row(BACKEND_SQLITE_MEMORY, 1, 600),
               row(BACKEND_MEDLEY_DURABLE, 1, 800), row(BACKEND_SQLITE_WAL, 1, 100),
               row(BACKEND_SQLITE_WAL, 2, 200), row(BACKEND_SQLITE_WAL, 4, 50)}};
  FILE *out = capture();
  report_table(out, &options, &results);
  ck_assert_int_eq(fclose(out), 0);
  ASSERT_PRINTED("1.50x sqlite-memory (1)");
  ASSERT_PRINTED("4.00x sqlite-wal (2)");
  ASSERT_PRINTED("one thread only");
  out = capture();
  report_json(out, &options, &results);
  ck_assert_int_eq(fclose(out), 0);
  ck_assert_int_eq(ask("SELECT ? ->> '$.results[2].rival.ratio'", output), 4);
}
END_TEST

TCase *command_tests(void) {
  TCase *tests = tcase_create("command");
  tcase_add_checked_fixture(tests, fixture_enter_folder, fixture_leave_folder);
  tcase_add_test(tests, each_backend_and_thread_count_gets_a_row);
  tcase_add_test(tests, saved_database_is_reused_and_never_overwritten);
  tcase_add_test(tests, failed_check_fails_the_command);
  tcase_add_test(tests, missing_paths_name_their_flag);
  tcase_add_test(tests, ratio_is_against_the_best_row_of_the_matching_rival);
  /* Last, because without CK_FORK the signal would also stop the tests after it. */
  tcase_add_test(tests, interrupt_leaves_no_files);
  return tests;
}
