// The store that follows the host database when there is no medley_open, and the host's locks.
#include <stdio.h>

#include "tests/vtab/fixture.h"

static void create_host_with_table(const char *host, int kind) {
  sqlite3 *db = sql_connect(host);
  sql_run(db,
          "CREATE VIRTUAL TABLE t USING medley(k INTEGER PRIMARY KEY, v, index=%s);"
          "INSERT INTO t VALUES (1, 10), (2, 20), (3, 30)",
          variant_kind(kind));
  sql_close(db);
}

START_TEST(a_file_gets_a_store_beside_it) {
  create_host_with_table("app.db", _i);
  ck_assert(file_exists("app.db-medley"));
  sqlite3 *db = sql_connect("app.db");
  EXPECT_ROWS(db, SAMPLE_ROWS, "BEGIN;" SELECT_SAMPLE "; COMMIT");
  run_ddl(db, "ALTER TABLE t ADD w DEFAULT 0; CREATE TABLE u(a)");
  sql_close(db);
  db = sql_connect("app.db");
  EXPECT_ROWS(db, "1|10|0|5", "INSERT INTO u VALUES (5); SELECT * FROM t, u WHERE k = 1");
  check_and_close(db);
}
END_TEST

START_TEST(memory_gets_a_private_store) {
  sqlite3 *db = sql_connect(":memory:");
  sqlite3 *other = sql_connect(":memory:");
  sql_run(db, "CREATE VIRTUAL TABLE t USING medley(a); INSERT INTO t VALUES (1)");
  EXPECT_ROWS(other, "0", "CREATE VIRTUAL TABLE t USING medley(a); SELECT count(*) FROM t");
  EXPECT_ROWS(db, "1", "SELECT a FROM t");
  ck_assert_int_eq(sql_statistic(db, "file_bytes"), 0);
  sql_close(db);
  sql_close(other);
}
END_TEST

START_TEST(an_attached_file_gets_its_own_store) {
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "ATTACH 'side.db' AS side; CREATE VIRTUAL TABLE side.t USING medley(a);"
              "INSERT INTO t VALUES (1)");
  sql_close(db);
  ck_assert(file_exists("side.db-medley"));
  db = sql_connect("main.db");
  EXPECT_ROWS(db, "1", "ATTACH 'side.db' AS again; SELECT a FROM t; INSERT INTO t VALUES (2)");
  EXPECT_REFUSAL(db, "would lose its rows", "CREATE VIRTUAL TABLE main.u USING medley(a)");
  sql_run(db, "DETACH again");
  sql_close(db);
  db = sql_connect("side.db");
  EXPECT_ROWS(db, "1 2", "SELECT a FROM t");
  check_and_close(db);
}
END_TEST

START_TEST(a_second_files_tables_are_not_mistaken_for_the_firsts) {
  create_host_with_table("one.db", 0);
  create_host_with_table("two.db", 0);
  sqlite3 *db = sql_connect("one.db");
  sql_run(db, "ATTACH 'two.db' AS two; UPDATE main.t SET v = 0");
  EXPECT_REFUSAL(db, "two.t is declared, but its store", "SELECT * FROM two.t");
  EXPECT_REFUSAL(db, "two.t is declared, but its store", "INSERT INTO two.t VALUES (9, 9)");
  EXPECT_ROWS(db, "3", "DROP TABLE two.t; SELECT count(*) FROM main.t");
  sql_close(db);
}
END_TEST

START_TEST(a_file_cannot_declare_a_volatile_table) {
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "SELECT medley_open(':memory:')");
  EXPECT_REFUSAL(db, "would lose its rows", "CREATE VIRTUAL TABLE t USING medley(a)");
  EXPECT_ROWS(db, "", "SELECT name FROM sqlite_schema UNION SELECT name FROM medley_schema");
  sql_close(db);
}
END_TEST

START_TEST(a_lost_store_is_an_error_and_not_an_empty_table) {
  create_host_with_table("app.db", 0);
  ck_assert_int_eq(rename("app.db-medley", "moved"), 0);
  sqlite3 *db = sql_connect("app.db");
  EXPECT_REFUSAL(db, "its store is missing", SELECT_SAMPLE);
  EXPECT_REFUSAL(db, "its store is missing", "INSERT INTO t VALUES (4, 40)");
  ck_assert(!file_exists("app.db-medley"));
  EXPECT_ROWS(db, "1 " SAMPLE_ROWS, "SELECT medley_open('moved');" SELECT_SAMPLE);
  sql_close(db);
}
END_TEST

START_TEST(writers_queue_only_for_tables_declared_in_the_file) {
  create_host_with_table("app.db", _i);
  sqlite3 *first = sql_connect("app.db");
  sqlite3 *second = sql_connect("app.db");
  sql_run(first, "BEGIN; UPDATE t SET v = 11 WHERE k = 1");
  EXPECT_ERROR(second, SQLITE_BUSY, "database is locked", "UPDATE t SET v = 22 WHERE k = 2");
  EXPECT_ROWS(second, SAMPLE_ROWS, "BEGIN;" SELECT_SAMPLE "; COMMIT");
  sql_run(second, "SELECT medley_open('app.db-medley'); UPDATE t SET v = 22 WHERE k = 2");
  sql_run(first, "COMMIT");
  EXPECT_ROWS(second, "1|11 2|22 3|30", SELECT_SAMPLE);
  sql_close(first);
  sql_close(second);
}
END_TEST

START_TEST(a_transaction_takes_no_lock_on_the_host_file) {
  sqlite3 *locker = sql_connect("app.db");
  sqlite3 *db = sql_connect("app.db");
  sql_run(locker, "CREATE TABLE plain(a); BEGIN IMMEDIATE");
  sql_run(db, "SELECT medley_open(':memory:')");
  run_ddl(db, "CREATE TABLE t(a, b DEFAULT 2)");
  sql_run(db, "BEGIN; SELECT * FROM t; INSERT INTO t(a) VALUES (1)");
  EXPECT_ROWS(locker, "", "INSERT INTO plain VALUES (1); COMMIT");
  EXPECT_ROWS(db, "1|2", "COMMIT; SELECT * FROM t");
  sql_close(locker);
  sql_close(db);
}
END_TEST

START_TEST(another_connections_ddl_arrives_through_the_file) {
  create_host_with_table("app.db", _i);
  sqlite3 *db = sql_connect("app.db");
  sqlite3 *other = sql_connect("app.db");
  EXPECT_ROWS(other, SAMPLE_ROWS, SELECT_SAMPLE);
  run_ddl(db, "CREATE TABLE u(a)");
  EXPECT_ROWS(other, "0", "SELECT count(*) FROM u");
  sql_run(db, "DROP TABLE u; VACUUM");
  EXPECT_ROWS(other, "t " SAMPLE_ROWS, "SELECT name FROM medley_schema;" SELECT_SAMPLE);
  sql_close(other);
  check_and_close(db);
}
END_TEST

START_TEST(a_named_store_does_not_stand_in_for_a_files_own) {
  create_host_with_table("app.db", 0);
  create_host_with_table("other.db", 0);
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "SELECT medley_open('app.db-medley'); ATTACH 'other.db' AS other");
  EXPECT_REFUSAL(db, "is not the one this connection uses", "DELETE FROM other.t");
  EXPECT_ROWS(db, "3 3", "SELECT count(*) FROM main.t; SELECT count(*) FROM temp.t");
  check_and_close(db);
}
END_TEST

START_TEST(a_read_only_files_store_is_read_only) {
  create_host_with_table("app.db", 0);
  sqlite3 *db = sql_connect("file:app.db?mode=ro");
  EXPECT_ERROR(db, SQLITE_READONLY, "readonly", "SELECT medley_ddl('CREATE INDEX i ON t(v)')");
  EXPECT_ERROR(db, SQLITE_READONLY, "readonly", "CREATE VIRTUAL TABLE temp.u USING medley(a)");
  EXPECT_ROWS(db, "t", "SELECT name FROM medley_schema");
  check_and_close(db);
}
END_TEST

START_TEST(a_table_is_not_declared_again_as_if_temporary) {
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "CREATE VIRTUAL TABLE t USING medley(a); INSERT INTO t VALUES (1)");
  EXPECT_REFUSAL(db, "already exists, as main.t", "CREATE VIRTUAL TABLE temp.t USING medley(a)");
  EXPECT_ROWS(db, "1", "SELECT a FROM t");
  check_and_close(db);
}
END_TEST

START_TEST(a_failed_open_leaves_the_store_following_its_file) {
  create_host_with_table("app.db", 0);
  sqlite3 *db = sql_connect("app.db");
  sql_run(db, "CREATE TEMP TABLE t(a); SELECT count(*) FROM main.t");
  EXPECT_REFUSAL(db, "cannot declare table t", "SELECT medley_open('app.db-medley')");
  run_ddl(db, "CREATE TABLE u(a)");
  EXPECT_ROWS(db, "0", "SELECT count(*) FROM main.u");
  check_and_close(db);
}
END_TEST

Suite *host_suite(void) {
  Suite *suite = suite_create("host");
  TCase *tests = suite_case(suite, "host");
  add_kind_test(tests, a_file_gets_a_store_beside_it);
  tcase_add_test(tests, memory_gets_a_private_store);
  tcase_add_test(tests, an_attached_file_gets_its_own_store);
  tcase_add_test(tests, a_second_files_tables_are_not_mistaken_for_the_firsts);
  tcase_add_test(tests, a_file_cannot_declare_a_volatile_table);
  tcase_add_test(tests, a_lost_store_is_an_error_and_not_an_empty_table);
  add_kind_test(tests, writers_queue_only_for_tables_declared_in_the_file);
  tcase_add_test(tests, a_transaction_takes_no_lock_on_the_host_file);
  add_kind_test(tests, another_connections_ddl_arrives_through_the_file);
  tcase_add_test(tests, a_named_store_does_not_stand_in_for_a_files_own);
  tcase_add_test(tests, a_read_only_files_store_is_read_only);
  tcase_add_test(tests, a_table_is_not_declared_again_as_if_temporary);
  tcase_add_test(tests, a_failed_open_leaves_the_store_following_its_file);
  return suite;
}
