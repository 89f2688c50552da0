// Where SQLite treats a virtual table differently: each gives the ordinary answer, or an error.
#include "tests/vtab/fixture.h"

typedef struct Twins {
  sqlite3 *ordinary;
  sqlite3 *medley;
} Twins;

static Twins create_twins(int variant, const char *ddl) {
  const Twins twins = {sql_connect(":memory:"), variant_create(variant, ddl)};
  sql_run(twins.ordinary, "%s", ddl);
  return twins;
}

static void both(Twins twins, const char *sql) {
  expect_same(twins.ordinary, twins.medley, sql);
}

static void close_twins(Twins twins) {
  sql_close(twins.ordinary);
  check_and_close(twins.medley);
}

static Twins create_lookup_twins(int kind) {
  const Twins twins = create_twins(
      kind, "CREATE TABLE t(a TEXT, b INT, u, PRIMARY KEY(a, b)); CREATE INDEX by_u ON t(u)");
  both(twins, "INSERT INTO t VALUES ('05', 1, '5'), ('5', 1, 5), ('x', 1, 'x'), ('X', 1, 7);"
              "CREATE TABLE s(n INT, word TEXT, one INT); INSERT INTO s VALUES (5, 'x', 1)");
  return twins;
}

START_TEST(a_row_value_in_that_could_be_wrong_is_refused) {
  static const char *const tests[][2] = {
      {"(a, b) IN (SELECT n, one FROM s)", "affinity on the index of t.a"},
      {"((u, +b)) IN (SELECT n, one FROM s)", "affinity on the index of t.u"},
      {"(a, b) IN (VALUES (CAST(5 AS INT), 1))", "affinity"},
      {"(a, b) IN (SELECT word COLLATE NOCASE, one FROM s)", "collation on the index of t.a"}};
  const Twins twins = create_lookup_twins(_i);
  for (int i = 0; i < COUNT_OF(tests); i++) {
    EXPECT_REFUSAL(twins.medley, tests[i][1], "SELECT * FROM t WHERE %s", tests[i][0]);
    EXPECT_REFUSAL(twins.medley, tests[i][1], "DELETE FROM t WHERE %s", tests[i][0]);
    EXPECT_REFUSAL(twins.medley, tests[i][1],
                   "CREATE VIEW v%d AS SELECT * FROM t WHERE %s;"
                   "CREATE TEMP VIEW w%d AS SELECT * FROM v%d; SELECT * FROM w%d",
                   i, tests[i][0], i, i, i);
    EXPECT_REFUSAL(twins.medley, tests[i][1],
                   "CREATE TRIGGER purge AFTER UPDATE ON s BEGIN DELETE FROM t WHERE %s; END;"
                   "UPDATE s SET one = 1",
                   tests[i][0]);
    sql_run(twins.medley, "DROP TRIGGER purge");
  }
  both(twins, "SELECT a FROM s CROSS JOIN t ON a = n AND b = one ORDER BY a");
  close_twins(twins);
}
END_TEST

START_TEST(any_other_row_value_in_is_answered) {
  const Twins twins = create_lookup_twins(_i);
  both(twins, "SELECT a FROM t WHERE (a, b) IN (SELECT word, one FROM s)");
  both(twins, "SELECT a FROM t WHERE (a, b) IN (SELECT word, 1 FROM s ORDER BY n COLLATE RTRIM)");
  both(twins, "SELECT a FROM t WHERE (u, b) IN (VALUES (5, 1))");
  both(twins, "SELECT a FROM t WHERE (+a, b) IN (SELECT n, one FROM s) ORDER BY a");
  both(twins, "SELECT a FROM s CROSS JOIN t ON u = n WHERE max(b, 0) IN (SELECT 1) ORDER BY a");
  close_twins(twins);
}
END_TEST

START_TEST(a_row_value_in_does_not_take_its_first_collation_for_all) {
  sqlite3 *db = variant_create(VOLATILE, "CREATE TABLE t(a, b TEXT COLLATE NOCASE);"
                                         "CREATE INDEX exact ON t(b COLLATE BINARY)");
  sql_run(db, "INSERT INTO t VALUES (1, 'x')");
  EXPECT_REFUSAL(db, "collation", "SELECT * FROM t WHERE (a, b) IN (VALUES (1, 'X'))");
  sql_close(db);
}
END_TEST

START_TEST(a_column_that_a_view_or_trigger_names_stays) {
  sqlite3 *db = variant_create(VOLATILE, "CREATE TABLE t(a, b, c, d, e)");
  sql_run(db, "CREATE TABLE plain(d); CREATE VIEW elsewhere AS SELECT d FROM plain;"
              "CREATE VIEW whole AS SELECT * FROM t; CREATE TEMP VIEW part AS SELECT \"a\" FROM "
              "whole; CREATE TRIGGER copy AFTER INSERT ON plain BEGIN UPDATE t SET B = 1; END");
  EXPECT_REFUSAL(db, "view part names it", "SELECT medley_ddl('ALTER TABLE t RENAME a TO z')");
  EXPECT_REFUSAL(db, "trigger copy names it", "SELECT medley_ddl('ALTER TABLE t DROP COLUMN b')");
  run_ddl(db, "ALTER TABLE t RENAME COLUMN c TO z; ALTER TABLE t DROP d");
  EXPECT_ROWS(db, "1|2|3|4", "INSERT INTO t(a, b, z, e) VALUES (1, 2, 3, 4); SELECT * FROM whole");
  check_and_close(db);
}
END_TEST

// The rename disconnects every table.
START_TEST(a_column_added_to_an_unconnected_table_rolls_back) {
  sqlite3 *db = variant_create(VOLATILE, "CREATE TABLE t(a); CREATE TABLE u(a)");
  run_ddl(db, "ALTER TABLE u RENAME TO v");
  sql_run(db, "BEGIN; SELECT medley_ddl('ALTER TABLE t ADD b'); SELECT b FROM t; ROLLBACK");
  EXPECT_ROWS(db, "1", "INSERT INTO t VALUES (1); SELECT * FROM t");
  check_and_close(db);
}
END_TEST

// Whether they match depends on how SQLite was built.
START_TEST(a_pattern_treats_blobs_as_on_an_ordinary_table) {
  const Twins twins = create_twins(
      _i, "CREATE TABLE t(a TEXT COLLATE NOCASE, n INT, b INT); CREATE INDEX by_a ON t(a);"
          "CREATE INDEX by_b ON t(n, b DESC)");
  both(twins, "INSERT INTO t VALUES ('ab', 1, 'ab'), ('c', 1, 'c')");
  for (int round = 0; round < 2; round++) {
    both(twins, "SELECT count(*) FROM t WHERE a LIKE 'a%'");
    both(twins, "SELECT count(*) FROM t WHERE a LIKE 'a%' ESCAPE '!'");
    both(twins, "SELECT count(*) FROM t WHERE n = 1 AND b GLOB 'a*'");
    both(twins, "SELECT count(*) FROM t WHERE n = 1 AND b >= 'a' AND b < 'b'");
    both(twins, "INSERT INTO t VALUES (x'6162', 1, x'6162'), (x'63', 1, x'63')");
  }
  close_twins(twins);
}
END_TEST

START_TEST(a_parent_of_an_ordinary_table_is_not_written_unchecked) {
  static const char *const unchecked[] = {"DELETE FROM t", "UPDATE t SET k = k + 5",
                                          "REPLACE INTO t VALUES (1, 1)",
                                          "SELECT medley_ddl('DROP TABLE t')"};
  sqlite3 *db = sql_connect(_i == 0 ? ":memory:" : "app.db");
  sql_run(db, "SELECT medley_open(':memory:'); PRAGMA foreign_keys = ON");
  run_ddl(db, "CREATE TABLE t(k INTEGER PRIMARY KEY, v)");
  sql_run(db, "REPLACE INTO t VALUES (1, 10); CREATE TABLE child(k REFERENCES T)");
  ck_assert_int_eq(sql_try(db, "INSERT INTO child VALUES (1)"), SQLITE_ERROR);
  sql_run(db, "PRAGMA foreign_keys = OFF; INSERT INTO child VALUES (1); PRAGMA foreign_keys = ON");
  for (int i = 0; i < COUNT_OF(unchecked); i++)
    EXPECT_REFUSAL(db, "REFERENCES of table child", "%s", unchecked[i]);
  EXPECT_ROWS(db, "1|10 2|20", "INSERT INTO t VALUES (2, 20);" SELECT_SAMPLE);
  EXPECT_ROWS(db, "", "DROP TABLE child; DELETE FROM t;" SELECT_SAMPLE);
  check_and_close(db);
}
END_TEST

START_TEST(an_ordinary_parent_of_the_same_name_is_another_table) {
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "CREATE TABLE t(k PRIMARY KEY); CREATE TABLE child(k REFERENCES t);"
              "SELECT medley_open(':memory:'); PRAGMA foreign_keys = ON");
  run_ddl(db, "CREATE TABLE t(k PRIMARY KEY)");
  EXPECT_ROWS(db, "1", "INSERT INTO temp.t VALUES (1); DELETE FROM temp.t; SELECT changes()");
  check_and_close(db);
}
END_TEST

START_TEST(an_update_does_not_count_a_row_that_it_has_replaced) {
  const Twins twins = create_twins(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, v UNIQUE)");
  both(twins, "INSERT INTO t VALUES (1, 1), (2, 2), (3, 3)");
  EXPECT_REFUSAL(twins.medley, "replace no row that it also updates",
                 "UPDATE OR REPLACE t SET v = 3 - v WHERE k < 3");
  both(twins, "UPDATE OR REPLACE t SET v = 3 WHERE k < 3; SELECT changes(), count(*) FROM t");
  close_twins(twins);
}
END_TEST

START_TEST(the_rowid_is_set_under_one_name) {
  const Twins twins = create_twins(_i, "CREATE TABLE t(v, k INTEGER PRIMARY KEY)");
  both(twins, "INSERT INTO t(rowid, v) VALUES (1, 1); UPDATE t SET rowid = 2; SELECT * FROM t");
  EXPECT_REFUSAL(twins.medley, "both rowid and t.k", "INSERT INTO t(k, rowid) VALUES (3, 4)");
  EXPECT_REFUSAL(twins.medley, "both rowid and t.k", "UPDATE t SET rowid = 3, k = 4");
  both(twins, "UPDATE t SET k = 5; SELECT * FROM t");
  close_twins(twins);
}
END_TEST

START_TEST(checks_and_defaults_follow_case_sensitive_like) {
  const Twins twins =
      create_twins(VOLATILE, "CREATE TABLE t(a CHECK (a LIKE 'x%'), b DEFAULT ('a' LIKE 'A'))");
  sql_run(twins.medley, "BEGIN");
  for (int round = 0; round < 3; round++) {
    both(twins, "INSERT INTO t(a) VALUES ('X')");
    both(twins, "INSERT INTO t(a) VALUES ('x'); SELECT * FROM t ORDER BY a, b");
    both(twins,
         round == 0 ? "PRAGMA case_sensitive_like = ON" : "PRAGMA case_sensitive_like = OFF");
  }
  sql_run(twins.medley, "COMMIT");
  close_twins(twins);
}
END_TEST

START_TEST(checks_follow_ignore_check_constraints) {
  const Twins twins = create_twins(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, a CHECK (a > 0), b "
                                       "CHECK (b > 0), c, CHECK (rowid < 9))");
  both(twins, "INSERT INTO t VALUES (1, 0, 1, 1)");
  both(twins, "PRAGMA ignore_check_constraints = ON; INSERT INTO t VALUES (1, 0, 1, 1)");
  both(twins, "PRAGMA ignore_check_constraints = OFF; INSERT INTO t VALUES (2, 0, 1, 1)");
  both(twins, "UPDATE t SET c = 2; UPDATE t SET b = 2; SELECT * FROM t");
  both(twins, "UPDATE t SET b = 0");
  both(twins, "UPDATE t SET a = a");
  both(twins, "UPDATE t SET k = 9");
  run_ddl(twins.medley, "ALTER TABLE t ADD d");
  close_twins(twins);
}
END_TEST

static void always_one(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count, (void)arguments;
  sqlite3_result_int(context, 1);
}

static void replace_function(sqlite3 *db, const char *name, int arguments) {
  ck_assert_int_eq(
      sqlite3_create_function(db, name, arguments, SQLITE_UTF8, NULL, always_one, NULL, NULL),
      SQLITE_OK);
}

START_TEST(a_function_that_the_application_has_replaced_is_refused) {
  sqlite3 *db =
      variant_create(VOLATILE, "CREATE TABLE t(a CHECK (length(a) > 1), b DEFAULT (abs(-2)));"
                               "CREATE TABLE u(a CHECK (a LIKE 'x'))");
  replace_function(db, "upper", 1);
  sql_run(db, "INSERT INTO t(a) VALUES ('ab'); INSERT INTO u VALUES ('x')");
  replace_function(db, "abs", 1);
  EXPECT_REFUSAL(db, "calls abs()", "INSERT INTO t(a) VALUES ('ab')");
  sql_run(db, "INSERT INTO t VALUES ('ab', 1)");
  replace_function(db, "length", 1);
  EXPECT_REFUSAL(db, "calls length()", "INSERT INTO t VALUES ('ab', 1)");
  replace_function(db, "like", 2);
  EXPECT_REFUSAL(db, "calls like()", "INSERT INTO u VALUES ('x')");
  replace_function(db, "like", 3);
  EXPECT_REFUSAL(db, "calls like()", "INSERT INTO u VALUES ('x')");
  check_and_close(db);
}
END_TEST

START_TEST(changes_outlasts_our_functions) {
  sqlite3 *db = variant_sample(_i);
  sql_run(db, "UPDATE t SET v = v + 1; SELECT medley_open(%Q)", variant_store(_i));
  run_ddl(db, "CREATE TABLE u(a); CREATE INDEX by_v ON t(v); ALTER TABLE u ADD b; DROP TABLE u");
  EXPECT_ROWS(db, "3", "SELECT changes()");
  sql_run(db, "BEGIN; DELETE FROM t WHERE k > 1");
  run_ddl(db, "DROP INDEX by_v; CREATE TABLE u(a)");
  sql_run(db, "CREATE VIRTUAL TABLE w USING medley(a); ALTER TABLE w RENAME TO x");
  EXPECT_ROWS(db, "2", "SELECT changes()");
  EXPECT_ROWS(db, "by_v t", "ROLLBACK; SELECT name FROM medley_schema ORDER BY name");
  EXPECT_ERROR(db, SQLITE_READONLY, "query_only",
               "PRAGMA query_only = ON; SELECT medley_ddl('DROP INDEX by_v')");
  check_and_close(db);
}
END_TEST

static int veto_while_set(void *flag) {
  return *(bool *)flag;
}

START_TEST(a_commit_hook_can_veto_two_phases) {
  static const char *const writes[] = {"DELETE FROM t", "BEGIN; DELETE FROM t; COMMIT",
                                       "SELECT medley_ddl('CREATE INDEX by_v ON t(v)')",
                                       "SELECT medley_ddl('DROP TABLE t')"};
  bool vetoes = true;
  sqlite3 *db = variant_sample(_i);
  sql_run(db, "SELECT medley_open(%Q, 'commit=two_phase')", variant_store(_i));
  sql_run(db, "SELECT medley_open(%Q)", variant_store(_i));
  sqlite3_commit_hook(db, veto_while_set, &vetoes);
  for (int i = 0; i < COUNT_OF(writes); i++)
    EXPECT_ERROR(db, SQLITE_CONSTRAINT_COMMITHOOK, "constraint failed", "%s", writes[i]);
  vetoes = false;
  EXPECT_ROWS(db, "t", "SELECT name FROM medley_schema");
  EXPECT_ROWS(db, "1|10 2|20", "DELETE FROM t WHERE k = 3;" SELECT_SAMPLE);
  check_and_close(db);
}
END_TEST

START_TEST(a_veto_that_came_too_late_fails_the_next_transaction) {
  static const char *const next[] = {"DELETE FROM t", "BEGIN; SELECT * FROM t",
                                     "SELECT medley_ddl('DROP TABLE t')"};
  bool vetoes = true;
  sqlite3 *db = variant_sample(VOLATILE);
  sqlite3_commit_hook(db, veto_while_set, &vetoes);
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_COMMITHOOK, "constraint failed",
               "BEGIN; SELECT * FROM t; COMMIT");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_COMMITHOOK, "constraint failed", "DELETE FROM t WHERE k = 3");
  vetoes = false;
  EXPECT_REFUSAL(db, "had already committed", "%s", next[_i]);
  EXPECT_ROWS(db, "1|10", "DELETE FROM t WHERE k = 2;" SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

START_TEST(an_ignored_check_does_not_put_a_type_before_the_rowid) {
  const Twins twins =
      create_twins(VOLATILE, "CREATE TABLE t(k INTEGER PRIMARY KEY, a INT CHECK (a > 0)) STRICT");
  both(twins, "INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (1, 'x')");
  both(twins, "PRAGMA ignore_check_constraints = ON; INSERT INTO t VALUES (1, 'x')");
  close_twins(twins);
}
END_TEST

START_TEST(text_of_thousands_of_digits_equals_its_number) {
  const Twins twins = create_twins(_i, "CREATE TABLE t(k TEXT PRIMARY KEY, v)");
  both(twins, "INSERT INTO t VALUES (printf('1.%.6000c', '0'), 1),"
              " (printf('1%.6000ce-6000', '0'), 2), (printf('0.%.6000c1e6001', '0'), 3), ('2', 4)");
  both(twins, "SELECT v FROM t WHERE k = CAST(1 AS INT) ORDER BY v");
  close_twins(twins);
}
END_TEST

Suite *differences_suite(void) {
  Suite *suite = suite_create("differences");
  TCase *tests = suite_case(suite, "differences");
  add_kind_test(tests, a_row_value_in_that_could_be_wrong_is_refused);
  add_kind_test(tests, any_other_row_value_in_is_answered);
  tcase_add_test(tests, a_row_value_in_does_not_take_its_first_collation_for_all);
  tcase_add_test(tests, a_column_that_a_view_or_trigger_names_stays);
  tcase_add_test(tests, a_column_added_to_an_unconnected_table_rolls_back);
  add_kind_test(tests, a_pattern_treats_blobs_as_on_an_ordinary_table);
  tcase_add_loop_test(tests, a_parent_of_an_ordinary_table_is_not_written_unchecked, 0, 2);
  tcase_add_test(tests, an_ordinary_parent_of_the_same_name_is_another_table);
  add_kind_test(tests, an_update_does_not_count_a_row_that_it_has_replaced);
  add_kind_test(tests, the_rowid_is_set_under_one_name);
  tcase_add_test(tests, checks_and_defaults_follow_case_sensitive_like);
  add_kind_test(tests, checks_follow_ignore_check_constraints);
  tcase_add_test(tests, a_function_that_the_application_has_replaced_is_refused);
  add_variant_test(tests, changes_outlasts_our_functions);
  add_variant_test(tests, a_commit_hook_can_veto_two_phases);
  tcase_add_loop_test(tests, a_veto_that_came_too_late_fails_the_next_transaction, 0, 3);
  tcase_add_test(tests, an_ignored_check_does_not_put_a_type_before_the_rowid);
  add_kind_test(tests, text_of_thousands_of_digits_equals_its_number);
  return suite;
}
