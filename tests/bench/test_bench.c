// Runs medley-bench at a tiny scale. It checks its own results, so this is also a test of Medley.
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "tests/support/sql.h"

// The program is built beside the extension.
static int run_bench(const char *options) {
  char *command = sqlite3_mprintf("\"$(dirname \"%s\")/medley-bench\" --rows 1000 --seconds 0.002 "
                                  "--repeats 2 %s >table.txt",
                                  TEST_EXTENSION, options);
  const int status = system(command);
  sqlite3_free(command);
  ck_assert(WIFEXITED(status));
  return WEXITSTATUS(status);
}

static size_t count_files(const char *pattern) {
  glob_t found = {0};
  const size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
  globfree(&found);
  return count;
}

// Gives the table `score` a row for each contender in out.json. Malformed JSON fails the test.
static sqlite3 *read_scores(void) {
  char *text = NULL;
  size_t capacity = 0;
  FILE *file = fopen("out.json", "r");
  ck_assert_ptr_nonnull(file);
  ck_assert_int_gt(getdelim(&text, &capacity, '\0', file), 0);
  ck_assert_int_eq(fclose(file), 0);
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db,
          "CREATE TABLE score AS SELECT c.value ->> 'name' AS comparison, s.value AS s"
          " FROM json_each(%Q, '$.comparisons') c, json_each(c.value, '$.contenders') s",
          text);
  free(text);
  return db;
}

START_TEST(every_comparison_runs_and_is_reported) {
  ck_assert_int_eq(run_bench("--all --json out.json --charts charts"), 0);
  sqlite3 *db = read_scores();
  const int64_t comparisons = sql_integer(db, "SELECT count(DISTINCT comparison) FROM score");
  ck_assert_int_gt(comparisons, 50);
  ck_assert_int_eq(count_files("charts/*.svg"), comparisons);
  ck_assert_int_eq(sql_integer(db, "SELECT sum(s ->> 'rival') FROM score"), comparisons);
  EXPECT_ROWS(db, "0",
              "SELECT count(*) FROM score"
              " WHERE (s ->> 'median' BETWEEN s ->> 'min' AND s ->> 'max') IS NOT TRUE");
  EXPECT_ROWS(db, ">= 3.5x >= 1.25x NULL",
              "SELECT s ->> 'target' FROM score WHERE comparison = 'engine'");
  ck_assert_int_eq(count_files("medley-*"), 0);
  sql_close(db);
}
END_TEST

START_TEST(a_contender_without_its_rival_has_no_ratio) {
  ck_assert_int_eq(run_bench("--only 'sql,engin?' --contender hash --json out.json"), 0);
  sqlite3 *db = read_scores();
  EXPECT_ROWS(db, "engine|NULL|NULL sql|NULL|NULL",
              "SELECT comparison, s ->> 'ratio', s ->> 'verdict' FROM score");
  sql_close(db);
}
END_TEST

START_TEST(mistakes_fail_and_leave_no_files) {
  ck_assert_int_eq(run_bench("--only nothing"), 2);
  ck_assert_int_eq(run_bench("--repeats 1.5"), 2);
  ck_assert_int_eq(run_bench("--only sql-durable --extension missing.so"), 1);
  ck_assert_int_eq(count_files("medley-*"), 0);
}
END_TEST

static Suite *bench_suite(void) {
  Suite *suite = suite_create("bench");
  TCase *command = suite_case(suite, "command");
  tcase_add_test(command, every_comparison_runs_and_is_reported);
  tcase_add_test(command, a_contender_without_its_rival_has_no_ratio);
  tcase_add_test(command, mistakes_fail_and_leave_no_files);
  return suite;
}

int main(void) {
  SuiteMaker *const makers[] = {bench_suite};
  return suites_run(makers, 1);
}
