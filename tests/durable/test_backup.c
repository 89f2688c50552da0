// medley_backup: a consistent copy, in a new file.
#include <glob.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/durable/suites.h"
#include "tests/durable/support.h"

enum {
  BACKUP_WRITERS = 2,
  ROWS_EACH = 100
};

static const char *const SOURCES[] = {STORE, ":memory:source"};

typedef struct Race {
  const char *source;
  _Atomic int commits[BACKUP_WRITERS];
  _Atomic bool is_over;
} Race;

// A writer's rows all have the same version, which is its count of commits.
static void check_backup(sqlite3 *db, Race *race) {
  int before[BACKUP_WRITERS];
  for (int i = 0; i < BACKUP_WRITERS; i++)
    before[i] = race->commits[i];
  MUST(sql_integer(db, "SELECT medley_backup('copy')") == (int64_t)BACKUP_WRITERS * ROWS_EACH);
  sqlite3 *copy = open_with_noise("copy");
  for (int i = 0; i < BACKUP_WRITERS; i++) {
    EXPECT_ROWS(copy, "100|1|1",
                "SELECT count(*), count(DISTINCT version), min(version) >= %d FROM t "
                "WHERE (id - 1) / %d = %d AND body = noise(id + version, 2000)",
                before[i], ROWS_EACH, i);
  }
  EXPECT_ROWS(copy, "ok", "SELECT medley_check()");
  sql_close(copy);
  MUST(unlink("copy") == 0);
}

static void write_or_back_up(void *context, size_t number) {
  Race *race = context;
  sqlite3 *db = open_with_noise(race->source);
  const int first = (int)number * ROWS_EACH + 1;
  for (; number < BACKUP_WRITERS && !race->is_over; race->commits[number]++)
    MUST(rewrite_rows(db, first, first + ROWS_EACH - 1) == SQLITE_OK);
  for (uint64_t i = 0; !race->is_over; i++) {
    check_backup(db, race);
    EXPECT_ROWS(db, "ok", "SELECT medley_check()");
    race->is_over = i >= test_size(4, 200) && race->commits[0] > 20 && race->commits[1] > 20;
  }
  sql_close(db);
}

START_TEST(a_backup_under_writers_is_one_recent_snapshot) {
  Race race = {.source = SOURCES[_i]};
  sqlite3 *db = open_with_noise(race.source);
  fill_table(db, BACKUP_WRITERS * ROWS_EACH, 2000);
  test_run_threads(BACKUP_WRITERS + 1, write_or_back_up, &race);
  sql_close(db);
}
END_TEST

START_TEST(a_backup_is_a_whole_store_of_committed_rows) {
  sqlite3 *db = open_with_noise(SOURCES[_i]);
  fill_table(db, 12, 300000);
  sql_run(db, "SELECT medley_ddl('CREATE TABLE s(id INTEGER PRIMARY KEY AUTOINCREMENT, x);"
              "  CREATE UNIQUE INDEX by_x ON s(x)');"
              "INSERT INTO s(x) VALUES (1), (2); DELETE FROM s WHERE x = 2;"
              "BEGIN; DELETE FROM t; SELECT medley_backup('copy'); ROLLBACK");
  sql_close(db);
  db = open_with_noise("copy");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "s.x", "INSERT INTO s VALUES (0, 1)");
  EXPECT_ROWS(db, "1|1 3|5", "INSERT INTO s(x) VALUES (5); SELECT * FROM s ORDER BY id");
  ck_assert_int_eq(rewrite_rows(db, 1, 12), SQLITE_OK);
  sql_close(db);
  db = open_with_noise("copy");
  expect_table(db, 12, 1);
  sql_close(db);
}
END_TEST

START_TEST(a_backup_never_overwrites) {
  const Content precious = {(uint8_t *)"precious", 8};
  glob_t leftovers;
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 10, 10);
  content_write("taken", precious);
  MUST(symlink("nowhere", "dangling") == 0);
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "'taken': it already exists", "SELECT medley_backup('taken')");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "already exists", "SELECT medley_backup('dangling')");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "already exists", "SELECT medley_backup(%Q)", STORE);
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "no/copy", "SELECT medley_backup('no/copy')");
  sql_run(db, "SELECT medley_backup('copy')");
  ck_assert(content_is_in("taken", precious));
  ck_assert_int_eq(glob("*partial*", 0, NULL, &leftovers), GLOB_NOMATCH);
  expect_table(db, 10, 0);
  sql_close(db);
}
END_TEST

Suite *backup_suite(void) {
  Suite *suite = suite_create("backup");
  TCase *tests = suite_case(suite, "backup");
  tcase_add_loop_test(tests, a_backup_is_a_whole_store_of_committed_rows, 0, 2);
  tcase_add_test(tests, a_backup_never_overwrites);
  tcase_add_loop_test(suite_case(suite, "threads"), a_backup_under_writers_is_one_recent_snapshot,
                      0, 2);
  return suite;
}
