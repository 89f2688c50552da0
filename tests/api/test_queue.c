// A queue as a table: its statements, indexes, DDL and copies, and what it refuses.
#include "tests/api/fixture.h"

#define FIRST_TEMPORARY "4611686018427387904"

static sqlite3 *queue_with_abc(int store_kind) {
  sqlite3 *db = queue_create(store_kind);
  sql_run(db, "INSERT INTO jobs VALUES ('a'), ('b'); INSERT INTO jobs VALUES ('c')");
  return db;
}

// A durable store must also have the rows once it is reopened.
static void expect_jobs_and_close(sqlite3 *db, int store_kind, const char *rows) {
  EXPECT_ROWS(db, rows, SELECT_JOBS);
  check_and_close(db);
  if (store_kind == IN_MEMORY)
    return;
  db = queue_join(store_kind);
  EXPECT_ROWS(db, rows, SELECT_JOBS);
  check_and_close(db);
}

START_TEST(a_dequeue_is_atomic_with_other_writes) {
  sqlite3 *db = queue_with_abc(_i);
  EXPECT_ROWS(db, "queue", "SELECT kind FROM medley_schema WHERE name = 'jobs'");
  run_ddl(db, "CREATE TABLE results(payload)");
  for (int commits = 0; commits <= 1; commits++) {
    EXPECT_ROWS(db, "1|a", "BEGIN; " SELECT_JOBS " LIMIT 1");
    sql_run(db, "DELETE FROM jobs WHERE rowid = 1; INSERT INTO results VALUES ('a')");
    EXPECT_ROWS(db, "2|b", SELECT_JOBS " LIMIT 1");
    EXPECT_ROWS(db, commits ? "a" : "", "%s; SELECT * FROM results",
                commits ? "COMMIT" : "ROLLBACK");
  }
  expect_jobs_and_close(db, _i, "2|b 3|c");
}
END_TEST

START_TEST(any_row_can_be_read_changed_or_deleted_in_its_place) {
  sqlite3 *db = queue_with_abc(_i);
  sql_run(db, "INSERT INTO jobs VALUES ('d'), ('e'); DELETE FROM jobs WHERE payload IN ('a', 'c');"
              "UPDATE jobs SET payload = 'B' WHERE rowid = 2");
  EXPECT_ROWS(db, "5 4 2", "SELECT rowid FROM jobs ORDER BY rowid DESC");
  EXPECT_ROWS(db, "", "SELECT rowid FROM jobs WHERE rowid < 2 ORDER BY rowid DESC");
  EXPECT_ROWS(db, "2 4", "SELECT rowid FROM jobs WHERE rowid BETWEEN 0 AND 4");
  EXPECT_ROWS(db, "5", "SELECT rowid FROM jobs WHERE rowid > 4");
  EXPECT_ROWS(db, "2|5|3", "SELECT (SELECT min(rowid) FROM jobs), max(rowid), count(*) FROM jobs");
  expect_jobs_and_close(db, _i, "2|B 4|d 5|e");
}
END_TEST

START_TEST(a_transaction_can_use_its_own_rows_by_their_temporary_rowids) {
  sqlite3 *db = queue_with_abc(_i);
  sql_run(db, "BEGIN; INSERT INTO jobs VALUES ('d'), ('gone')");
  EXPECT_ROWS(db, "a|0 b|0 c|0 d|1 gone|1", "SELECT *, rowid >= " FIRST_TEMPORARY " FROM jobs");
  sql_run(db, "DELETE FROM jobs WHERE rowid = last_insert_rowid(); INSERT INTO jobs VALUES ('e');"
              "UPDATE jobs SET payload = 'D' WHERE payload = 'd'; COMMIT");
  expect_jobs_and_close(db, _i, "1|a 2|b 3|c 4|D 5|e");
}
END_TEST

START_TEST(last_insert_rowid_follows_the_row_through_its_commit) {
  sqlite3 *db = queue_with_abc(_i);
  ck_assert_int_eq(sqlite3_last_insert_rowid(db), 3);
  sql_run(db, "CREATE VIRTUAL TABLE mail USING medley(body, index=queue); CREATE TABLE plain(a)");
  sql_run(db, "BEGIN; INSERT INTO jobs VALUES ('d'); INSERT INTO mail VALUES (1), (2); COMMIT");
  ck_assert_int_eq(sqlite3_last_insert_rowid(db), 2);
  sql_run(db, "BEGIN; INSERT INTO mail VALUES (3); INSERT INTO jobs VALUES ('e'); COMMIT");
  ck_assert_int_eq(sqlite3_last_insert_rowid(db), 5);
  sql_run(db, "BEGIN; INSERT INTO jobs VALUES ('f'); INSERT INTO plain(rowid) VALUES (77); COMMIT");
  sql_run(db, "CREATE TRIGGER send AFTER UPDATE ON plain BEGIN INSERT INTO mail VALUES (4); END;"
              "UPDATE plain SET a = 1; " DEQUEUE);
  ck_assert_int_eq(sqlite3_last_insert_rowid(db), 77);
  EXPECT_ROWS(db, "1|1 2|2 3|3 4|4", "SELECT rowid, * FROM mail");
  check_and_close(db);
}
END_TEST

START_TEST(savepoints_and_failed_statements_undo_both_ends) {
  sqlite3 *db = queue_with_abc(_i);
  sql_run(db, "SAVEPOINT outer; INSERT INTO jobs VALUES ('undone'); ROLLBACK TO outer;"
              "INSERT INTO jobs VALUES ('d'); " DEQUEUE "; SAVEPOINT inner;"
              "DELETE FROM jobs; INSERT INTO jobs VALUES ('undone')");
  EXPECT_ROWS(db, "undone", "SELECT payload FROM jobs");
  sql_run(db, "ROLLBACK TO inner");
  EXPECT_REFUSAL(db, "cannot be set", "INSERT INTO jobs(rowid, payload) VALUES (NULL, 1), (9, 2)");
  sql_run(db, "INSERT INTO jobs VALUES ('e'); RELEASE outer");
  expect_jobs_and_close(db, _i, "2|b 3|c 4|d 5|e");
}
END_TEST

START_TEST(what_a_queue_cannot_do_is_refused) {
  static const char *const keyed[] = {"id INTEGER PRIMARY KEY", "a TEXT PRIMARY KEY",
                                      "a, b, PRIMARY KEY (a, b)"};
  sqlite3 *db = queue_with_abc(_i);
  for (int i = 0; i < COUNT_OF(keyed); i++)
    EXPECT_REFUSAL(db, "queue q cannot have a PRIMARY KEY",
                   "CREATE VIRTUAL TABLE q USING medley(%s, index=queue)", keyed[i]);
  EXPECT_REFUSAL(db, "queue q cannot have a PRIMARY KEY",
                 "SELECT medley_ddl('CREATE TABLE q(a PRIMARY KEY) WITHOUT ROWID', 'index=queue')");
  EXPECT_REFUSAL(db, "rowid of queue jobs is its order", "INSERT INTO jobs(rowid) VALUES (9)");
  EXPECT_REFUSAL(db, "cannot be set", "REPLACE INTO jobs(rowid) VALUES (1)");
  EXPECT_REFUSAL(db, "cannot be set", "INSERT OR IGNORE INTO jobs(rowid) VALUES (1)");
  EXPECT_REFUSAL(db, "cannot be set", "UPDATE jobs SET rowid = 0 WHERE rowid = 3");
  EXPECT_REFUSAL(db, "RETURNING", "INSERT INTO jobs VALUES ('d') RETURNING rowid");
  expect_jobs_and_close(db, _i, "1|a 2|b 3|c");
}
END_TEST

START_TEST(indexes_and_constraints_follow_a_row_to_its_rowid) {
  sqlite3 *db = queue_join(_i);
  sql_run(db, "SELECT medley_ddl('CREATE TABLE jobs(name UNIQUE, kind DEFAULT 1 CHECK (kind > 0));"
              "CREATE INDEX by_kind ON jobs(kind)', 'index=queue')");
  sql_run(db, "INSERT INTO jobs VALUES ('z', 2), (NULL, 1), (NULL, 2), ('y', 1)");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "jobs.name", "INSERT INTO jobs VALUES ('z', 1)");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_CHECK, "kind > 0", "INSERT INTO jobs VALUES ('x', 0)");
  sql_run(db, "INSERT OR IGNORE INTO jobs VALUES ('y', 3); REPLACE INTO jobs(name) VALUES ('z')");
  EXPECT_ROWS(db, "2 4 5", "SELECT rowid FROM jobs WHERE kind = 1");
  EXPECT_ROWS(db, "5", "SELECT rowid FROM jobs WHERE name = 'z'");
  expect_jobs_and_close(db, _i, "2|NULL|1 3|NULL|2 4|y|1 5|z|1");
}
END_TEST

START_TEST(ddl_can_follow_an_enqueue_in_its_transaction) {
  static const struct {
    const char *ddl, *rows;
  } changes[] = {
      {"CREATE INDEX i ON jobs(payload); CREATE UNIQUE INDEX u ON jobs(payload)", "1|1"},
      {"ALTER TABLE jobs ADD extra DEFAULT 9; DROP INDEX u", "1|1|9 2|2|9"},
      {"ALTER TABLE jobs RENAME TO q; ALTER TABLE q DROP extra; ALTER TABLE q RENAME TO jobs",
       "1|1 2|2 3|3"},
      {"DROP TABLE jobs; CREATE TABLE jobs(payload)", ""}};
  sqlite3 *db = queue_create(_i);
  for (int i = 0; i < COUNT_OF(changes); i++) {
    sql_run(db,
            "BEGIN; INSERT INTO jobs(payload) VALUES (%d);"
            "SELECT medley_ddl(%Q, 'index=queue'); COMMIT",
            i + 1, changes[i].ddl);
    EXPECT_ROWS(db, changes[i].rows, SELECT_JOBS);
    EXPECT_ROWS(db, "ok", "SELECT medley_check()");
  }
  sql_run(db, "BEGIN; DROP TABLE jobs; CREATE VIRTUAL TABLE jobs USING medley(a, index=queue);"
              "INSERT INTO jobs VALUES ('new'); COMMIT");
  expect_jobs_and_close(db, _i, "1|new");
}
END_TEST

// More than are recorded at a time.
static int64_t fill_and_drain(sqlite3 *db) {
  sql_run(db, SERIES "INSERT INTO jobs SELECT i FROM series", 1500);
  const int64_t last = sqlite3_last_insert_rowid(db);
  sql_run(db, "DELETE FROM jobs");
  return last;
}

static void expect_later_rowid_in(const char *store, int64_t used) {
  sqlite3 *db = sql_open_store(store);
  sql_run(db, "INSERT INTO jobs VALUES ('next')");
  ck_assert_int_gt(sql_integer(db, "SELECT rowid FROM jobs"), used);
  sql_run(db, DEQUEUE);
  check_and_close(db);
}

START_TEST(a_rowid_is_never_used_again) {
  sqlite3 *db = queue_create(_i);
  const int64_t used = fill_and_drain(db);
  sql_run(db, "SELECT medley_backup('copy')");
  expect_later_rowid_in("copy", used);
  expect_later_rowid_in(store_name(_i), used);
  check_and_close(db);
  if (_i == ON_DISK)
    expect_later_rowid_in(store_name(_i), used + 1);
}
END_TEST

START_TEST(a_backup_is_a_queue_and_an_export_keeps_the_order) {
  sqlite3 *db = queue_with_abc(_i);
  sql_run(db, DEQUEUE "; SELECT medley_backup('copy'), medley_export('plain.db')");
  sql_close(db);
  db = sql_open_store("copy");
  EXPECT_REFUSAL(db, "cannot be set", "INSERT INTO jobs(rowid) VALUES (1)");
  EXPECT_ROWS(db, "b c d", "INSERT INTO jobs VALUES ('d'); SELECT * FROM jobs");
  check_and_close(db);
  db = sql_connect("plain.db");
  EXPECT_ROWS(db, "2|b 3|c", SELECT_JOBS);
  sql_close(db);
}
END_TEST

START_TEST(a_failed_insert_leaves_no_temporary_rowid_to_claim) {
  sqlite3 *db = queue_join(_i);
  sql_run(db, "CREATE VIRTUAL TABLE jobs USING medley(payload NOT NULL, index=queue)");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_NOTNULL, "payload", "INSERT INTO jobs VALUES (NULL)");
  EXPECT_REFUSAL(db, "cannot be set", "INSERT INTO jobs(rowid, payload) VALUES (%s, 1)",
                 FIRST_TEMPORARY);
  expect_jobs_and_close(db, _i, "");
}
END_TEST

START_TEST(an_import_enqueues_in_the_order_of_the_rowids) {
  sqlite3 *db = sql_connect("plain.db");
  sql_run(db,
          "PRAGMA synchronous = OFF; CREATE TABLE jobs(payload); CREATE INDEX i ON jobs(payload);"
          "INSERT INTO jobs(rowid, payload) VALUES (70, 'a'), (-5, 'c'), (9, 'b')");
  sql_close(db);
  db = queue_join(_i);
  sql_run(db, "SELECT medley_import('plain.db', 'index=queue')");
  expect_jobs_and_close(db, _i, "1|c 2|b 3|a");
}
END_TEST

Suite *queue_suite(void) {
  Suite *suite = suite_create("queue");
  TCase *tests = suite_case(suite, "queue");
  add_store_test(tests, a_dequeue_is_atomic_with_other_writes);
  add_store_test(tests, any_row_can_be_read_changed_or_deleted_in_its_place);
  add_store_test(tests, a_transaction_can_use_its_own_rows_by_their_temporary_rowids);
  add_store_test(tests, last_insert_rowid_follows_the_row_through_its_commit);
  add_store_test(tests, savepoints_and_failed_statements_undo_both_ends);
  add_store_test(tests, what_a_queue_cannot_do_is_refused);
  add_store_test(tests, indexes_and_constraints_follow_a_row_to_its_rowid);
  add_store_test(tests, ddl_can_follow_an_enqueue_in_its_transaction);
  add_store_test(tests, a_rowid_is_never_used_again);
  add_store_test(tests, a_backup_is_a_queue_and_an_export_keeps_the_order);
  add_store_test(tests, a_failed_insert_leaves_no_temporary_rowid_to_claim);
  add_store_test(tests, an_import_enqueues_in_the_order_of_the_rowids);
  return suite;
}
