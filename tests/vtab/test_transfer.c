// medley_import and medley_export.
#include "tests/vtab/fixture.h"

static const char SOURCE[] =
    "CREATE TABLE loose(v);"
    "INSERT INTO loose VALUES (NULL), (0), (-1), (9223372036854775807), (-9223372036854775808),"
    " (9007199254740993), (1.0), (-0.0), (0.1), (5e-324), (9e999), (-9e999), (''), ('12'),"
    " ('größe'), ('a' || char(0) || 'b'), (x''), (x'00ff00'), (zeroblob(70000));"
    "DELETE FROM loose WHERE rowid = 2; UPDATE loose SET rowid = -5 WHERE rowid = 3;"
    "CREATE INDEX by_v ON loose(v DESC);"
    "CREATE TABLE typed(id INTEGER PRIMARY KEY AUTOINCREMENT, t TEXT, r REAL, n NUMERIC);"
    "INSERT INTO typed(t, r, n) SELECT v, v, v FROM loose; DELETE FROM typed WHERE id > 16;"
    "CREATE TABLE \"key \"\"ed\"(k TEXT COLLATE NOCASE PRIMARY KEY, v ANY) STRICT, WITHOUT ROWID;"
    "INSERT INTO \"key \"\"ed\" SELECT 'k' || rowid, v FROM loose;"
    "CREATE TABLE named(k TEXT PRIMARY KEY, u UNIQUE CHECK (u > 0));"
    "INSERT INTO named(rowid, k, u) VALUES (9, 'a', 1), (4, 'b', 2), (6, NULL, 3), (7, NULL, 4);"
    "ALTER TABLE named ADD late DEFAULT 'old'; CREATE TABLE empty(a)";

static void expect_same_rows(sqlite3 *source, sqlite3 *copy) {
  expect_same(source, copy, "SELECT rowid, quote(v), hex(v), atan2(v, -1) FROM loose ORDER BY 1");
  expect_same(source, copy, "SELECT id, hex(t), quote(r), quote(n) FROM typed ORDER BY 1");
  expect_same(source, copy, "SELECT k, quote(v), hex(v) FROM \"key \"\"ed\" ORDER BY 1");
  expect_same(source, copy, "SELECT rowid, * FROM named ORDER BY 1; SELECT * FROM empty");
  expect_same(source, copy,
              "BEGIN; INSERT INTO typed(t) VALUES (1); SELECT max(id) FROM typed; ROLLBACK");
}

static sqlite3 *create_source(const char *sql) {
  sqlite3 *source = sql_connect("source.db");
  sql_run(source, "PRAGMA synchronous = OFF; %s", sql);
  return source;
}

START_TEST(a_round_trip_changes_nothing) {
  sqlite3 *source = create_source(SOURCE);
  sqlite3 *db = variant_open(_i);
  EXPECT_ROWS(db, "imported 5 tables, 1 index and 56 rows",
              "SELECT medley_import('source.db', 'index=%s')", variant_kind(_i));
  if (_i >= DURABLE) {
    sql_close(db);
    db = variant_open(_i);
  }
  EXPECT_ROWS(db, "exported 5 tables, 1 index and 56 rows", "SELECT medley_export('out.db')");
  sqlite3 *exported = sql_connect("out.db");
  expect_same_rows(source, db);
  expect_same_rows(source, exported);
  expect_same(source, exported,
              "SELECT type, name, sql FROM sqlite_schema ORDER BY name; PRAGMA integrity_check");
  sql_close(exported);
  sql_close(source);
  check_and_close(db);
}
END_TEST

START_TEST(an_import_says_what_it_leaves_behind) {
  sql_close(create_source("PRAGMA encoding = 'UTF-16be'; CREATE TABLE a AS SELECT 'größe' AS x;"
                          "CREATE VIEW v AS SELECT 1; ANALYZE;"
                          "CREATE TRIGGER g AFTER DELETE ON a BEGIN SELECT 1; END"));
  sqlite3 *db = variant_open(VOLATILE);
  EXPECT_ROWS(db, "imported 1 table, 0 indexes and 1 row; not carried: view v, trigger g größe",
              "SELECT medley_import('source.db'); SELECT x FROM a");
  sql_close(db);
}
END_TEST

static const char *const UNFIT[][2] = {
    {"CREATE TABLE t(a)", "table t already exists"},
    {"CREATE TABLE b(x, y AS (x))", "generated column y"},
    {"CREATE INDEX i ON a(x) WHERE x > 0", "partial index i"},
    {"CREATE VIRTUAL TABLE r USING rtree(id, low, high)", "virtual table r"}};

START_TEST(a_failed_import_changes_nothing) {
  sqlite3 *source = create_source("CREATE TABLE a AS SELECT 1 AS x");
  sql_run(source, "%s", UNFIT[_i][0]);
  sql_close(source);
  sqlite3 *db = variant_sample(DURABLE);
  EXPECT_REFUSAL(db, UNFIT[_i][1], "SELECT medley_import('source.db')");
  EXPECT_REFUSAL(db, UNFIT[_i][1],
                 "BEGIN; DELETE FROM t WHERE k = 1; SELECT medley_import('source.db')");
  EXPECT_ROWS(
      db, "t t 2|20 3|30",
      "COMMIT; SELECT name FROM medley_schema; SELECT name FROM sqlite_schema;" SELECT_SAMPLE);
  check_and_close(db);
}
END_TEST

START_TEST(bad_paths_are_named_and_left_alone) {
  sqlite3 *source = create_source("CREATE TABLE a AS SELECT 1");
  sqlite3 *db = variant_sample(VOLATILE);
  sql_run(db, "SELECT medley_backup('store')");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "'absent'", "SELECT medley_import('absent')");
  EXPECT_ERROR(db, SQLITE_NOTADB, "'store'", "SELECT medley_import('store')");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "absent/out", "SELECT medley_export('absent/out')");
  EXPECT_ERROR(db, SQLITE_CANTOPEN, "source.db", "SELECT medley_export('source.db')");
  ck_assert(!file_exists("absent"));
  EXPECT_ROWS(source, "a", "SELECT name FROM sqlite_schema");
  sql_close(source);
  sql_close(db);
}
END_TEST

Suite *transfer_suite(void) {
  Suite *suite = suite_create("transfer");
  TCase *tests = suite_case(suite, "transfer");
  add_variant_test(tests, a_round_trip_changes_nothing);
  tcase_add_test(tests, an_import_says_what_it_leaves_behind);
  tcase_add_loop_test(tests, a_failed_import_changes_nothing, 0, COUNT_OF(UNFIT));
  tcase_add_test(tests, bad_paths_are_named_and_left_alone);
  return suite;
}
