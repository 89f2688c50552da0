// Interleaved transactions on a queue. Each COMMIT is explicit, so none is retried unseen.

#include "tests/api/fixture.h"

#define SELECT_PAYLOADS "SELECT payload FROM jobs"

typedef struct Pair {
  sqlite3 *one;
  sqlite3 *two;
} Pair;

static Pair pair_open(int store_kind) {
  sqlite3 *one = queue_create(store_kind);
  return (Pair){one, queue_join(store_kind)};
}

static void expect_and_close(Pair pair, int64_t conflicts, const char *payloads) {
  ck_assert_int_eq(sql_statistic(pair.one, "conflicts"), conflicts);
  EXPECT_ROWS(pair.one, payloads, SELECT_PAYLOADS);
  EXPECT_ROWS(pair.two, payloads, SELECT_PAYLOADS);
  sql_close(pair.two);
  check_and_close(pair.one);
}

static void enqueue_interleaved(Pair pair) {
  sql_run(pair.one, "BEGIN; INSERT INTO jobs VALUES ('c')");
  sql_run(pair.two, "BEGIN; INSERT INTO jobs VALUES ('a')");
  sql_run(pair.one, "INSERT INTO jobs VALUES ('d')");
  sql_run(pair.two, "INSERT INTO jobs VALUES ('b'); COMMIT");
  sql_run(pair.one, "COMMIT");
}

START_TEST(producers_are_ordered_by_their_commits_and_do_not_conflict) {
  const Pair pair = pair_open(_i);
  run_ddl(pair.one, "CREATE INDEX by_payload ON jobs(payload)");
  enqueue_interleaved(pair);
  ck_assert_int_eq(sqlite3_last_insert_rowid(pair.one), 4);
  ck_assert_int_eq(sqlite3_last_insert_rowid(pair.two), 2);
  expect_and_close(pair, 0, "a b c d");
}
END_TEST

static void enqueue_and_die(void *unused) {
  (void)unused;
  const Pair pair = pair_open(ON_DISK);
  enqueue_interleaved(pair);
  sql_run(pair.one, DEQUEUE "; BEGIN; " DEQUEUE "; INSERT INTO jobs VALUES ('lost')");
  sql_run(pair.two, "INSERT INTO jobs VALUES ('e')");
}

START_TEST(the_order_survives_a_crash) {
  child_expect_success(child_start(enqueue_and_die, NULL));
  sqlite3 *db = queue_join(ON_DISK);
  EXPECT_ROWS(db, "2|b 3|c 4|d 5|e", SELECT_JOBS);
  EXPECT_ROWS(db, "b c d e f", "INSERT INTO jobs VALUES ('f'); " SELECT_PAYLOADS);
  check_and_close(db);
}
END_TEST

START_TEST(a_consumer_of_the_last_row_and_a_producer_do_not_conflict) {
  const Pair pair = pair_open(_i);
  run_ddl(pair.one, "CREATE INDEX by_payload ON jobs(payload DESC)");
  sql_run(pair.one, "INSERT INTO jobs VALUES ('a')");
  EXPECT_ROWS(pair.one, "1|a", "BEGIN; " SELECT_JOBS " ORDER BY rowid LIMIT 1; " DEQUEUE);
  sql_run(pair.two, "BEGIN; INSERT INTO jobs VALUES ('b'); COMMIT");
  sql_run(pair.one, "COMMIT");
  sql_run(pair.two, "BEGIN; INSERT INTO jobs VALUES ('c')");
  sql_run(pair.one, "BEGIN; " DEQUEUE "; COMMIT");
  sql_run(pair.two, "COMMIT");
  sql_run(pair.one, "BEGIN; " DEQUEUE "; INSERT INTO jobs VALUES ('c again')");
  sql_run(pair.two, "BEGIN; INSERT INTO jobs VALUES ('d'); COMMIT");
  sql_run(pair.one, "COMMIT");
  expect_and_close(pair, 0, "d c again");
}
END_TEST

START_TEST(of_two_consumers_of_a_row_the_second_loses) {
  const Pair pair = pair_open(_i);
  sql_run(pair.one, "INSERT INTO jobs VALUES ('a'), ('b'), ('c')");
  sql_run(pair.one, "BEGIN; " DEQUEUE "; INSERT INTO jobs VALUES ('lost')");
  sql_run(pair.two, "BEGIN; " DEQUEUE "; COMMIT");
  EXPECT_CONFLICT(pair.one, "jobs", "COMMIT");
  sql_run(pair.one, "BEGIN; " DEQUEUE "; COMMIT");
  expect_and_close(pair, 1, "c");
}
END_TEST

START_TEST(a_writer_that_saw_the_end_loses_to_a_producer) {
  const Pair pair = pair_open(_i);
  sql_run(pair.one, "INSERT INTO jobs VALUES ('a'); " DEQUEUE);
  EXPECT_ROWS(pair.one, "", "BEGIN; " SELECT_JOBS " LIMIT 1; INSERT INTO jobs VALUES ('only')");
  sql_run(pair.two, "INSERT INTO jobs VALUES ('b')");
  EXPECT_CONFLICT(pair.one, "jobs", "COMMIT");
  expect_and_close(pair, 1, "b");
}
END_TEST

START_TEST(producers_do_conflict_on_a_unique_value) {
  const Pair pair = pair_open(_i);
  run_ddl(pair.one, "CREATE UNIQUE INDEX by_payload ON jobs(payload)");
  sql_run(pair.one, "BEGIN; INSERT INTO jobs VALUES ('a')");
  sql_run(pair.two, "INSERT INTO jobs VALUES ('a')");
  EXPECT_CONFLICT(pair.one, "jobs", "COMMIT");
  expect_and_close(pair, 1, "a");
}
END_TEST

// The statement keeps the consumed rows linked, and later looks at them through its old snapshot.
START_TEST(rows_that_are_skipped_as_consumed_still_show_in_an_older_snapshot) {
  const Pair pair = pair_open(_i);
  sql_run(pair.one, SERIES "INSERT INTO jobs SELECT i FROM series", 200);
  sqlite3_stmt *old =
      prepare(pair.one, "SELECT (SELECT min(rowid) FROM jobs WHERE payload >= a.rowid) FROM jobs a"
                        " LIMIT 3");
  ck_assert_int_eq(next_integer(old), 1);
  sql_run(pair.two, "DELETE FROM jobs WHERE rowid < 200");
  EXPECT_ROWS(pair.one, "200", "BEGIN; " SELECT_PAYLOADS "; COMMIT");
  ck_assert_str_eq(remaining_rows(old), "2 3");
  sqlite3_finalize(old);
  expect_and_close(pair, 0, "200");
}
END_TEST

START_TEST(each_of_many_queues_has_its_own_head) {
  enum {
    QUEUES = 20
  };
  sqlite3 *db = queue_join(_i);
  sqlite3 *reader = queue_join(_i);
  run_ddl(reader, "CREATE TABLE t(a)");
  sql_run(reader, "BEGIN; SELECT * FROM t"); // keeps consumed rows linked
  for (int i = 0; i < QUEUES; i++) {
    sql_run(db, "CREATE VIRTUAL TABLE q%d USING medley(a, index=queue)", i);
    sql_run(db, SERIES "INSERT INTO q%d SELECT i FROM series; DELETE FROM q%d WHERE a < %d", QUEUES,
            i, i, QUEUES - i);
  }
  for (int i = 0; i < 2 * QUEUES; i++)
    ck_assert_int_eq(sql_integer(db, "SELECT a FROM q%d LIMIT 1", i % QUEUES), QUEUES - i % QUEUES);
  sql_close(reader);
  check_and_close(db);
}
END_TEST

typedef struct Sequel {
  const char *sql;
  const char *payloads;
  const char *last_inserted;
} Sequel;

// To 'a', a savepoint, and 'b', whose first phase was followed by the commit of 'x'.
static const Sequel SEQUELS[] = {
    {"COMMIT", "a b x", "b"},
    {"ROLLBACK", "x", ""},
    {"UPDATE t SET a = 1; COMMIT", "x a b", "b"},
    {"INSERT INTO jobs VALUES ('c'); COMMIT", "x a b c", "c"},
    {"ROLLBACK TO s; INSERT INTO jobs VALUES ('c'); COMMIT", "x a c", "c"},
    {"SAVEPOINT z; INSERT INTO jobs VALUES ('c'); ROLLBACK TO z; COMMIT", "x a b", ""},
};

START_TEST(a_first_phase_holds_its_place_until_it_is_taken_back) {
  const int store_kind = _i % STORE_KIND_COUNT;
  const Sequel sequel = SEQUELS[_i / STORE_KIND_COUNT];
  sqlite3 *other = queue_create(store_kind);
  run_ddl(other, "CREATE TABLE t(a); CREATE INDEX by_payload ON jobs(payload)");
  sqlite3 *db = stall_commit(
      store_kind, "INSERT INTO jobs VALUES ('a'); SAVEPOINT s; INSERT INTO jobs VALUES ('b')");
  sql_run(other, "BEGIN; INSERT INTO jobs VALUES ('x'); COMMIT");
  sql_run(db, "%s", sequel.sql);
  EXPECT_ROWS(db, sequel.last_inserted, SELECT_PAYLOADS " WHERE rowid = last_insert_rowid()");
  expect_and_close((Pair){other, db}, 0, sequel.payloads);
}
END_TEST

START_TEST(a_rowid_that_was_drawn_and_given_up_is_not_recorded) {
  sql_close(queue_create(ON_DISK));
  sqlite3 *db = stall_commit(ON_DISK, "INSERT INTO jobs VALUES ('a')");
  sql_run(db, "INSERT INTO jobs VALUES ('b'); COMMIT");
  sql_close(db);
  db = queue_join(ON_DISK);
  EXPECT_ROWS(db, "2|a 3|b 4|c", "INSERT INTO jobs VALUES ('c'); " SELECT_JOBS);
  check_and_close(db);
}
END_TEST

Suite *queue_commits_suite(void) {
  Suite *suite = suite_create("queue commits");
  TCase *tests = suite_case(suite, "queue commits");
  add_store_test(tests, producers_are_ordered_by_their_commits_and_do_not_conflict);
  tcase_add_test(tests, the_order_survives_a_crash);
  add_store_test(tests, a_consumer_of_the_last_row_and_a_producer_do_not_conflict);
  add_store_test(tests, of_two_consumers_of_a_row_the_second_loses);
  add_store_test(tests, a_writer_that_saw_the_end_loses_to_a_producer);
  add_store_test(tests, producers_do_conflict_on_a_unique_value);
  add_store_test(tests, rows_that_are_skipped_as_consumed_still_show_in_an_older_snapshot);
  add_store_test(tests, each_of_many_queues_has_its_own_head);
  tcase_add_loop_test(tests, a_first_phase_holds_its_place_until_it_is_taken_back, 0,
                      STORE_KIND_COUNT * COUNT_OF(SEQUELS));
  tcase_add_test(tests, a_rowid_that_was_drawn_and_given_up_is_not_recorded);
  return suite;
}
