// medley_open: its names, its options, and refreshing the declarations.
#include <sys/stat.h>
#include <unistd.h>

#include "tests/vtab/fixture.h"

START_TEST(a_private_store_is_seen_by_no_other_connection) {
  sqlite3 *db = sql_open_store(":memory:");
  sqlite3 *other = sql_open_store(":memory:");
  run_ddl(db, "CREATE TABLE t(a)");
  EXPECT_ROWS(db, "1", "SELECT medley_open(':memory:')");
  EXPECT_ROWS(other, "0", "SELECT medley_open(':memory:')");
  sql_close(db);
  sql_close(other);
}
END_TEST

START_TEST(a_named_store_lasts_while_a_connection_has_it) {
  sqlite3 *first = variant_sample(VOLATILE);
  sqlite3 *second = variant_open(VOLATILE);
  sqlite3 *stranger = sql_open_store(":memory:other");
  sql_close(first);
  EXPECT_ROWS(second, SAMPLE_ROWS, SELECT_SAMPLE);
  EXPECT_REFUSAL(stranger, "no such table", SELECT_SAMPLE);
  sql_close(second);
  sql_close(stranger);
  first = variant_open(VOLATILE);
  EXPECT_REFUSAL(first, "no such table", SELECT_SAMPLE);
  ck_assert(!file_exists(variant_store(VOLATILE)));
  sql_close(first);
}
END_TEST

START_TEST(a_file_is_one_store_however_it_is_spelt) {
  static const char *const spellings[] = {"./shared.medley", "folder/../shared.medley", "soft",
                                          "hard"};
  sqlite3 *db = variant_sample(DURABLE);
  ck_assert_int_eq(mkdir("folder", 0700), 0);
  ck_assert_int_eq(symlink("shared.medley", "soft"), 0);
  ck_assert_int_eq(link("shared.medley", "hard"), 0);
  for (int i = 0; i < COUNT_OF(spellings); i++) {
    sqlite3 *other = sql_open_store(spellings[i]);
    sql_run(other, "UPDATE t SET v = %d WHERE k = 1", i);
    ck_assert_int_eq(sql_integer(db, "SELECT v FROM t WHERE k = 1"), i);
    EXPECT_ROWS(db, "1", "SELECT medley_open(%Q)", spellings[i]);
    sql_close(other);
  }
  check_and_close(db);
}
END_TEST

START_TEST(declares_in_main_only_when_that_is_private) {
  static const char *const hosts[][2] = {
      {":memory:", "main"}, {"", "main"}, {"app.db", "temp"}, {"file:/m?vfs=memdb", "temp"}};
  sqlite3 *owner = variant_sample(VOLATILE);
  for (int i = 0; i < COUNT_OF(hosts); i++) {
    sqlite3 *db = sql_connect(hosts[i][0]);
    EXPECT_ROWS(db, "1", "SELECT medley_open(%Q)", variant_store(VOLATILE));
    EXPECT_ROWS(db, hosts[i][1], "SELECT schema FROM pragma_table_list WHERE name = 't'");
    EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
    sql_close(db);
  }
  sql_close(owner);
}
END_TEST

START_TEST(opening_again_refreshes_the_declarations) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE dropped(a); CREATE TABLE widened(a);"
                                   "CREATE TABLE renamed(a); CREATE TABLE remade(a)");
  sqlite3 *stale = variant_open(_i);
  sql_run(stale, "INSERT INTO widened VALUES (1); INSERT INTO renamed VALUES (2)");
  run_ddl(db, "DROP TABLE dropped; ALTER TABLE widened ADD b DEFAULT 5; CREATE TABLE added(a);"
              "ALTER TABLE renamed RENAME TO moved; DROP TABLE remade; CREATE TABLE remade(z)");
  EXPECT_REFUSAL(stale, "table dropped is not in the store", "SELECT * FROM dropped");
  EXPECT_REFUSAL(stale, "table renamed is not in the store", "INSERT INTO renamed VALUES (1)");
  EXPECT_REFUSAL(stale, "table widened has changed", "INSERT INTO widened VALUES (1)");
  EXPECT_REFUSAL(stale, "call medley_open()", "SELECT * FROM remade");
  EXPECT_REFUSAL(stale, "no such table", "SELECT * FROM added");
  EXPECT_ROWS(stale, "4", "SELECT medley_open(%Q)", variant_store(_i));
  EXPECT_ROWS(stale, "added moved remade widened", "SELECT name FROM sqlite_schema ORDER BY 1");
  EXPECT_ROWS(stale, "1|5|2", "SELECT z FROM remade; SELECT * FROM widened, moved");
  sql_close(stale);
  check_and_close(db);
}
END_TEST

START_TEST(a_connection_has_one_store) {
  sqlite3 *db = variant_sample(_i);
  EXPECT_REFUSAL(db, "already uses the store", "SELECT medley_open('other.medley')");
  EXPECT_REFUSAL(db, "already uses the store", "SELECT medley_open(':memory:')");
  ck_assert(!file_exists("other.medley"));
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

START_TEST(options_take_effect) {
  static const char settings[] =
      "SELECT value FROM medley_stats WHERE name IN ('sync', 'epoch_ms') ORDER BY name";
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "SELECT medley_open('s', ' SYNC = Full , epoch_ms=25')");
  EXPECT_ROWS(db, "25 full", settings);
  sql_run(db, "SELECT medley_open('s'), medley_open('s', NULL), medley_open('s', '')");
  EXPECT_ROWS(db, "25 full", settings);
  sqlite3 *other = sql_open_store("s");
  EXPECT_ROWS(other, "25 normal", settings);
  sql_run(db, "SELECT medley_open('s', 'sync=normal')");
  EXPECT_ROWS(db, "25 normal", settings);
  sql_close(other);
  sql_close(db);
}
END_TEST

START_TEST(bad_arguments_are_named_and_open_nothing) {
  static const char *const cases[][2] = {
      {"'s', 'colour=red'", "'colour'; the options are sync=normal|full, epoch_ms"},
      {"'s', 'commit=late'", "commit takes auto or two_phase"},
      {"'s', 'sync=off'", "sync takes normal or full, not 'off'"},
      {"'s', 'sync'", "sync takes normal or full"},
      {"'s', 'sync=full epoch_ms=1'", "not 'full epoch_ms=1'"},
      {"'s', 'epoch_ms=0'", "from 1 to 60000, not '0'"},
      {"'s', 'epoch_ms=-1'", "not '-1'"},
      {"'s', 'epoch_ms=1.5'", "not '1.5'"},
      {"'s', 'epoch_ms=4294967297'", "not '4294967297'"},
      {"'s', 3", "takes its options"},
      {"NULL", "takes a path"},
      {"''", "takes a path"},
      {"'s' || char(0) || 'x'", "no NUL"}};
  sqlite3 *db = sql_connect(":memory:");
  for (int i = 0; i < COUNT_OF(cases); i++)
    EXPECT_REFUSAL(db, cases[i][1], "SELECT medley_open(%s)", cases[i][0]);
  ck_assert(!file_exists("s"));
  EXPECT_ROWS(db, "0", "SELECT medley_open(':memory:')");
  sql_close(db);
}
END_TEST

START_TEST(a_path_that_is_no_store_is_named_and_left_alone) {
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "CREATE TABLE plain AS SELECT 7");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "missing/s", "SELECT medley_open('missing/s')");
  EXPECT_ERROR(db, SQLITE_NOTADB, "app.db", "SELECT medley_open('app.db')");
  EXPECT_ROWS(db, "ok 7 0",
              "PRAGMA integrity_check; SELECT * FROM plain; SELECT medley_open('s.medley')");
  sql_close(db);
}
END_TEST

START_TEST(a_name_that_is_taken_undoes_the_open) {
  sqlite3 *owner = variant_create(_i, "CREATE TABLE a(x); CREATE TABLE b(x); CREATE TABLE c(x)");
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "CREATE TABLE b(mine)");
  EXPECT_REFUSAL(db, "main.b already exists", "SELECT medley_open(%Q)", variant_store(_i));
  EXPECT_ROWS(db, "b", "SELECT name FROM sqlite_schema");
  ck_assert_int_eq(sql_statistic(owner, "connections"), 1);
  EXPECT_ROWS(db, "3 0", "DROP TABLE b; SELECT medley_open(%Q); SELECT count(*) FROM a, b, c",
              variant_store(_i));
  sql_close(db);
  sql_close(owner);
}
END_TEST

START_TEST(an_open_that_is_rolled_back_can_be_repeated) {
  sqlite3 *owner = variant_sample(VOLATILE);
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "BEGIN; SELECT medley_open(%Q); DELETE FROM t; ROLLBACK", variant_store(VOLATILE));
  EXPECT_REFUSAL(db, "no such table", SELECT_SAMPLE);
  EXPECT_ROWS(db, "1 " SAMPLE_ROWS, "SELECT medley_open(%Q); BEGIN;" SELECT_SAMPLE "; COMMIT",
              variant_store(VOLATILE));
  sql_close(db);
  sql_close(owner);
}
END_TEST

Suite *open_suite(void) {
  Suite *suite = suite_create("open");
  TCase *tests = suite_case(suite, "open");
  tcase_add_test(tests, a_private_store_is_seen_by_no_other_connection);
  tcase_add_test(tests, a_named_store_lasts_while_a_connection_has_it);
  tcase_add_test(tests, a_file_is_one_store_however_it_is_spelt);
  tcase_add_test(tests, declares_in_main_only_when_that_is_private);
  add_variant_test(tests, opening_again_refreshes_the_declarations);
  add_variant_test(tests, a_connection_has_one_store);
  tcase_add_test(tests, options_take_effect);
  tcase_add_test(tests, bad_arguments_are_named_and_open_nothing);
  tcase_add_test(tests, a_path_that_is_no_store_is_named_and_left_alone);
  add_variant_test(tests, a_name_that_is_taken_undoes_the_open);
  tcase_add_test(tests, an_open_that_is_rolled_back_can_be_repeated);
  return suite;
}
