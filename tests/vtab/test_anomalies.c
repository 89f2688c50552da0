// The isolation anomalies of Adya, Bailis and Fekete, each as a schedule that would show it.
//
// Every schedule runs on each index kind, on both stores, and with k as each kind of key, so that
// its reads go through the primary map and through secondary indexes.
#include "tests/vtab/fixture.h"

static const char *const SCHEMAS[] = {
    "CREATE TABLE t(k INTEGER PRIMARY KEY, v INTEGER)",
    "CREATE TABLE t(k INT PRIMARY KEY, v INTEGER) WITHOUT ROWID; CREATE INDEX by_v ON t(v)",
    "CREATE TABLE t(k INTEGER UNIQUE, v INTEGER)",
    "CREATE TABLE t(k INTEGER, v INTEGER); CREATE INDEX by_k ON t(k DESC);"
    "CREATE INDEX by_v ON t(v)",
};

// Only a soak has every index kind on a durable store too.
static int variant_count(void) {
  return (int)test_size(DURABLE + 1, VARIANT_COUNT);
}

// Each has begun a transaction. The table starts as (1, 10), (2, 20).
static sqlite3 *t1, *t2, *t3;

// A negative setting is a queue, which takes only the schemas that have no primary key.
enum {
  FIRST_QUEUE_SCHEMA = 2,
  FIRST_SETTING = FIRST_QUEUE_SCHEMA - COUNT_OF(SCHEMAS),
  UNIQUE_QUEUE = -1
};

static void begin_three(int setting) {
  const bool is_queue = setting < 0;
  const int variant = is_queue ? VOLATILE : setting % variant_count();
  const int schema =
      is_queue ? FIRST_QUEUE_SCHEMA + UNIQUE_QUEUE - setting : setting / variant_count();
  t1 = variant_open(variant);
  sql_run(t1, "SELECT medley_ddl(%Q, 'index=%s')", SCHEMAS[schema],
          is_queue ? "queue" : variant_kind(variant));
  t2 = variant_open(variant);
  t3 = variant_open(variant);
  sql_run(t1, "INSERT INTO t VALUES (1, 10), (2, 20); BEGIN");
  sql_run(t2, "BEGIN");
  sql_run(t3, "BEGIN");
}

static void expect_finally(const char *rows) {
  sql_close(t2);
  sql_close(t3);
  ck_assert(sqlite3_get_autocommit(t1));
  EXPECT_ROWS(t1, rows, "SELECT k, v FROM t ORDER BY k, v");
  check_and_close(t1);
}

static void set(sqlite3 *db, int k, int v) {
  sql_run(db, "UPDATE t SET v = %d WHERE k = %d", v, k);
}

#define READS(db, k, v) ck_assert_int_eq(sql_integer(db, "SELECT v FROM t WHERE k = %d", k), v)
#define FINDS(db, keys, where) EXPECT_ROWS(db, keys, "SELECT k FROM t WHERE %s", where)
#define COMMITS(db) sql_run(db, "COMMIT")
#define LOSES(db) EXPECT_CONFLICT(db, "t", "COMMIT")

START_TEST(g0_write_cycle) {
  begin_three(_i);
  set(t1, 1, 11);
  set(t2, 1, 12);
  set(t2, 2, 22);
  set(t1, 2, 21);
  COMMITS(t1);
  LOSES(t2);
  expect_finally("1|11 2|21");
}
END_TEST

START_TEST(g1a_aborted_read) {
  begin_three(_i);
  set(t1, 1, 101);
  READS(t2, 1, 10);
  FINDS(t2, "", "v = 101");
  sql_run(t1, "ROLLBACK");
  READS(t2, 1, 10);
  COMMITS(t2);
  expect_finally("1|10 2|20");
}
END_TEST

START_TEST(g1b_intermediate_read) {
  begin_three(_i);
  set(t1, 1, 101);
  READS(t2, 1, 10);
  set(t1, 1, 11);
  COMMITS(t1);
  READS(t2, 1, 10);
  FINDS(t3, "", "v = 101");
  COMMITS(t2);
  expect_finally("1|11 2|20");
}
END_TEST

START_TEST(g1c_circular_information_flow) {
  begin_three(_i);
  set(t1, 1, 11);
  set(t2, 2, 22);
  READS(t1, 2, 20);
  READS(t2, 1, 10);
  COMMITS(t1);
  LOSES(t2);
  expect_finally("1|11 2|20");
}
END_TEST

START_TEST(otv_observed_transaction_vanishes) {
  begin_three(_i);
  set(t1, 1, 11);
  set(t1, 2, 19);
  COMMITS(t1);
  set(t2, 1, 12);
  READS(t3, 1, 11);
  set(t2, 2, 18);
  READS(t3, 2, 19);
  COMMITS(t2);
  READS(t3, 2, 19);
  READS(t3, 1, 11);
  COMMITS(t3);
  expect_finally("1|12 2|18");
}
END_TEST

START_TEST(pmp_predicate_many_preceders) {
  begin_three(_i);
  FINDS(t1, "", "v = 30");
  sql_run(t3, "DELETE FROM t WHERE v = 20");
  sql_run(t2, "UPDATE t SET v = v + 10; COMMIT");
  FINDS(t1, "", "v > 25");
  FINDS(t1, "2", "v = 20");
  COMMITS(t1);
  LOSES(t3);
  expect_finally("1|20 2|30");
}
END_TEST

START_TEST(p4_lost_update) {
  begin_three(_i);
  READS(t1, 1, 10);
  READS(t2, 1, 10);
  set(t1, 1, 11);
  COMMITS(t1);
  set(t2, 1, 11);
  LOSES(t2);
  expect_finally("1|11 2|20");
}
END_TEST

START_TEST(g_single_read_skew) {
  begin_three(_i);
  READS(t1, 1, 10);
  READS(t3, 1, 10);
  set(t2, 1, 12);
  set(t2, 2, 18);
  COMMITS(t2);
  READS(t1, 2, 20);
  COMMITS(t1);
  sql_run(t3, "DELETE FROM t WHERE v = 20");
  LOSES(t3);
  expect_finally("1|12 2|18");
}
END_TEST

START_TEST(g2_item_write_skew) {
  begin_three(_i);
  EXPECT_ROWS(t1, "30", "SELECT sum(v) FROM t WHERE k IN (1, 2)");
  EXPECT_ROWS(t2, "30", "SELECT sum(v) FROM t WHERE k IN (1, 2)");
  set(t1, 1, 11);
  set(t2, 2, 21);
  COMMITS(t1);
  LOSES(t2);
  expect_finally("1|11 2|20");
}
END_TEST

START_TEST(g2_anti_dependency_cycle) {
  begin_three(_i);
  FINDS(t1, "", "v % 3 = 0");
  FINDS(t2, "", "v % 3 = 0");
  sql_run(t1, "INSERT INTO t VALUES (3, 30)");
  sql_run(t2, "INSERT INTO t VALUES (4, 42)");
  COMMITS(t1);
  LOSES(t2);
  expect_finally("1|10 2|20 3|30");
}
END_TEST

START_TEST(read_only_anomaly) {
  begin_three(_i);
  READS(t1, 1, 10);
  READS(t1, 2, 20);
  set(t2, 2, 25);
  COMMITS(t2);
  READS(t3, 1, 10);
  READS(t3, 2, 25);
  COMMITS(t3);
  set(t1, 1, 0);
  LOSES(t1);
  expect_finally("1|10 2|25");
}
END_TEST

// In the last schema k is not unique.
START_TEST(the_same_unique_value_twice) {
  begin_three(_i);
  sql_run(t1, "INSERT INTO t VALUES (3, 31)");
  sql_run(t2, "INSERT INTO t VALUES (3, 32)");
  sql_run(t3, "UPDATE t SET k = 3 WHERE k = 2");
  COMMITS(t1);
  LOSES(t2);
  LOSES(t3);
  ck_assert_int_eq(sql_try(t2, "INSERT INTO t VALUES (3, 32)") & 0xff, SQLITE_CONSTRAINT);
  expect_finally("1|10 2|20 3|31");
}
END_TEST

START_TEST(inserts_into_each_others_empty_ranges) {
  static const char *const reads[] = {
      "SELECT k FROM t WHERE k = %d",
      "SELECT k FROM t WHERE k IN (%d, 999)",
      "SELECT k FROM t WHERE k BETWEEN %d - 5 AND %d + 5",
      "SELECT k FROM t WHERE k > %d - 5 AND k < %d + 5 ORDER BY k DESC LIMIT 1",
      "SELECT k FROM t WHERE v = %d",
      "SELECT k FROM t WHERE v >= %d ORDER BY v LIMIT 1"};
  begin_three(_i);
  for (int i = 0; i < COUNT_OF(reads); i++) {
    EXPECT_ROWS(t1, "", reads[i], 100, 100);
    EXPECT_ROWS(t2, "", reads[i], 200, 200);
    sql_run(t1, "INSERT INTO t VALUES (200, 200)");
    sql_run(t2, "INSERT INTO t VALUES (100, 100)");
    COMMITS(t1);
    LOSES(t2);
    sql_run(t1, "DELETE FROM t WHERE k = 200; BEGIN");
    sql_run(t2, "BEGIN");
  }
  COMMITS(t1);
  expect_finally("1|10 2|20");
}
END_TEST

// What shows that the others do not pass because every overlap conflicts.
START_TEST(different_rows_do_not_conflict) {
  begin_three(_i);
  READS(t1, 1, 10);
  READS(t2, 2, 20);
  set(t1, 1, 11);
  set(t2, 2, 22);
  sql_run(t1, "INSERT INTO t VALUES (7, 70)");
  sql_run(t3, "INSERT INTO t VALUES (8, 70)");
  COMMITS(t3);
  COMMITS(t2);
  COMMITS(t1);
  expect_finally("1|11 2|22 7|70 8|70");
}
END_TEST

Suite *anomalies_suite(void) {
  const TTest *const schedules[] = {g0_write_cycle,
                                    g1a_aborted_read,
                                    g1b_intermediate_read,
                                    g1c_circular_information_flow,
                                    otv_observed_transaction_vanishes,
                                    pmp_predicate_many_preceders,
                                    p4_lost_update,
                                    g_single_read_skew,
                                    g2_item_write_skew,
                                    g2_anti_dependency_cycle,
                                    read_only_anomaly,
                                    inserts_into_each_others_empty_ranges,
                                    different_rows_do_not_conflict};
  const int settings = COUNT_OF(SCHEMAS) * variant_count();
  Suite *suite = suite_create("anomalies");
  TCase *tests = suite_case(suite, "schedules");
  for (int i = 0; i < COUNT_OF(schedules); i++)
    tcase_add_loop_test(tests, schedules[i], FIRST_SETTING, settings);
  tcase_add_loop_test(tests, the_same_unique_value_twice, UNIQUE_QUEUE, settings - variant_count());
  return suite;
}
