#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"
#include "tpcc/transactions.h"

#include <string.h>

static Client client;
static Terminal terminal;

#define ASSERT_SQL(sql, expected) ck_assert_int_eq(fixture_integer(&client, sql), expected)

static void set_up(void) {
  fixture_load(&client);
  terminal_open(&terminal, &client, BACKEND_SQLITE_MEMORY);
  ASSERT_OK(&client);
}

static void tear_down(void) {
  terminal_close(&terminal);
  backend_disconnect(&client);
  ASSERT_OK(&client);
}

static Reply attempt(const Request *request) {
  const Reply reply = transaction_attempt(&terminal, request);
  ASSERT_OK(&client);
  ck_assert(sqlite3_get_autocommit(client.db));
  return reply;
}

static const Request order = {.kind = TRANSACTION_NEW_ORDER,
                              .warehouse = 1,
                              .district = 3,
                              .customer = {.id = 7},
                              .line_count = 2,
                              .lines = {{.item = 5, .supply_warehouse = 1, .quantity = 4},
                                        {.item = 6, .supply_warehouse = 2, .quantity = 5}}};

START_TEST(load_has_the_specified_shape) {
  ASSERT_SQL("SELECT count(*) FROM stock WHERE length(s_dist_10) = 24", 400);
  ASSERT_SQL("SELECT count(*) FROM customer WHERE length(c_data) BETWEEN 300 AND 500"
             " AND c_zip GLOB '[0-9][0-9][0-9][0-9]11111' AND length(c_phone) = 16",
             600);
  ASSERT_SQL("SELECT count(*) FROM (SELECT DISTINCT o_w_id, o_d_id, o_c_id FROM orders)", 600);
  ASSERT_SQL("SELECT count(*) < 60 FROM orders WHERE o_id = o_c_id", 1);
  ASSERT_SQL("SELECT min(o_ol_cnt) = 5 AND max(o_ol_cnt) = 15 FROM orders", 1);
  ASSERT_SQL("SELECT count(*) FROM new_order", 180);
  ASSERT_SQL("SELECT count(*) BETWEEN 35 AND 85 FROM customer WHERE c_credit = 'BC'", 1);
  ASSERT_SQL("SELECT count(*) BETWEEN 20 AND 60 FROM stock WHERE s_data GLOB '*ORIGINAL*'", 1);
}
END_TEST

START_TEST(new_order_prices_lines_and_takes_stock) {
  client_script(&client, "UPDATE warehouse SET w_tax = 500; UPDATE district SET d_tax = 300;"
                         "UPDATE customer SET c_discount = 1000; UPDATE item SET i_price = 1000;"
                         "UPDATE stock SET s_quantity = 14");
  const Reply reply = attempt(&order);
  ck_assert_int_eq(reply.order, 31);
  ck_assert_int_eq(reply.amount, 8748); /* 9000, less 10%, plus 8% */
  ASSERT_SQL("SELECT o_all_local FROM orders WHERE o_id = 31", 0);
  ASSERT_SQL("SELECT s_quantity FROM stock WHERE s_w_id = 1 AND s_ytd = 4 AND s_remote_cnt = 0",
             10);
  ASSERT_SQL("SELECT s_quantity FROM stock WHERE s_w_id = 2 AND s_ytd = 5 AND s_remote_cnt = 1",
             100);
  ASSERT_SQL("SELECT count(*) FROM order_line, stock WHERE ol_o_id = 31 AND s_i_id = ol_i_id"
             " AND s_w_id = ol_supply_w_id AND ol_dist_info = s_dist_03",
             2);
}
END_TEST

START_TEST(unused_item_rolls_the_order_back) {
  Request request = order;
  request.lines[1].item = small_scale.items + 1;
  ck_assert(attempt(&request).rolled_back);
  ASSERT_SQL("SELECT max(d_next_o_id) FROM district", 31);
  ASSERT_SQL("SELECT sum(s_ytd) FROM stock", 0);
}
END_TEST

START_TEST(payment_by_name_takes_the_middle_customer_and_notes_bad_credit) {
  client_script(&client, "UPDATE customer SET c_last = 'SAME', c_first = char(75 - c_id),"
                         " c_credit = 'BC', c_data = printf('%.500c', 'x') WHERE c_id <= 4");
  const Request request = {.kind = TRANSACTION_PAYMENT,
                           .warehouse = 1,
                           .district = 5,
                           .customer = {.warehouse = 2, .district = 9, .last_name = "SAME"},
                           .amount = 777};
  ck_assert_int_eq(attempt(&request).customer, 3); /* the second of 4, 3, 2, 1 */
  ASSERT_SQL("SELECT c_balance FROM customer WHERE c_w_id = 2 AND c_d_id = 9 AND c_id = 3"
             " AND c_data GLOB '3 9 2 5 1 777|x*' AND length(c_data) = 500",
             -1777);
  ASSERT_SQL("SELECT count(*) FROM history, warehouse, district WHERE h_amount = 777"
             " AND w_id = 1 AND d_w_id = 1 AND d_id = 5 AND h_data = w_name || '    ' || d_name",
             1);
}
END_TEST

START_TEST(delivery_takes_the_oldest_orders_and_skips_an_empty_district) {
  client_script(&client, "DELETE FROM new_order WHERE no_d_id = 4");
  const Request request = {.kind = TRANSACTION_DELIVERY, .warehouse = 2, .carrier = 6};
  ck_assert_int_eq(attempt(&request).count, 9);
  ASSERT_SQL("SELECT count(*) FROM orders WHERE o_w_id = 2 AND o_id = 22 AND o_carrier_id = 6", 9);
  ASSERT_SQL("SELECT min(no_o_id) FROM new_order WHERE no_w_id = 2", 23);
}
END_TEST

START_TEST(order_status_finds_the_latest_order) {
  attempt(&order);
  const Request request = {
      .kind = TRANSACTION_ORDER_STATUS, .warehouse = 1, .district = 3, .customer = {.id = 7}};
  const Reply reply = attempt(&request);
  ck_assert_int_eq(reply.order, 31);
  ck_assert_int_eq(reply.count, 2);
}
END_TEST

START_TEST(stock_level_counts_distinct_items_of_twenty_orders) {
  client_script(&client, "UPDATE order_line SET ol_i_id = ol_o_id;"
                         "UPDATE stock SET s_quantity = iif(s_i_id = 20, 15, 14)");
  const Request request = {
      .kind = TRANSACTION_STOCK_LEVEL, .warehouse = 1, .district = 1, .threshold = 15};
  ck_assert_int_eq(attempt(&request).count, 19);
}
END_TEST

START_TEST(missing_row_fails_without_committing) {
  client_script(&client, "DELETE FROM stock WHERE s_i_id = 6");
  transaction_attempt(&terminal, &order);
  ck_assert_int_eq(client.status, SQLITE_NOTFOUND);
  client_rollback(&client);
  ASSERT_SQL("SELECT max(o_id) FROM orders", 30);
}
END_TEST

/* A bad plan would slow the rival down and flatter Medley. */
START_TEST(ordinary_tables_neither_scan_nor_sort) {
  RequestSource source = request_source(&small_scale, MIX_STANDARD, 1, 0);
  for (int32_t i = 0; i < 300; i++) {
    Request request;
    request_next(&source, &request);
    attempt(&request);
  }
  for (int32_t id = 0; id < SQL_COUNT; id++) {
    sqlite3_stmt *handle = terminal.statements[id].handle;
    ck_assert_msg(sqlite3_stmt_status(handle, SQLITE_STMTSTATUS_FULLSCAN_STEP, 0) == 0 &&
                      sqlite3_stmt_status(handle, SQLITE_STMTSTATUS_SORT, 0) == 0,
                  "%s", sqlite3_sql(handle));
  }
}
END_TEST

START_TEST(latest_order_comes_from_its_index) {
  char *sql = sqlite3_mprintf("EXPLAIN QUERY PLAN %s",
                              sqlite3_sql(terminal.statements[SQL_LATEST_ORDER].handle));
  ck_assert_ptr_nonnull(sql);
  Statement plan = statement_prepare(&client, sql, "iiit");
  Row row;
  statement_get(&client, &plan, NO_ARGS, &row);
  ck_assert_msg(strstr(row.text[3], "orders_by_customer") != NULL, "%s", row.text[3]);
  statement_finalize(&plan);
  sqlite3_free(sql);
}
END_TEST

TCase *transaction_tests(void) {
  TCase *tests = tcase_create("transactions");
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_test(tests, load_has_the_specified_shape);
  tcase_add_test(tests, new_order_prices_lines_and_takes_stock);
  tcase_add_test(tests, unused_item_rolls_the_order_back);
  tcase_add_test(tests, payment_by_name_takes_the_middle_customer_and_notes_bad_credit);
  tcase_add_test(tests, delivery_takes_the_oldest_orders_and_skips_an_empty_district);
  tcase_add_test(tests, order_status_finds_the_latest_order);
  tcase_add_test(tests, stock_level_counts_distinct_items_of_twenty_orders);
  tcase_add_test(tests, missing_row_fails_without_committing);
  tcase_add_test(tests, ordinary_tables_neither_scan_nor_sort);
  tcase_add_test(tests, latest_order_comes_from_its_index);
  return tests;
}
