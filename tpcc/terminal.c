#include "tpcc/terminal.h"

typedef struct {
  const char *sql;
  const char *columns;
} Source;

#define DISTRICT_KEY " WHERE d_w_id = ? AND d_id = ?"
#define CUSTOMER_KEY " WHERE c_w_id = ? AND c_d_id = ? AND c_id = ?"
#define STOCK_KEY " WHERE s_w_id = ? AND s_i_id = ?"
#define ORDER_KEY " WHERE o_w_id = ? AND o_d_id = ? AND o_id = ?"
#define LINES_OF_ORDER " WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id = ?"
#define PAY_CUSTOMER                                                                               \
  "UPDATE customer SET c_balance = c_balance - ?1, c_ytd_payment = c_ytd_payment + ?1,"            \
  " c_payment_cnt = c_payment_cnt + 1"
#define STOCK(district)                                                                            \
  { "SELECT s_quantity, s_dist_" district ", s_data FROM stock" STOCK_KEY, "itt" }

/* SQL_BEGIN_WRITE comes from the backend. All else is the same text on every one. */
static const Source sources[SQL_COUNT] = {
    [SQL_BEGIN_READ] = {"BEGIN", ""},
    [SQL_COMMIT] = {"COMMIT", ""},
    [SQL_ROLLBACK] = {"ROLLBACK", ""},
    [SQL_CUSTOMERS_BY_NAME] = {"SELECT c_id FROM customer"
                               " WHERE c_w_id = ? AND c_d_id = ? AND c_last = ? ORDER BY c_first",
                               "i"},

    [SQL_WAREHOUSE_TAX] = {"SELECT w_tax FROM warehouse WHERE w_id = ?", "i"},
    [SQL_DISTRICT_TAX] = {"SELECT d_tax, d_next_o_id FROM district" DISTRICT_KEY, "ii"},
    [SQL_ADVANCE_DISTRICT] = {"UPDATE district SET d_next_o_id = ?" DISTRICT_KEY, ""},
    [SQL_CUSTOMER_DISCOUNT] = {"SELECT c_discount, c_last, c_credit FROM customer" CUSTOMER_KEY,
                               "itt"},
    [SQL_INSERT_ORDER] = {"INSERT INTO orders VALUES(?, ?, ?, ?, ?, NULL, ?, ?)", ""},
    [SQL_INSERT_NEW_ORDER] = {"INSERT INTO new_order VALUES(?, ?, ?)", ""},
    [SQL_ITEM] = {"SELECT i_price, i_name, i_data FROM item WHERE i_id = ?", "itt"},
    [SQL_STOCK] = STOCK("01"),
    STOCK("02"),
    STOCK("03"),
    STOCK("04"),
    STOCK("05"),
    STOCK("06"),
    STOCK("07"),
    STOCK("08"),
    STOCK("09"),
    STOCK("10"),
    [SQL_TAKE_STOCK] = {"UPDATE stock SET s_quantity = ?, s_ytd = s_ytd + ?,"
                        " s_order_cnt = s_order_cnt + 1, s_remote_cnt = s_remote_cnt + ?" STOCK_KEY,
                        ""},
    [SQL_INSERT_ORDER_LINE] = {"INSERT INTO order_line VALUES(?, ?, ?, ?, ?, ?, NULL, ?, ?, ?)",
                               ""},

    [SQL_WAREHOUSE_ADDRESS] = {"SELECT w_name, w_street_1, w_street_2, w_city, w_state, w_zip"
                               " FROM warehouse WHERE w_id = ?",
                               "tttttt"},
    [SQL_PAY_WAREHOUSE] = {"UPDATE warehouse SET w_ytd = w_ytd + ? WHERE w_id = ?", ""},
    [SQL_DISTRICT_ADDRESS] = {"SELECT d_name, d_street_1, d_street_2, d_city, d_state, d_zip"
                              " FROM district" DISTRICT_KEY,
                              "tttttt"},
    [SQL_PAY_DISTRICT] = {"UPDATE district SET d_ytd = d_ytd + ?" DISTRICT_KEY, ""},
    [SQL_CUSTOMER_ACCOUNT] = {"SELECT c_credit, c_first, c_middle, c_last, c_street_1, c_street_2,"
                              " c_city, c_state, c_zip, c_phone, c_since, c_credit_lim,"
                              " c_discount, c_balance FROM customer" CUSTOMER_KEY,
                              "ttttttttttiiii"},
    [SQL_CUSTOMER_DATA] = {"SELECT c_data FROM customer" CUSTOMER_KEY, "t"},
    [SQL_PAY_CUSTOMER] = {PAY_CUSTOMER CUSTOMER_KEY, ""},
    [SQL_PAY_CUSTOMER_WITH_DATA] = {PAY_CUSTOMER ", c_data = ?" CUSTOMER_KEY, ""},
    [SQL_INSERT_HISTORY] = {"INSERT INTO history VALUES(?, ?, ?, ?, ?, ?, ?, ?)", ""},

    [SQL_OLDEST_NEW_ORDER] = {"SELECT no_o_id FROM new_order WHERE no_w_id = ? AND no_d_id = ?"
                              " ORDER BY no_o_id LIMIT 1",
                              "i"},
    [SQL_DELETE_NEW_ORDER] = {"DELETE FROM new_order"
                              " WHERE no_w_id = ? AND no_d_id = ? AND no_o_id = ?",
                              ""},
    [SQL_ORDER_CUSTOMER] = {"SELECT o_c_id FROM orders" ORDER_KEY, "i"},
    [SQL_SET_CARRIER] = {"UPDATE orders SET o_carrier_id = ?" ORDER_KEY, ""},
    [SQL_ORDER_AMOUNT] = {"SELECT sum(ol_amount) FROM order_line" LINES_OF_ORDER, "i"},
    [SQL_DELIVER_LINES] = {"UPDATE order_line SET ol_delivery_d = ?" LINES_OF_ORDER, ""},
    [SQL_CHARGE_CUSTOMER] = {"UPDATE customer SET c_balance = c_balance + ?,"
                             " c_delivery_cnt = c_delivery_cnt + 1" CUSTOMER_KEY,
                             ""},

    [SQL_CUSTOMER_BALANCE] = {"SELECT c_balance, c_first, c_middle, c_last"
                              " FROM customer" CUSTOMER_KEY,
                              "ittt"},
    /* Asked for the other columns here too, SQLite would walk the primary key instead. */
    [SQL_LATEST_ORDER] = {"SELECT max(o_id) FROM orders"
                          " WHERE o_w_id = ? AND o_d_id = ? AND o_c_id = ?",
                          "i"},
    [SQL_ORDER_STATE] = {"SELECT o_entry_d, o_carrier_id FROM orders" ORDER_KEY, "ii"},
    [SQL_ORDER_LINES] = {"SELECT ol_amount, ol_i_id, ol_supply_w_id, ol_quantity, ol_delivery_d"
                         " FROM order_line" LINES_OF_ORDER,
                         "iiiii"},

    [SQL_NEXT_ORDER_ID] = {"SELECT d_next_o_id FROM district" DISTRICT_KEY, "i"},
    /* CROSS JOIN fixes the order of the loops, so no backend depends on its cost estimates. */
    [SQL_LOW_STOCK] = {"SELECT count(DISTINCT s_i_id) FROM order_line CROSS JOIN stock"
                       " WHERE ol_w_id = ?1 AND ol_d_id = ?2 AND ol_o_id >= ?3 AND ol_o_id < ?4"
                       " AND s_w_id = ?1 AND s_i_id = ol_i_id AND s_quantity < ?5",
                       "i"},
};

void terminal_open(Terminal *terminal, Client *client, Backend backend) {
  const Source begin_write = {backend_begin_write(backend), ""};
  terminal->client = client;
  for (int32_t id = 0; id < SQL_COUNT; id++) {
    const Source *source = id == SQL_BEGIN_WRITE ? &begin_write : &sources[id];
    terminal->statements[id] = statement_prepare(client, source->sql, source->columns);
  }
}

void terminal_close(Terminal *terminal) {
  for (int32_t id = 0; id < SQL_COUNT; id++)
    statement_finalize(&terminal->statements[id]);
}
