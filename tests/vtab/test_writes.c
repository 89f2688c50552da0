// What SQLite leaves to a virtual table on a write, and what it refuses there.
#include "tests/vtab/fixture.h"

#define ITEM                                                                                       \
  "CREATE TABLE item(id INTEGER PRIMARY KEY, name TEXT NOT NULL DEFAULT 'none',"                   \
  " size INTEGER DEFAULT (3 + 4) CHECK (size >= 0), code UNIQUE)"

static void expect_same_script(int kind, const char *const *script, int count) {
  sqlite3 *ordinary = sql_connect(":memory:");
  sqlite3 *db = variant_create(kind, ITEM);
  sql_run(ordinary, ITEM);
  for (int i = 0; i < count; i++) {
    expect_same(ordinary, db, script[i]);
    expect_same(ordinary, db, "SELECT id, name, quote(size), code FROM item ORDER BY id");
  }
  sql_close(ordinary);
  check_and_close(db);
}

START_TEST(defaults_and_constraints_apply) {
  static const char *const script[] = {
      "INSERT INTO item DEFAULT VALUES",
      "INSERT INTO item(id, size, code) VALUES (2, NULL, 'a')",
      "/* INTO item(size) */ INSERT INTO main.\"ITEM\" AS i ([id], `name`) VALUES (3, 4)",
      "WITH c(size) AS (SELECT 'INTO item(size)') INSERT INTO item(id, name) SELECT 4, size FROM c",
      "REPLACE INTO item VALUES (5, NULL, '12', 'b')",
      "INSERT INTO item(id, name) VALUES (6, NULL)",
      "INSERT INTO item(id, size) VALUES (6, -1)",
      "INSERT INTO item(id, code) VALUES (6, 'a')",
      "INSERT INTO item(id) VALUES ('six')",
      "BEGIN; UPDATE item SET id = 9, size = 1, code = 'a' WHERE id = 5",
      "UPDATE item SET size = size + 1 WHERE id = 5; SELECT changes(); COMMIT",
      "UPDATE item SET size = other.id FROM item AS other WHERE other.id = item.id + 1"};
  expect_same_script(_i, script, COUNT_OF(script));
}
END_TEST

START_TEST(views_and_triggers_reach_our_tables) {
  static const char *const script[] = {
      "CREATE TABLE plain(n); CREATE VIEW big AS SELECT id, size FROM item WHERE size > 5",
      "CREATE TRIGGER a AFTER INSERT ON plain BEGIN INSERT INTO item(id) VALUES (new.n); END",
      "INSERT INTO plain VALUES (1), (2); SELECT changes(), last_insert_rowid()",
      "CREATE TEMP TRIGGER b INSTEAD OF INSERT ON big BEGIN INSERT INTO plain VALUES (new.id);"
      " UPDATE item SET size = new.size WHERE id = new.id; END",
      "INSERT INTO big VALUES (3, 9), (4, 1); SELECT * FROM big ORDER BY id",
      "INSERT INTO big VALUES (5, 9), (6, -1)",
      "BEGIN; INSERT INTO plain VALUES (7); DROP TRIGGER a",
      "CREATE TRIGGER a AFTER INSERT ON plain BEGIN"
      " INSERT INTO item(id, size) VALUES (new.n, NULL); END",
      "INSERT INTO plain VALUES (8); COMMIT",
      "CREATE TRIGGER c BEFORE DELETE ON plain BEGIN DELETE FROM item WHERE id = old.n;"
      " SELECT RAISE(ABORT, 'kept') WHERE old.n = 4; END",
      "BEGIN; DELETE FROM plain",
      "DELETE FROM plain WHERE n < 3; COMMIT; SELECT * FROM plain"};
  expect_same_script(_i, script, COUNT_OF(script));
}
END_TEST

START_TEST(triggers_that_disagree_on_a_default_are_refused) {
  sqlite3 *db = variant_create(VOLATILE, ITEM);
  sql_run(
      db,
      "CREATE TABLE plain(n); CREATE TRIGGER a AFTER INSERT ON plain BEGIN"
      " INSERT INTO item(name) VALUES ('x'); INSERT INTO item(name, size) SELECT 'y', NULL; END");
  EXPECT_REFUSAL(db, "whether item.size is NULL or left", "INSERT INTO plain VALUES (1)");
  EXPECT_ROWS(db, "", "SELECT * FROM item; SELECT * FROM plain");
  sql_close(db);
}
END_TEST

START_TEST(returning_is_right_or_refused) {
  static const char *const wrong[] = {
      "INSERT INTO item VALUES (NULL, 'a', 1, NULL) RETURNING id",
      "INSERT INTO item(id, name) VALUES (2, 'a') RETURNING size",
      "INSERT INTO item VALUES (2, 'a', 1, NULL), (3, 'a', '1', NULL) RETURNING *",
      "INSERT INTO item VALUES (2, 'a', 1, NULL) RETURNING rowid",
      "INSERT OR IGNORE INTO item VALUES (1, 'a', 1, NULL) RETURNING id",
      "UPDATE item SET size = 2 RETURNING id",
      "DELETE FROM item RETURNING id"};
  sqlite3 *db = variant_create(_i, ITEM);
  EXPECT_ROWS(db, "1|a|1|c", "INSERT INTO item VALUES (1, 'a', 1, 'c') RETURNING *");
  for (int i = 0; i < 2 * COUNT_OF(wrong); i++) {
    sql_run(db, i == COUNT_OF(wrong) ? "BEGIN" : "");
    EXPECT_REFUSAL(db, "RETURNING", "%s", wrong[i % COUNT_OF(wrong)]);
    EXPECT_ROWS(db, "1|a|1|c", "SELECT * FROM item");
  }
  sql_close(db);
}
END_TEST

START_TEST(returning_is_seen_at_any_point_of_a_transaction) {
  static const char *const before[] = {"", "SELECT * FROM t", "INSERT INTO t VALUES (4, 40)",
                                       "SAVEPOINT s; INSERT INTO t VALUES (4, 40); RELEASE s"};
  sqlite3 *db = variant_sample(_i);
  for (int i = 0; i < 2 * COUNT_OF(before); i++) {
    sql_run(db, "%s; %s", i % 2 ? "BEGIN" : "SAVEPOINT outermost", before[i / 2]);
    EXPECT_REFUSAL(db, "RETURNING", "INSERT INTO t(v) VALUES (50) RETURNING k");
    EXPECT_ROWS(db, "0", "SELECT count(*) FROM t WHERE v = 50; ROLLBACK");
  }
  check_and_close(db);
}
END_TEST

START_TEST(sqlite_itself_refuses_some_statements) {
  sqlite3 *db = variant_sample(VOLATILE);
  EXPECT_REFUSAL(db, "may not be indexed", "CREATE INDEX i ON t(v)");
  EXPECT_REFUSAL(db, "may not be altered", "ALTER TABLE t ADD w");
  EXPECT_REFUSAL(db, "UPSERT", "INSERT INTO t VALUES (1, 0) ON CONFLICT DO UPDATE SET v = 0");
  EXPECT_REFUSAL(db, "triggers", "CREATE TRIGGER g AFTER DELETE ON t BEGIN SELECT 1; END");
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

START_TEST(a_column_that_references_name_keeps_its_name) {
  sqlite3 *db =
      variant_create(_i, "CREATE TABLE parent(a PRIMARY KEY, b UNIQUE, c, d REFERENCES parent(a));"
                         "CREATE TABLE child(a REFERENCES parent, c REFERENCES parent(\"B\"))");
  EXPECT_REFUSAL(db, "REFERENCES of table child",
                 "SELECT medley_ddl('ALTER TABLE parent RENAME b TO x')");
  run_ddl(db, "ALTER TABLE parent RENAME a TO y; ALTER TABLE parent RENAME COLUMN c TO z");
  EXPECT_ROWS(db, "CREATE TABLE parent(y PRIMARY KEY, b UNIQUE, z, d REFERENCES parent(y))",
              "SELECT sql FROM medley_schema WHERE name = 'parent'");
  check_and_close(db);
}
END_TEST

START_TEST(references_are_unenforced_or_refused) {
  static const char *const unchecked[] = {"INSERT INTO child VALUES (1)", "UPDATE child SET p = 2",
                                          "DELETE FROM parent", "UPDATE parent SET id = 5",
                                          "REPLACE INTO parent VALUES (1)"};
  sqlite3 *db = variant_create(_i, "CREATE TABLE parent(id INTEGER PRIMARY KEY);"
                                   "CREATE TABLE child(p REFERENCES \"Parent\" ON DELETE CASCADE)");
  sql_run(db,
          "INSERT INTO child VALUES (1); PRAGMA foreign_keys = ON; INSERT INTO parent VALUES (1)");
  for (int i = 0; i < COUNT_OF(unchecked); i++)
    EXPECT_REFUSAL(db, "REFERENCES of table child", "%s", unchecked[i]);
  EXPECT_REFUSAL(db, "REFERENCES of table child", "SELECT medley_ddl('DROP TABLE parent')");
  EXPECT_REFUSAL(db, "REFERENCES of table child", "ALTER TABLE parent RENAME TO other");
  ck_assert_int_eq(sql_try(db, "DROP TABLE parent"), SQLITE_ERROR);
  EXPECT_ROWS(db, "1|1", "SELECT * FROM parent, child");
  EXPECT_ROWS(db, "", "DROP TABLE child; DROP TABLE parent; SELECT name FROM medley_schema");
  sql_close(db);
}
END_TEST

START_TEST(autoincrement_never_reuses_a_key) {
  sqlite3 *db =
      variant_create(DURABLE + _i, "CREATE TABLE t(k INTEGER PRIMARY KEY AUTOINCREMENT, v)");
  sql_run(db, "INSERT INTO t(v) VALUES (1), (2); DELETE FROM t");
  EXPECT_ROWS(db, "3", "INSERT INTO t(v) VALUES (3); SELECT last_insert_rowid()");
  sql_run(db, "INSERT INTO t VALUES (100, 4); DELETE FROM t; SELECT medley_backup('copy')");
  run_ddl(db, "ALTER TABLE t RENAME TO u; ALTER TABLE u ADD w");
  sql_close(db);
  db = sql_open_store("copy");
  EXPECT_ROWS(db, "101|5", "INSERT INTO t(v) VALUES (5);" SELECT_SAMPLE);
  sql_close(db);
  db = variant_open(DURABLE + _i);
  EXPECT_ROWS(db, "101", "INSERT INTO u(v) VALUES (5); SELECT k FROM u");
  sql_run(db, "INSERT INTO u(k) VALUES (9223372036854775807); DELETE FROM u");
  EXPECT_ERROR(db, SQLITE_FULL, "largest rowid", "INSERT INTO u(v) VALUES (6)");
  check_and_close(db);
}
END_TEST

START_TEST(the_hidden_key_cannot_be_written) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE t(k TEXT PRIMARY KEY, v)");
  sql_run(db, "INSERT INTO t VALUES ('a', 1)");
  EXPECT_REFUSAL(db, "cannot be set", "INSERT INTO t(k, medley_key) VALUES ('b', x'00')");
  EXPECT_REFUSAL(db, "cannot be set", "UPDATE t SET medley_key = x'00'");
  EXPECT_REFUSAL(db, "cannot be set", "UPDATE t SET rowid = 7");
  EXPECT_ROWS(db, "1|a|1", "SELECT rowid, * FROM t");
  check_and_close(db);
}
END_TEST

START_TEST(an_update_that_reaches_a_row_twice_is_refused) {
  sqlite3 *db = variant_sample(_i);
  sql_run(db, "CREATE TABLE m(old, new); INSERT INTO m VALUES (1, 10), (2, 1), (1, 20)");
  EXPECT_REFUSAL(db, "twice", "UPDATE t SET k = m.new FROM m WHERE m.old = t.k");
  EXPECT_REFUSAL(db, "twice", "UPDATE t SET v = m.new FROM m WHERE m.old = t.k");
  EXPECT_REFUSAL(db, "twice", "UPDATE OR REPLACE t SET k = 1 + k %% 3");
  EXPECT_ROWS(db, SAMPLE_ROWS, SELECT_SAMPLE);
  sql_run(db, "BEGIN; UPDATE t SET v = 0; DELETE FROM m WHERE new = 20;"
              "UPDATE t SET v = m.new FROM m WHERE m.old = t.k; UPDATE t SET v = v + 1; COMMIT");
  EXPECT_ROWS(db, "1|11 2|2 3|1", SELECT_SAMPLE);
  EXPECT_REFUSAL(db, "RETURNING", "INSERT INTO t VALUES (4, 4) RETURNING (SELECT count(*) FROM t)");
  check_and_close(db);
}
END_TEST

START_TEST(an_ordinary_table_of_the_same_name_does_not_hide_a_default) {
  sqlite3 *db = variant_create(VOLATILE, "CREATE TABLE t(id, a DEFAULT 5)");
  sql_run(db, "CREATE TEMP TABLE t(id, a); CREATE TABLE relay(id);"
              "CREATE TRIGGER main.onward AFTER INSERT ON relay BEGIN"
              "  INSERT INTO t(id) VALUES (new.id); END;"
              "CREATE TEMP TRIGGER first AFTER INSERT ON temp.t BEGIN"
              "  INSERT INTO relay VALUES (new.id); END;"
              "INSERT INTO temp.t VALUES (1, 1); INSERT INTO t VALUES (2, 2)");
  EXPECT_ROWS(db, "1|5 2|5", "SELECT * FROM main.t ORDER BY id");
  check_and_close(db);
}
END_TEST

Suite *writes_suite(void) {
  Suite *suite = suite_create("writes");
  TCase *tests = suite_case(suite, "writes");
  add_kind_test(tests, defaults_and_constraints_apply);
  add_kind_test(tests, views_and_triggers_reach_our_tables);
  tcase_add_test(tests, triggers_that_disagree_on_a_default_are_refused);
  add_kind_test(tests, returning_is_right_or_refused);
  add_kind_test(tests, returning_is_seen_at_any_point_of_a_transaction);
  tcase_add_test(tests, sqlite_itself_refuses_some_statements);
  add_kind_test(tests, a_column_that_references_name_keeps_its_name);
  add_kind_test(tests, references_are_unenforced_or_refused);
  add_kind_test(tests, autoincrement_never_reuses_a_key);
  add_kind_test(tests, the_hidden_key_cannot_be_written);
  add_kind_test(tests, an_update_that_reaches_a_row_twice_is_refused);
  tcase_add_test(tests, an_ordinary_table_of_the_same_name_does_not_hide_a_default);
  return suite;
}
