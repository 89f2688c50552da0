// Threads in C and in SQL move money between few accounts, while another adds it up.
#include <stdatomic.h>

#include "tests/api/fixture.h"

enum {
  ACCOUNTS = 12,
  OPENING_BALANCE = 1000,
  TELLERS = 4, // the last uses SQL
};

typedef struct Bank {
  int variant;
  uint64_t transfers; // for each teller
  _Atomic int tellers_at_work;
  _Atomic int64_t balances[ACCOUNTS]; // by the commits that were acknowledged
} Bank;

typedef struct Transfer {
  MedleyTable *table;
  int from, to, amount;
} Transfer;

static MedleyStatus add_to_account(MedleyTable *table, int account, int amount) {
  MedleyValue row[2];
  const MedleyStatus status = medley_get(table, VALUES(INT(account)), row, 2);
  return status == MEDLEY_OK ? medley_put(table, VALUES(row[0], INT(row[1].integer + amount)))
                             : status;
}

static MedleyStatus transfer_in_c(Medley *db, void *context) {
  (void)db;
  const Transfer *transfer = context;
  const MedleyStatus status = add_to_account(transfer->table, transfer->from, -transfer->amount);
  return status == MEDLEY_OK ? add_to_account(transfer->table, transfer->to, transfer->amount)
                             : status;
}

static void transfer_in_sql(sqlite3 *sql, Transfer transfer) {
  do
    sql_run(sql,
            "BEGIN; UPDATE t SET v = v - %d WHERE k = %d; UPDATE t SET v = v + %d WHERE k = %d",
            transfer.amount, transfer.from, transfer.amount, transfer.to);
  while (!wins(sql, "COMMIT"));
}

static void serve(Bank *bank, Clients c, uint64_t teller) {
  uint64_t random = teller;
  for (uint64_t i = 0; i < bank->transfers; i++) {
    Transfer transfer = {c.t, .from = (int)random_below(&random, ACCOUNTS)};
    transfer.to = (int)random_below(&random, ACCOUNTS);
    transfer.amount = (int)random_below(&random, 100);
    if (teller == TELLERS - 1)
      transfer_in_sql(c.sql, transfer);
    else
      EXPECT_OK(c.db, medley_run(c.db, transfer_in_c, &transfer));
    bank->balances[transfer.from] -= transfer.amount;
    bank->balances[transfer.to] += transfer.amount;
    // All write this row, and a call outside a transaction hides its conflicts.
    EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(ACCOUNTS), INT(0))));
  }
  bank->tellers_at_work--;
}

static void audit(MedleyTable *table, const char *index) {
  MedleyCursor *cursor = cursor_on(table, &(MedleyRange){.index = index});
  int64_t total = 0;
  for (MedleyValue row[2]; medley_next(cursor, row, 2) == MEDLEY_OK;)
    total += row[1].integer;
  medley_close_cursor(cursor);
  MUST(total == (int64_t)ACCOUNTS * OPENING_BALANCE);
}

static void work_at_bank(void *context, size_t number) {
  Bank *bank = context;
  const Clients c = clients_open(bank->variant, NULL);
  if (number < TELLERS)
    serve(bank, c, number);
  do {
    audit(c.t, NULL);
    audit(c.t, "by_v");
  } while (number == TELLERS && bank->tellers_at_work > 0);
  medley_close(c.db);
  sql_close(c.sql);
}

START_TEST(no_money_is_made_or_lost) {
  Bank bank = {_i, test_size(SANITIZED ? 400 : 2000, 200000), TELLERS, {0}};
  const Clients c =
      clients_open(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, v); CREATE INDEX by_v ON t(v)");
  sql_run(c.sql, SERIES "INSERT INTO t SELECT i - 1, %d FROM series", ACCOUNTS, OPENING_BALANCE);
  test_run_threads(TELLERS + 1, work_at_bank, &bank);
  for (int i = 0; i < ACCOUNTS; i++)
    ck_assert_int_eq(sql_integer(c.sql, "SELECT v FROM t WHERE k = %d", i),
                     OPENING_BALANCE + bank.balances[i]);
  clients_close(c);
}
END_TEST

static void take_turn(void *context, size_t number) {
  const Clients *c = context;
  (void)number;
  EXPECT_OK(c->db, add_to_account(c->t, 1, 1));
}

START_TEST(a_transaction_can_move_between_threads) {
  Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_begin(c.db));
  for (int i = 0; i < 3; i++)
    test_run_threads(1, take_turn, &c);
  EXPECT_OK(c.db, medley_commit(c.db));
  EXPECT_ROWS(c.sql, "1|13 2|20 3|30", SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

Suite *bank_suite(void) {
  Suite *suite = suite_create("bank");
  TCase *tests = suite_case(suite, "threads");
  add_variant_test(tests, no_money_is_made_or_lost);
  add_ordered_test(tests, a_transaction_can_move_between_threads);
  return suite;
}
