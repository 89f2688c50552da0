// The examples in docs/ do what their pages say.
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/api/fixture.h"

static void run_example(void *unused) {
  (void)unused;
  const int folder_size = (int)(strrchr(TEST_EXTENSION, '/') - TEST_EXTENSION);
  const char *path = sqlite3_mprintf("%.*s/tests/check-api-example", folder_size, TEST_EXTENSION);
  const int output = open("output", O_WRONLY | O_CREAT | O_TRUNC, 0644);
  MUST(path != NULL && dup2(output, STDOUT_FILENO) == STDOUT_FILENO);
  MUST(execl(path, path, STORE, (char *)NULL) == 0);
}

static void expect_output(const char *expected) {
  child_expect_success(child_start(run_example, NULL));
  const Content output = content_read("output");
  ck_assert_str_eq((const char *)output.bytes, expected);
  free(output.bytes);
}

START_TEST(the_c_example_keeps_counts_that_sql_can_read) {
  expect_output("/about 1\n/home 2\n");
  expect_output("/about 2\n/home 4\n");
  sqlite3 *db = sql_open_store(STORE);
  EXPECT_ROWS(db, "/about|2 /home|4", "SELECT page, count FROM visits");
  check_and_close(db);
}
END_TEST

static void run_sql_blocks(sqlite3 *db, const char *page) {
  static const char opening[] = "```sql\n";
  while ((page = strstr(page, opening)) != NULL) {
    const char *sql = page + strlen(opening);
    page = strstr(sql, "```");
    MUST(page != NULL);
    sql_run(db, "%.*s", (int)(page - sql), sql);
  }
}

START_TEST(the_sql_on_queues_moves_a_job) {
  const Content page = content_read(TEST_SOURCE_DIR "/docs/queues.md");
  sqlite3 *db = sql_connect(":memory:");
  run_sql_blocks(db, (const char *)page.bytes);
  EXPECT_ROWS(db, "1|resize a.png 2|resize b.png 3|resize c.png", "SELECT * FROM results");
  EXPECT_ROWS(db, "", SELECT_JOBS);
  check_and_close(db);
  free(page.bytes);
}
END_TEST

Suite *manual_suite(void) {
  Suite *suite = suite_create("manual");
  TCase *tests = suite_case(suite, "manual");
  tcase_add_test(tests, the_c_example_keeps_counts_that_sql_can_read);
  tcase_add_test(tests, the_sql_on_queues_moves_a_job);
  return suite;
}
