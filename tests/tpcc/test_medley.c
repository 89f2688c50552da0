/* The tests that need the extension. */
#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"
#include "tpcc/report.h"

#include <string.h>
#include <unistd.h>

static void assert_passes(const char *line, int32_t rows) {
  const Options options = fixture_options(line);
  Results results;
  Failure failure;
  ck_assert_msg(benchmark_run(&options, &results, &failure), "%s", failure.message);
  ck_assert_int_eq(results.count, rows);
  ck_assert(report_checks(stderr, &results));
  for (int32_t i = 0; i < rows; i++)
    ck_assert_int_gt(tally_commits(&results.rows[i].tally), 0);
}

static const char *const contended_runs[] = {
    "--backend medley --threads 8 --warehouses 1 --seconds 0.4",
    "--backend medley --threads 8 --warehouses 1 --seconds 0.4 --mix standard",
    "--backend medley-durable --threads 8 --warehouses 1 --seconds 0.3 --mix standard",
    "--backend medley-durable --threads 8 --warehouses 2 --seconds 0.3 --sync full",
};

START_TEST(conditions_hold_under_contention) {
  assert_passes(contended_runs[_i], 1);
}
END_TEST

START_TEST(each_row_gets_a_fresh_store) {
  assert_passes("--backend medley --threads 1,2 --seconds 0.1", 2);
}
END_TEST

START_TEST(durable_store_is_loaded_once_and_run_later) {
  assert_passes("--backend medley-durable --database saved --load-only", 0);
  for (int32_t i = 0; i < 2; i++)
    assert_passes("--backend medley-durable --database saved --no-load --threads 2 --mix standard"
                  " --seconds 0.1",
                  1);
  ck_assert_int_eq(unlink("saved"), 0);
}
END_TEST

/* Drops the lines that are commands of the shell. */
static void read_demo(char *script, size_t size) {
  FILE *file = fopen(TEST_SOURCE_DIR "/tpcc/demo.sql", "r");
  ck_assert_ptr_nonnull(file);
  size_t used = 0;
  while (used + 1 < size && fgets(script + used, (int)(size - used), file) != NULL)
    if (script[used] != '.')
      used += strlen(script + used);
  script[used] = '\0';
  ck_assert(feof(file));
  ck_assert_int_eq(fclose(file), 0);
}

START_TEST(demo_script_orders_and_pays) {
  char script[16384];
  read_demo(script, sizeof script);
  Client client;
  backend_connect(&(const Target){.backend = BACKEND_SQLITE_MEMORY}, &client);
  ck_assert_int_eq(sqlite3_enable_load_extension(client.db, 1), SQLITE_OK);
  client_integer(&client, "SELECT load_extension(?)", ARGS(TEXT(TEST_EXTENSION)));
  client_script(&client, script);
  ck_assert_int_eq(fixture_integer(&client, "SELECT sum(ol_amount) FROM order_line"), 11000);
  ck_assert_int_eq(fixture_integer(&client, "SELECT s_quantity FROM stock WHERE s_i_id = 2"), 100);
  ck_assert_int_eq(fixture_integer(&client, "SELECT c_id FROM customer WHERE c_balance = -5000"),
                   3);
  backend_disconnect(&client);
  ASSERT_OK(&client);
}
END_TEST

TCase *medley_tests(void) {
  TCase *tests = tcase_create("threads");
  tcase_add_checked_fixture(tests, fixture_enter_folder, fixture_leave_folder);
  tcase_add_loop_test(tests, conditions_hold_under_contention, 0, COUNT(contended_runs));
  tcase_add_test(tests, each_row_gets_a_fresh_store);
  tcase_add_test(tests, durable_store_is_loaded_once_and_run_later);
  tcase_add_test(tests, demo_script_orders_and_pays);
  return tests;
}
