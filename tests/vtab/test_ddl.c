// Definitions: those that are refused, odd names, and DDL as part of a transaction.
#include "tests/vtab/fixture.h"

static void expect_only_the_sample(sqlite3 *db) {
  EXPECT_ROWS(db, "CREATE TABLE t(k INTEGER PRIMARY KEY, v)", "SELECT sql FROM medley_schema");
  EXPECT_ROWS(db, "t", "SELECT name FROM sqlite_schema");
  EXPECT_ROWS(db, SAMPLE_ROWS, "SELECT * FROM t ORDER BY k");
}

START_TEST(a_bad_body_is_named_and_changes_nothing) {
  static const char *const cases[][2] = {
      {"", "has no columns"},
      {"a, a", "duplicate column name: a"},
      {"a PRIMARY KEY, b PRIMARY KEY", "more than one primary key"},
      {"a CHECK (b > 0)", "no such column: b"},
      {"a, b AS (a + 1)", "generated column b"},
      {"a UNIQUE ON CONFLICT IGNORE", "ON CONFLICT"},
      {"a DEFAULT (last_insert_rowid())", "a call of last_insert_rowid"},
      {"a, index=btree", "not 'btree'"},
      {"a, colour=red", "unknown option 'colour'"}};
  sqlite3 *db = variant_sample(VOLATILE);
  for (int i = 0; i < COUNT_OF(cases); i++) {
    EXPECT_REFUSAL(db, cases[i][1], "CREATE VIRTUAL TABLE u USING medley(%s)", cases[i][0]);
    expect_only_the_sample(db);
  }
  EXPECT_ERROR(db, SQLITE_ERROR_MISSING_COLLSEQ, "klingon",
               "CREATE VIRTUAL TABLE u USING medley(a COLLATE klingon)");
  sql_close(db);
}
END_TEST

START_TEST(a_bad_script_is_named_and_changes_nothing) {
  static const char *const cases[][2] = {
      {"CREATE TABLE t(a)", "table t already exists"},
      {"CREATE TABLE first(a)", "first already exists"},
      {"CREATE TABLE medley_stats(a)", "reserved"},
      {"CREATE TABLE u AS SELECT 1", "AS is not supported"},
      {"CREATE TABLE aux.u(a)", "no schema aux"},
      {"CREATE TABLE u(a", "incomplete input"},
      {"CREATE INDEX j ON t(v) WHERE v > 0", "partial index j"},
      {"CREATE INDEX j ON t(v + 1)", "expression index j"},
      {"CREATE INDEX j ON t(w)", "no such column: w"},
      {"CREATE INDEX j ON u(a)", "no such table: u"},
      {"CREATE INDEX i ON first(a)", "index i already exists"},
      {"DROP INDEX j", "no such index: j"},
      {"DROP TABLE t; DROP TABLE t", "no such table: t"},
      {"ALTER TABLE t ADD w NOT NULL", "NOT NULL column"},
      {"ALTER TABLE t ADD w DEFAULT 0 CHECK (w > 0)", "CHECK constraint failed"},
      {"ALTER TABLE t RENAME TO first", "already"},
      {"ALTER TABLE t RENAME TO u; ALTER TABLE u DROP k", "PRIMARY KEY"},
      {"CREATE VIEW w AS SELECT 1", "not \"CREATE VIEW"},
      {"DELETE FROM t", "not \"DELETE"}};
  sqlite3 *db = variant_sample(_i / 2);
  sql_run(db, _i % 2 ? "BEGIN" : "");
  for (int i = 0; i < COUNT_OF(cases); i++) {
    EXPECT_REFUSAL(db, cases[i][1],
                   "SELECT medley_ddl('CREATE TABLE first(a); CREATE INDEX i ON t(v); %q')",
                   cases[i][0]);
    expect_only_the_sample(db);
  }
  EXPECT_REFUSAL(db, "unknown option 'sync'", "SELECT medley_ddl('DROP TABLE t', 'sync=full')");
  sql_run(db, _i % 2 ? "COMMIT" : "");
  expect_only_the_sample(db);
  check_and_close(db);
}
END_TEST

static const char *const CHANGES[] = {
    "CREATE VIRTUAL TABLE u USING medley(a); INSERT INTO u VALUES (1)",
    "DROP TABLE t",
    "DELETE FROM t; DROP TABLE t; CREATE VIRTUAL TABLE t USING medley(z); INSERT INTO t SELECT 1",
    "ALTER TABLE t RENAME TO u; UPDATE u SET v = 0",
    "SELECT medley_ddl('CREATE UNIQUE INDEX i ON t(v)'); INSERT INTO t VALUES (4, 40)",
    "SELECT medley_ddl('ALTER TABLE t ADD w DEFAULT 1'); UPDATE t SET w = 2",
    "SELECT medley_ddl('ALTER TABLE t DROP v'); INSERT INTO t VALUES (4)",
    "SELECT medley_ddl('ALTER TABLE t RENAME v TO w'); UPDATE t SET w = 2",
};

START_TEST(is_private_until_commit_and_can_be_rolled_back) {
  static const char *const brackets[][2] = {{"BEGIN", "ROLLBACK"},
                                            {"SAVEPOINT s", "ROLLBACK TO s; RELEASE s"},
                                            {"BEGIN; SAVEPOINT s", "ROLLBACK TO s; COMMIT"}};
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  for (int change = 0; change < COUNT_OF(CHANGES); change++) {
    for (int i = 0; i < COUNT_OF(brackets); i++) {
      sql_run(db, "%s; %s", brackets[i][0], CHANGES[change]);
      expect_only_the_sample(other);
      sql_run(db, "%s", brackets[i][1]);
      expect_only_the_sample(db);
    }
  }
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(a_connections_first_table_can_be_rolled_back) {
  sqlite3 *db = sql_connect(_i == 0 ? ":memory:" : "app.db");
  sql_run(db, "BEGIN; SAVEPOINT s; CREATE VIRTUAL TABLE t USING medley(a); ROLLBACK TO s;"
              "CREATE VIRTUAL TABLE u USING medley(a); INSERT INTO u VALUES (1); COMMIT");
  EXPECT_ROWS(db, "u 1", "SELECT name FROM medley_schema; SELECT * FROM u");
  check_and_close(db);
}
END_TEST

START_TEST(survives_reopening) {
  sqlite3 *db = variant_sample(DURABLE + _i);
  EXPECT_ROWS(
      db, "9", "SELECT medley_ddl(%Q)",
      "CREATE TABLE gone(a); CREATE INDEX old ON t(v); ALTER TABLE t ADD w DEFAULT 'x';"
      "CREATE UNIQUE INDEX new ON t(w, v); DROP INDEX old; DROP TABLE gone;"
      "ALTER TABLE t RENAME TO u; DROP TABLE IF EXISTS t; CREATE TABLE IF NOT EXISTS u(z);");
  sql_close(db);
  db = variant_open(DURABLE + _i);
  EXPECT_ROWS(db, "u new", "SELECT name FROM medley_schema");
  EXPECT_ROWS(db, "2|20|x", "SELECT * FROM u WHERE w = 'x' AND v = 20");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "u.w, u.v", "INSERT INTO u(v) VALUES (20)");
  check_and_close(db);
}
END_TEST

START_TEST(a_unique_index_needs_unique_rows) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  sql_run(db, "BEGIN; SELECT medley_ddl('CREATE UNIQUE INDEX i ON t(v)')");
  sql_run(other, "INSERT INTO t VALUES (4, 10)");
  ck_assert(!wins(db, "COMMIT"));
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "t.v",
               "SELECT medley_ddl('CREATE UNIQUE INDEX i ON t(v)')");
  sql_run(other, "DELETE FROM t WHERE k = 4; BEGIN; INSERT INTO t VALUES (4, 10)");
  run_ddl(db, "CREATE UNIQUE INDEX i ON t(v)");
  ck_assert(!wins(other, "COMMIT"));
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

// Which of these SQLite can parse, and which it checks against the rows, depends on its version.
static const char *const TIGHTENINGS[] = {
    "ALTER a SET NOT NULL",           "ALTER b SET NOT NULL",  "ADD CONSTRAINT c CHECK (a > 1)",
    "ADD CONSTRAINT c CHECK (a > 0)", "ADD c INT DEFAULT 'x'", "ADD c INT DEFAULT '5'",
    "ADD c BLOB DEFAULT 5",           "ADD c ANY DEFAULT '5'"};

START_TEST(a_new_constraint_must_hold_for_the_old_rows) {
  static const char create[] = "CREATE TABLE t(a INT, b INT) STRICT";
  sqlite3 *ordinary = sql_connect(":memory:");
  sqlite3 *db = variant_create(VOLATILE, create);
  sql_run(ordinary, "%s", create);
  expect_same(ordinary, db, "INSERT INTO t VALUES (1, 1), (2, NULL)");
  const bool is_allowed = sql_try(ordinary, "ALTER TABLE t %s", TIGHTENINGS[_i]) == SQLITE_OK;
  const int code = sql_try(db, "SELECT medley_ddl('ALTER TABLE t %q')", TIGHTENINGS[_i]);
  ck_assert_msg((code == SQLITE_OK) == is_allowed, "%s: %s", TIGHTENINGS[_i], sqlite3_errmsg(db));
  expect_same(ordinary, db, "SELECT * FROM t WHERE b IS NULL");
  expect_same(ordinary, db, "INSERT INTO t(b) VALUES (3)");
  sql_close(ordinary);
  check_and_close(db);
}
END_TEST

START_TEST(a_write_to_a_dropped_table_loses) {
  sqlite3 *db = variant_sample(_i);
  sqlite3 *other = variant_open(_i);
  sql_run(other, "BEGIN; INSERT INTO t VALUES (4, 40)");
  sql_run(db, "DROP TABLE t");
  ck_assert(!wins(other, "COMMIT"));
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(the_same_create_on_two_connections_is_one_table) {
  sqlite3 *db = variant_open(VOLATILE);
  sqlite3 *other = variant_open(VOLATILE);
  sql_run(db, "CREATE VIRTUAL TABLE t USING medley(a TEXT); INSERT INTO t VALUES (1)");
  EXPECT_REFUSAL(other, "another definition", "CREATE VIRTUAL TABLE t USING medley(a INTEGER)");
  EXPECT_ROWS(other, "1", "CREATE VIRTUAL TABLE t USING medley( a text ); SELECT * FROM t");
  sql_close(other);
  sql_close(db);
}
END_TEST

// Each @ stands for the quoted name.
static char *with_name(const char *pattern, const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (; *pattern != '\0'; pattern++) {
    if (*pattern == '@')
      sqlite3_str_appendf(sql, "\"%w\"", name);
    else
      sqlite3_str_appendchar(sql, 1, *pattern);
  }
  return sqlite3_str_finish(sql);
}

static void expect_name_works(const char *name, const char *definition) {
  char *create = with_name(definition, name);
  char *use = with_name("INSERT INTO @(n) VALUES (1); INSERT INTO @(@, n) VALUES ('x', 2);"
                        "UPDATE @ SET @ = @ || '!' WHERE n = 2; SELECT *, oid FROM @ ORDER BY @;"
                        "DELETE FROM @ WHERE @ = 'd'; SELECT * FROM @; UPDATE @ SET @ = ''",
                        name);
  sqlite3 *ordinary = sql_connect(":memory:");
  sqlite3 *creator = variant_create(VOLATILE, create);
  sqlite3 *db = variant_open(VOLATILE);
  sql_run(ordinary, "%s", create);
  expect_same(ordinary, db, use);
  EXPECT_ROWS(db, "",
              "ALTER TABLE \"%w\" RENAME TO \"%w2\"; DROP TABLE \"%w2\";"
              "SELECT * FROM medley_schema",
              name, name, name);
  sql_close(ordinary);
  sql_close(creator);
  sql_close(db);
  sqlite3_free(create);
  sqlite3_free(use);
}

static const char *const NAMES[] = {
    "select", "index", "into",  "using",   "check",      "a\"b",   "a'b",    "a]`b",
    "a;b",    "a, b)", "(",     "--",      "/*",         "%s%n",   "a.b",    " ",
    "",       "größe", "rowid", "_rowid_", "medley_key", "hidden", "medley", "checked_row"};

START_TEST(any_name_will_do_for_a_table_and_a_column) {
  expect_name_works(NAMES[_i], "CREATE TABLE @(@ TEXT DEFAULT 'd' CHECK (@ <> ''), n)");
  expect_name_works(NAMES[_i], "CREATE TABLE @(@ TEXT PRIMARY KEY DEFAULT 'd', n);"
                               "CREATE INDEX i ON @(n, @)");
}
END_TEST

Suite *ddl_suite(void) {
  Suite *suite = suite_create("ddl");
  TCase *tests = suite_case(suite, "ddl");
  tcase_add_test(tests, a_bad_body_is_named_and_changes_nothing);
  tcase_add_loop_test(tests, a_bad_script_is_named_and_changes_nothing, 0, 2 * VARIANT_COUNT);
  add_variant_test(tests, is_private_until_commit_and_can_be_rolled_back);
  tcase_add_loop_test(tests, a_connections_first_table_can_be_rolled_back, 0, 2);
  add_kind_test(tests, survives_reopening);
  add_variant_test(tests, a_unique_index_needs_unique_rows);
  tcase_add_loop_test(tests, a_new_constraint_must_hold_for_the_old_rows, 0, COUNT_OF(TIGHTENINGS));
  add_variant_test(tests, a_write_to_a_dropped_table_loses);
  tcase_add_test(tests, the_same_create_on_two_connections_is_one_table);
  tcase_add_loop_test(tests, any_name_will_do_for_a_table_and_a_column, 0, COUNT_OF(NAMES));
  return suite;
}
