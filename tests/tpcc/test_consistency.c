#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"
#include "tpcc/consistency.h"
#include "tpcc/driver.h"

static Client client;
static Census before;

static void set_up(void) {
  fixture_load(&client);
  before = consistency_census(&client);
}

static void tear_down(void) {
  backend_disconnect(&client);
  ASSERT_OK(&client);
}

static Verdict judge(const Tally *tally) {
  const Verdict verdict = consistency_check(&client, &small_scale, &before, tally);
  ASSERT_OK(&client);
  return verdict;
}

static Verdict judge_damage(const char *sql) {
  const Tally idle = {0};
  const Verdict intact = judge(&idle);
  ck_assert(verdict_passed(&intact));
  client_script(&client, sql);
  const Verdict damaged = judge(&idle);
  ck_assert(!verdict_passed(&damaged));
  return damaged;
}

static const struct {
  int32_t condition;
  const char *sql;
} damage[] = {
    {1, "UPDATE district SET d_ytd = d_ytd + 1 WHERE d_w_id = 2 AND d_id = 3"},
    {1, "DELETE FROM district WHERE d_w_id = 2"},
    {2, "DELETE FROM orders WHERE o_w_id = 2 AND o_d_id = 3 AND o_id = 30"},
    {2, "DELETE FROM new_order WHERE no_w_id = 2 AND no_d_id = 3 AND no_o_id = 30"},
    {3, "DELETE FROM new_order WHERE no_w_id = 2 AND no_d_id = 3 AND no_o_id = 25"},
    {4, "INSERT INTO order_line VALUES(2, 3, 99, 1, 1, 2, NULL, 1, 1, '')"},
    {5, "UPDATE orders SET o_carrier_id = 1 WHERE o_w_id = 2 AND o_d_id = 3 AND o_id = 25"},
    {5, "UPDATE orders SET o_carrier_id = NULL WHERE o_w_id = 2 AND o_d_id = 3 AND o_id = 5"},
    {5, "INSERT INTO new_order VALUES(2, 3, 31)"},
    {6, "UPDATE orders SET o_ol_cnt = 4 WHERE o_w_id = 2 AND o_d_id = 3 AND o_id = 5"},
    {7, "UPDATE order_line SET ol_delivery_d = NULL"
        " WHERE ol_w_id = 2 AND ol_d_id = 3 AND ol_o_id = 5 AND ol_number = 2"},
    {7, "UPDATE order_line SET ol_delivery_d = 1"
        " WHERE ol_w_id = 2 AND ol_d_id = 3 AND ol_o_id = 25 AND ol_number = 2"},
    {8, "UPDATE history SET h_amount = h_amount + 1 WHERE rowid = 400"},
    {9, "UPDATE history SET h_amount = h_amount - 1 WHERE rowid = 400"},
    {10, "UPDATE customer SET c_balance = c_balance - 1, c_ytd_payment = c_ytd_payment + 1"
         " WHERE c_w_id = 2 AND c_d_id = 3 AND c_id = 4"},
    {10, "UPDATE order_line SET ol_amount = 1 WHERE ol_w_id = 2 AND ol_d_id = 3 AND ol_o_id = 5"},
    {11, "DELETE FROM new_order WHERE no_w_id = 2 AND no_d_id = 3 AND no_o_id = 22"},
    {12, "UPDATE customer SET c_ytd_payment = 0 WHERE c_w_id = 2 AND c_d_id = 3 AND c_id = 4"},
};

START_TEST(condition_finds_the_one_damaged_place) {
  ck_assert_int_eq(judge_damage(damage[_i].sql).violations[damage[_i].condition - 1], 1);
}
END_TEST

static const char *const losses[TOTALS] = {
    [TOTAL_WAREHOUSES] = "DELETE FROM warehouse WHERE w_id = 2",
    [TOTAL_DISTRICTS] = "DELETE FROM district WHERE d_id = 2",
    [TOTAL_CUSTOMERS] = "DELETE FROM customer WHERE c_id = 2",
    [TOTAL_HISTORY] = "DELETE FROM history WHERE rowid = 2",
    [TOTAL_NEW_ORDERS] = "DELETE FROM new_order WHERE no_o_id = 22",
    [TOTAL_ORDERS] = "DELETE FROM orders WHERE o_id = 2",
    [TOTAL_ORDER_LINES] = "DELETE FROM order_line WHERE ol_number = 2",
    [TOTAL_ITEMS] = "DELETE FROM item WHERE i_id = 2",
    [TOTAL_STOCK] = "DELETE FROM stock WHERE s_i_id = 2",
    [TOTAL_STOCK_ORDER_COUNT] = "UPDATE stock SET s_order_cnt = -1 WHERE s_i_id = 2",
    [TOTAL_PAYMENT_COUNT] = "UPDATE customer SET c_payment_cnt = 0 WHERE c_id = 2",
    [TOTAL_PAID] = "UPDATE warehouse SET w_ytd = w_ytd - 1",
};

START_TEST(total_notices_a_loss) {
  ck_assert_int_lt(judge_damage(losses[_i]).surplus[_i], 0);
}
END_TEST

START_TEST(run_passes_until_one_commit_is_miscounted) {
  const RunPlan plan = {.target = {.backend = BACKEND_SQLITE_MEMORY},
                        .scale = small_scale,
                        .mix = (Mix)_i,
                        .threads = 1,
                        .seconds = 0.2};
  Measurement measurement;
  driver_run(&plan, &client, &measurement);
  Tally *tally = &measurement.tally;
  Verdict verdict = judge(tally);
  ck_assert(verdict_passed(&verdict));
  ck_assert_int_gt(tally_commits(tally), 0);
  ck_assert_int_eq((int64_t)measurement.latency.count, tally_commits(tally) + tally->rollbacks);
  ck_assert_double_ge(measurement.seconds, 0.2);
  tally->commits[TRANSACTION_NEW_ORDER]++;
  verdict = judge(tally);
  ck_assert_int_eq(verdict.surplus[TOTAL_ORDERS], -1);
}
END_TEST

static int refuse_commit(void *argument) {
  int64_t *calls = argument;
  (*calls)++;
  return 1;
}

START_TEST(error_that_is_no_conflict_ends_the_run) {
  const RunPlan plan = {.target = {.backend = BACKEND_SQLITE_MEMORY},
                        .scale = small_scale,
                        .threads = 1,
                        .seconds = 60};
  int64_t calls = 0;
  Measurement measurement;
  sqlite3_commit_hook(client.db, refuse_commit, &calls);
  driver_run(&plan, &client, &measurement);
  ck_assert_int_eq(client.status, SQLITE_CONSTRAINT_COMMITHOOK);
  ck_assert_int_eq(calls, 1);
  ck_assert_int_eq(tally_commits(&measurement.tally), 0);
  client_rollback(&client);
}
END_TEST

/* Fails every third call as a conflict would. */
static void sometimes_conflict(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  (void)arguments;
  int64_t *calls = sqlite3_user_data(context);
  if ((*calls)++ % 3 == 0)
    sqlite3_result_error_code(context, SQLITE_BUSY_SNAPSHOT);
}

START_TEST(conflict_is_retried_and_counted) {
  const RunPlan plan = {.target = {.backend = BACKEND_SQLITE_MEMORY},
                        .scale = small_scale,
                        .threads = 1,
                        .seconds = 0.2};
  int64_t calls = 0;
  Measurement measurement;
  ck_assert_int_eq(sqlite3_create_function(client.db, "sometimes_conflict", 0, SQLITE_UTF8, &calls,
                                           sometimes_conflict, NULL, NULL),
                   SQLITE_OK);
  client_script(&client, "CREATE TRIGGER contend AFTER UPDATE ON district"
                         " BEGIN SELECT sometimes_conflict(); END");
  driver_run(&plan, &client, &measurement);
  const Verdict verdict = judge(&measurement.tally);
  ck_assert(verdict_passed(&verdict));
  ck_assert_int_gt(tally_commits(&measurement.tally), 0);
  ck_assert_int_eq(measurement.tally.conflicts, (calls + 2) / 3);
}
END_TEST

TCase *consistency_tests(void) {
  TCase *tests = tcase_create("consistency");
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_loop_test(tests, condition_finds_the_one_damaged_place, 0, COUNT(damage));
  tcase_add_loop_test(tests, total_notices_a_loss, 0, TOTALS);
  tcase_add_loop_test(tests, run_passes_until_one_commit_is_miscounted, MIX_PAPER,
                      MIX_STANDARD + 1);
  tcase_add_test(tests, error_that_is_no_conflict_ends_the_run);
  tcase_add_test(tests, conflict_is_retried_and_counted);
  return tests;
}
