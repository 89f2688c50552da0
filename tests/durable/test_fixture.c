// A pool of format 1 that is kept in the repository, and that every release must open.
#include <stdlib.h>
#include <unistd.h>

#include "tests/durable/suites.h"
#include "tests/durable/support.h"

#define FIXTURE TEST_SOURCE_DIR "/tests/durable/fixtures/format-1"

static void unpack(void *packed) {
  copy_file(packed, STORE ".gz");
  MUST(execlp("gzip", "gzip", "-d", STORE ".gz", (char *)NULL) == 0);
}

static void expect_rows(sqlite3 *db) {
  EXPECT_ROWS(db, "by_city heap jobs long mixed_key padded pair person value",
              "SELECT name FROM medley_schema WHERE sql NOT NULL ORDER BY name");
  EXPECT_ROWS(db, "jobs|queue long|skiplist padded|hash",
              "SELECT name, kind FROM medley_schema WHERE type = 'table' AND kind <> 'auto' "
              "ORDER BY name");
  EXPECT_ROWS(db,
              "1|NULL 2|0 3|-1 4|128 5|9223372036854775807 6|-9223372036854775808 7|1.5 "
              "8|-1.0e+300 9|'' 10|'héllo' 11|'a' 12|X'' 13|X'00FF'",
              "SELECT id, quote(x) FROM value ORDER BY id");
  EXPECT_ROWS(db, "610062", "SELECT hex(x) FROM value WHERE id = 11");
  EXPECT_ROWS(db, "1|same|2.5 2|same|2.5", "SELECT rowid, * FROM heap ORDER BY rowid");
  EXPECT_ROWS(db,
              "NULL|1 NULL|2 -1.0e+300|3 -70000|4 -0.5|5 0|6 103|7 103.25|8 104|9 "
              "9223372036854775807|10 1.0e+300|11 ''|12 'a\001'|13 X'0001FF'|14",
              "SELECT quote(k), n FROM mixed_key ORDER BY k, n");
  EXPECT_ROWS(db, "a|2|NULL A|1|2 b|1|x", "SELECT * FROM pair ORDER BY a, b DESC");
  EXPECT_ROWS(db, "key  |1  key|2", "SELECT * FROM padded ORDER BY n");
  EXPECT_ROWS(db, "1|Ada|London|36 2|Bo|Oslo|30", "SELECT * FROM person ORDER BY id");
  EXPECT_ROWS(db, "1|150000| 2|150000| 3|300000|",
              "SELECT id, length(body), trim(body, char(96 + id)) FROM long ORDER BY id");
  EXPECT_ROWS(db, "ok", "SELECT medley_check()");
}

// These find nothing unless keys are still encoded as they were stored.
static void expect_keys(sqlite3 *db) {
  EXPECT_ROWS(db, "12", "SELECT count(*) FROM mixed_key a CROSS JOIN mixed_key b ON b.k = a.k");
  EXPECT_ROWS(db, "x", "SELECT c FROM pair WHERE a = 'B' AND b = 1");
  EXPECT_ROWS(db, "1", "SELECT n FROM padded WHERE k = 'key'");
  EXPECT_ROWS(db, "Bo", "SELECT name FROM person WHERE city = 'OSLO' COLLATE NOCASE");
}

static void expect_constraints(sqlite3 *db) {
  EXPECT_ROWS(db, "4|30",
              "INSERT INTO person(name) VALUES ('Di'); SELECT id, age FROM person WHERE id > 2");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_UNIQUE, "name", "INSERT INTO person(name) VALUES ('Bo')");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_CHECK, "b > 0", "INSERT INTO heap VALUES (1, 0)");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_NOTNULL, "heap.b", "INSERT INTO heap VALUES (1, NULL)");
  EXPECT_ERROR(db, SQLITE_CONSTRAINT_DATATYPE, "pair.b", "INSERT INTO pair VALUES ('z', 'z', 1)");
}

// Its sequence record says 1023.
static void expect_queue(sqlite3 *db) {
  EXPECT_ROWS(db, "2|z 3|a 1024|new", "INSERT INTO jobs VALUES ('new'); SELECT rowid, * FROM jobs");
  EXPECT_ROWS(db, "3", "SELECT rowid FROM jobs WHERE payload = 'a'");
}

static void expect_fixture(void) {
  sqlite3 *db = sql_open_store(STORE);
  expect_rows(db);
  expect_keys(db);
  expect_constraints(db);
  expect_queue(db);
  db = reopen(db);
  EXPECT_ROWS(db, "Ada Bo Di", "SELECT name FROM person ORDER BY id");
  sql_close(db);
}

START_TEST(the_pool_of_format_1_opens_with_every_row) {
  force_granularity(_i);
  child_expect_success(child_start(unpack, FIXTURE ".medley.gz"));
  expect_fixture();
}
END_TEST

START_TEST(its_script_still_makes_the_same_rows) {
  const Content script = content_read(FIXTURE ".sql");
  sqlite3 *db = sql_open_store(STORE);
  sql_run(db, "%s", script.bytes);
  sql_close(db);
  free(script.bytes);
  expect_fixture();
}
END_TEST

Suite *fixture_suite(void) {
  Suite *suite = suite_create("fixture");
  TCase *tests = suite_case(suite, "fixture");
  tcase_add_loop_test(tests, the_pool_of_format_1_opens_with_every_row, 0, GRANULARITY_COUNT);
  tcase_add_test(tests, its_script_still_makes_the_same_rows);
  return suite;
}
