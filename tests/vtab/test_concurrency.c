// Many connections on one store, on many threads and on one.
#include <stdatomic.h>

#include "tests/vtab/fixture.h"

enum {
  WRITERS = 8,
  READERS = 2,
  ACCOUNTS = 16
};

typedef struct Shared {
  int variant;
  int rounds;
  atomic_int writers_left;
} Shared;

static sqlite3 *create_bank(int variant) {
  sqlite3 *db =
      variant_create(variant, "CREATE TABLE account(id INTEGER PRIMARY KEY, balance INTEGER);"
                              "CREATE INDEX by_balance ON account(balance)");
  sql_run(db, SERIES "INSERT INTO account SELECT i, 0 FROM series", ACCOUNTS);
  return db;
}

// The debit reads first and writes later, as an application would.
static bool transfer(sqlite3 *db, uint64_t *seed) {
  const int from = 1 + (int)(test_random(seed) % ACCOUNTS);
  const int to = 1 + (int)(test_random(seed) % ACCOUNTS);
  const int balance =
      (int)sql_integer(db, "BEGIN; SELECT balance FROM account WHERE id = %d", from);
  sql_run(db,
          "UPDATE account SET balance = %d WHERE id = %d;"
          "UPDATE account SET balance = balance + 7 WHERE id = %d",
          balance - 7, from, to);
  return wins(db, "COMMIT");
}

static int64_t sum_where(sqlite3 *db, const char *condition) {
  return sql_integer(db, "SELECT coalesce(sum(balance), 0) FROM account WHERE %s", condition);
}

static void expect_balanced(sqlite3 *db, bool in_pieces) {
  int64_t sum = 0;
  if (in_pieces) {
    sql_run(db, "BEGIN");
    sum = sum_where(db, "balance < 0") + sum_where(db, "balance >= 0");
    sql_run(db, "COMMIT");
  } else {
    sum = sum_where(db, "true");
  }
  if (sum != 0)
    ck_abort_msg("the accounts add up to %lld", (long long)sum);
}

static void move_or_sum(void *context, size_t number) {
  Shared *shared = context;
  sqlite3 *db = variant_open(shared->variant);
  uint64_t seed = number;
  if (number < WRITERS) {
    for (int done = 0; done < shared->rounds;)
      done += transfer(db, &seed);
    shared->writers_left--;
  }
  while (number >= WRITERS && shared->writers_left > 0)
    expect_balanced(db, number % 2);
  sql_close(db);
}

START_TEST(every_sum_is_exact_while_money_moves) {
  Shared shared = {_i, (int)test_size(250, 50000), WRITERS};
  sqlite3 *db = create_bank(_i);
  test_run_threads(WRITERS + READERS, move_or_sum, &shared);
  expect_balanced(db, true);
  ck_assert_int_gt(sql_integer(db, "SELECT max(balance) FROM account"), 0);
  check_and_close(db);
}
END_TEST

static void write_own_row_and_append(void *context, size_t number) {
  const Shared *shared = context;
  sqlite3 *db = variant_open(shared->variant);
  for (int i = 0; i < shared->rounds; i++)
    sql_run(db,
            "BEGIN; UPDATE account SET balance = balance + 1 WHERE id = %d;"
            "INSERT INTO log(note) VALUES ('same'); INSERT INTO heap VALUES (1); COMMIT",
            (int)number + 1);
  sql_close(db);
}

START_TEST(disjoint_writers_and_appenders_never_conflict) {
  Shared shared = {.variant = _i, .rounds = (int)test_size(250, 50000)};
  sqlite3 *db = create_bank(_i);
  sql_close(variant_create(_i, "CREATE TABLE log(id INTEGER PRIMARY KEY AUTOINCREMENT, note);"
                               "CREATE INDEX by_note ON log(note); CREATE TABLE heap(a)"));
  test_run_threads(WRITERS, write_own_row_and_append, &shared);
  sql_run(db, "SELECT medley_open(%Q)", variant_store(_i));
  const int total = WRITERS * shared.rounds;
  ck_assert_int_eq(sql_statistic(db, "conflicts"), 0);
  ck_assert_int_eq(sum_where(db, "true"), total);
  ck_assert_int_eq(sql_integer(db, "SELECT count(*) FROM log WHERE note = 'same'"), total);
  ck_assert_int_eq(sql_integer(db, "SELECT count(*) FROM heap"), total);
  check_and_close(db);
}
END_TEST

// Thread 0 changes the schema and takes copies, for as long as the others move money.
static void move_or_maintain(void *context, size_t number) {
  Shared *shared = context;
  sqlite3 *db = variant_open(shared->variant);
  uint64_t seed = number;
  while (number > 0 && shared->writers_left > 0)
    (void)transfer(db, &seed);
  for (int i = 0; number == 0 && i < shared->rounds; i++) {
    run_ddl(db, "DROP INDEX by_balance; CREATE TABLE passing(a)");
    run_ddl(db, "CREATE INDEX by_balance ON account(balance); DROP TABLE passing");
    EXPECT_ROWS(db, "ok", "SELECT medley_check()");
  }
  if (number == 0) {
    sql_run(db, "SELECT medley_backup('backup'), medley_export('export')");
    shared->writers_left = 0;
  }
  sql_close(db);
}

START_TEST(ddl_and_copies_run_beside_writers) {
  Shared shared = {_i, (int)test_size(10, 1000), 1};
  sqlite3 *db = create_bank(_i);
  test_run_threads(3, move_or_maintain, &shared);
  sqlite3 *const copies[] = {db, sql_open_store("backup"), sql_connect("export")};
  for (int i = 0; i < COUNT_OF(copies); i++) {
    expect_balanced(copies[i], true);
    ck_assert_int_eq(sql_integer(copies[i], "SELECT count(*) FROM account"), ACCOUNTS);
    check_and_close(copies[i]);
  }
}
END_TEST

static void run_next_statement(void *context, size_t number) {
  (void)number;
  sqlite3_stmt **next = context;
  if (sqlite3_step(*next) == SQLITE_ERROR)
    ck_abort_msg("%s failed", sqlite3_sql(*next));
}

// The first SELECT stays open throughout.
START_TEST(a_transaction_moves_between_threads) {
  static const char *const steps[] = {"BEGIN", "SELECT k FROM t", "UPDATE t SET v = 0 WHERE k = 1",
                                      "DELETE FROM t WHERE k = 2", "COMMIT"};
  sqlite3_stmt *statements[COUNT_OF(steps)];
  sqlite3 *db = variant_sample(_i);
  for (int i = 0; i < COUNT_OF(steps); i++) {
    statements[i] = prepare(db, steps[i]);
    test_run_threads(1, run_next_statement, &statements[i]);
  }
  for (int i = 0; i < COUNT_OF(steps); i++)
    ck_assert_int_eq(sqlite3_finalize(statements[i]), SQLITE_OK);
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), 0);
  EXPECT_ROWS(db, "1|0 3|30", SELECT_SAMPLE);
  check_and_close(db);
}
END_TEST

START_TEST(one_thread_interleaves_over_a_thousand_transactions) {
  enum {
    CONNECTIONS = 1100
  };
  static sqlite3 *connections[CONNECTIONS];
  const int variant = _i == 0 ? VOLATILE : DURABLE;
  sqlite3 *db = variant_sample(variant);
  for (int i = 0; i < CONNECTIONS; i++) {
    connections[i] = variant_open(variant);
    sql_run(connections[i], "BEGIN; INSERT INTO t SELECT %d, v FROM t WHERE k = 1", 100 + i);
  }
  ck_assert_int_eq(sql_statistic(db, "open_snapshots"), CONNECTIONS);
  for (int i = CONNECTIONS; i-- > 0;) {
    if (sql_integer(connections[i], "SELECT count(*) FROM t WHERE k = %d; COMMIT", 100 + i) != 1)
      ck_abort_msg("connection %d lost its row", i);
    sql_close(connections[i]);
  }
  ck_assert_int_eq(sql_integer(db, "SELECT count(*) FROM t WHERE k >= 100"), CONNECTIONS);
  check_and_close(db);
}
END_TEST

Suite *concurrency_suite(void) {
  Suite *suite = suite_create("concurrency");
  TCase *tests = suite_case(suite, "threads");
  add_variant_test(tests, every_sum_is_exact_while_money_moves);
  add_variant_test(tests, disjoint_writers_and_appenders_never_conflict);
  add_variant_test(tests, ddl_and_copies_run_beside_writers);
  add_variant_test(tests, a_transaction_moves_between_threads);
  tcase_add_loop_test(suite_case(suite, "one_thread"),
                      one_thread_interleaves_over_a_thousand_transactions, 0, 2);
  return suite;
}
