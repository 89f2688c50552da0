#include "tpcc/consistency.h"

typedef struct {
  const char *description;
  const char *sql;
} Check;

#define ORDERS_OF_DISTRICT " FROM orders WHERE o_w_id = d_w_id AND o_d_id = d_id"
#define NEW_ORDERS_OF_DISTRICT " FROM new_order WHERE no_w_id = d_w_id AND no_d_id = d_id"
#define LINES_OF_ORDER                                                                             \
  " FROM order_line WHERE ol_w_id = o_w_id AND ol_d_id = o_d_id AND ol_o_id = o_id"
#define SAME_ORDER " WHERE no_w_id = o_w_id AND no_d_id = o_d_id AND no_o_id = o_id"
#define DELIVERED_AMOUNTS                                                                          \
  "SELECT o_w_id, o_d_id, o_c_id,"                                                                 \
  " -(SELECT sum(ol_amount)" LINES_OF_ORDER " AND ol_delivery_d IS NOT NULL) FROM orders"

/* Counts the keys whose amounts do not cancel. One sort stands in for a join that has no index. */
#define UNBALANCED(key, amounts)                                                                   \
  "WITH ledger(" key ", amount) AS (" amounts ") SELECT count(*) FROM"                             \
  " (SELECT 1 FROM ledger GROUP BY " key " HAVING sum(amount) IS NOT 0)"

/* Each query counts violations. IS NOT makes a NULL, as from missing rows, count as one. */
static const Check conditions[CONDITIONS] = {
    {"w_ytd is the sum of its districts' d_ytd",
     "SELECT count(*) FROM warehouse"
     " WHERE w_ytd IS NOT (SELECT sum(d_ytd) FROM district WHERE d_w_id = w_id)"},

    /* The specification exempts new_order where a district has no outstanding order. */
    {"d_next_o_id follows the district's last order and last new order",
     "SELECT count(*) FROM district"
     " WHERE d_next_o_id - 1 IS NOT (SELECT max(o_id)" ORDERS_OF_DISTRICT ")"
     " OR d_next_o_id - 1 <> (SELECT max(no_o_id)" NEW_ORDERS_OF_DISTRICT ")"},

    {"a district's new orders have no gaps",
     "SELECT count(*) FROM (SELECT 1 FROM new_order GROUP BY no_w_id, no_d_id"
     " HAVING max(no_o_id) - min(no_o_id) + 1 <> count(*))"},

    {"a district has as many order lines as the sum of its o_ol_cnt",
     "SELECT count(*) FROM district WHERE (SELECT sum(o_ol_cnt)" ORDERS_OF_DISTRICT ")"
     " IS NOT (SELECT count(*) FROM order_line WHERE ol_w_id = d_w_id AND ol_d_id = d_id)"},

    {"an order has no carrier exactly when it is a new order",
     "SELECT (SELECT count(*) FROM orders"
     " WHERE (o_carrier_id IS NULL) <> EXISTS (SELECT 1 FROM new_order" SAME_ORDER "))"
     " + (SELECT count(*) FROM new_order WHERE NOT EXISTS (SELECT 1 FROM orders" SAME_ORDER "))"},

    {"an order has o_ol_cnt lines",
     "SELECT count(*) FROM orders WHERE o_ol_cnt IS NOT (SELECT count(*)" LINES_OF_ORDER ")"},

    {"a line has no delivery date exactly when its order has no carrier",
     "SELECT count(*) FROM orders WHERE EXISTS (SELECT 1" LINES_OF_ORDER
     " AND (ol_delivery_d IS NULL) <> (o_carrier_id IS NULL))"},

    {"w_ytd is the sum of the warehouse's history",
     UNBALANCED("w", "SELECT w_id, w_ytd FROM warehouse"
                     " UNION ALL SELECT h_w_id, -h_amount FROM history")},

    {"d_ytd is the sum of the district's history",
     UNBALANCED("w, d", "SELECT d_w_id, d_id, d_ytd FROM district"
                        " UNION ALL SELECT h_w_id, h_d_id, -h_amount FROM history")},

    {"c_balance is the customer's deliveries less payments",
     UNBALANCED("w, d, c", "SELECT c_w_id, c_d_id, c_id, c_balance FROM customer"
                           " UNION ALL SELECT h_c_w_id, h_c_d_id, h_c_id, h_amount FROM history"
                           " UNION ALL " DELIVERED_AMOUNTS)},

    /* As specified, this holds only until the first delivery. Counting deliveries keeps it true. */
    {"a district's orders less its new orders are those loaded as delivered or delivered since",
     "SELECT count(*) FROM district"
     " WHERE (SELECT count(*)" ORDERS_OF_DISTRICT ") - (SELECT count(*)" NEW_ORDERS_OF_DISTRICT ")"
     " IS NOT ? + (SELECT sum(c_delivery_cnt) FROM customer"
     " WHERE c_w_id = d_w_id AND c_d_id = d_id)"},

    {"c_balance plus c_ytd_payment is the customer's deliveries",
     UNBALANCED("w, d, c", "SELECT c_w_id, c_d_id, c_id, c_balance + c_ytd_payment FROM customer"
                           " UNION ALL " DELIVERED_AMOUNTS)},
};

static const Check totals[TOTALS] = {
    [TOTAL_WAREHOUSES] = {"rows in warehouse", "SELECT count(*) FROM warehouse"},
    [TOTAL_DISTRICTS] = {"rows in district", "SELECT count(*) FROM district"},
    [TOTAL_CUSTOMERS] = {"rows in customer", "SELECT count(*) FROM customer"},
    [TOTAL_HISTORY] = {"rows in history", "SELECT count(*) FROM history"},
    [TOTAL_NEW_ORDERS] = {"rows in new_order", "SELECT count(*) FROM new_order"},
    [TOTAL_ORDERS] = {"rows in orders", "SELECT count(*) FROM orders"},
    [TOTAL_ORDER_LINES] = {"rows in order_line", "SELECT count(*) FROM order_line"},
    [TOTAL_ITEMS] = {"rows in item", "SELECT count(*) FROM item"},
    [TOTAL_STOCK] = {"rows in stock", "SELECT count(*) FROM stock"},
    /* No condition of the specification would notice a lost update to stock. */
    [TOTAL_STOCK_ORDER_COUNT] = {"sum of s_order_cnt", "SELECT sum(s_order_cnt) FROM stock"},
    [TOTAL_PAYMENT_COUNT] = {"sum of c_payment_cnt", "SELECT sum(c_payment_cnt) FROM customer"},
    [TOTAL_PAID] = {"sum of w_ytd", "SELECT sum(w_ytd) FROM warehouse"},
};

Census consistency_census(Client *client) {
  Census census;
  for (int32_t i = 0; i < TOTALS; i++)
    census.totals[i] = client_integer(client, totals[i].sql, NO_ARGS);
  return census;
}

static Census predicted_growth(const Tally *tally) {
  const int64_t orders = tally->commits[TRANSACTION_NEW_ORDER];
  const int64_t payments = tally->commits[TRANSACTION_PAYMENT];
  return (Census){{
      [TOTAL_HISTORY] = payments,
      [TOTAL_NEW_ORDERS] = orders - tally->delivered_orders,
      [TOTAL_ORDERS] = orders,
      [TOTAL_ORDER_LINES] = tally->order_lines,
      [TOTAL_STOCK_ORDER_COUNT] = tally->order_lines,
      [TOTAL_PAYMENT_COUNT] = payments,
      [TOTAL_PAID] = tally->paid,
  }};
}

static int64_t count_violations(Client *client, const Check *condition, const Scale *scale) {
  Statement statement = statement_prepare(client, condition->sql, "i");
  const Value delivered = INT(scale_delivered_orders(scale));
  const bool takes_delivered = sqlite3_bind_parameter_count(statement.handle) > 0;
  Row row;
  statement_get(client, &statement, takes_delivered ? ARGS(delivered) : NO_ARGS, &row);
  statement_finalize(&statement);
  return row.integer[0];
}

Verdict consistency_check(Client *client, const Scale *scale, const Census *before,
                          const Tally *tally) {
  Verdict verdict;
  for (int32_t i = 0; i < CONDITIONS; i++)
    verdict.violations[i] = count_violations(client, &conditions[i], scale);
  const Census after = consistency_census(client);
  const Census growth = predicted_growth(tally);
  for (int32_t i = 0; i < TOTALS; i++)
    verdict.surplus[i] = after.totals[i] - before->totals[i] - growth.totals[i];
  return verdict;
}

bool verdict_passed(const Verdict *verdict) {
  for (int32_t i = 0; i < CONDITIONS; i++)
    if (verdict->violations[i] != 0)
      return false;
  for (int32_t i = 0; i < TOTALS; i++)
    if (verdict->surplus[i] != 0)
      return false;
  return true;
}

const char *condition_description(int32_t index) {
  return conditions[index].description;
}

const char *total_description(Total total) {
  return totals[total].description;
}
