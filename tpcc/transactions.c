#include "tpcc/transactions.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
  RATE_UNIT = 10000,
  RECENT_ORDERS = 20,
};

/* By name, clause 2.5.2.2 takes the middle one of the namesakes, sorted by first name. */
static int32_t find_customer(Terminal *terminal, const CustomerChoice *choice) {
  if (choice->id != 0)
    return choice->id;
  const Statement *by_name = &terminal->statements[SQL_CUSTOMERS_BY_NAME];
  int32_t ids[FULL_CUSTOMERS];
  int32_t count = 0;
  Row row;
  statement_bind(terminal->client, by_name,
                 ARGS(INT(choice->warehouse), INT(choice->district), TEXT(choice->last_name)));
  while (statement_next(terminal->client, by_name, &row))
    if (count < FULL_CUSTOMERS)
      ids[count++] = (int32_t)row.integer[0];
  if (count > 0)
    return ids[(count - 1) / 2];
  client_fail(terminal->client, SQLITE_NOTFOUND, "no customer has this name", choice->last_name);
  return 0;
}

static void add_order_line(Terminal *terminal, const Request *request, int32_t index,
                           Reply *reply) {
  const RequestLine *line = &request->lines[index];
  const Value item_id = INT(line->item), supplier = INT(line->supply_warehouse);
  Row item, stock;
  if (!terminal_find(terminal, SQL_ITEM, ARGS(item_id), &item)) {
    reply->rolled_back = true;
    return;
  }
  terminal_get(terminal, (SqlId)(SQL_STOCK + request->district - 1), ARGS(supplier, item_id),
               &stock);
  const int64_t left = stock.integer[0] - line->quantity;
  const int64_t amount = item.integer[0] * line->quantity;
  terminal_run(terminal, SQL_TAKE_STOCK,
               ARGS(INT(left >= 10 ? left : left + 91), INT(line->quantity),
                    INT(line->supply_warehouse != request->warehouse), supplier, item_id));
  terminal_run(terminal, SQL_INSERT_ORDER_LINE,
               ARGS(INT(request->warehouse), INT(request->district), INT(reply->order),
                    INT(index + 1), item_id, supplier, INT(line->quantity), INT(amount),
                    TEXT(stock.text[1])));
  reply->amount += amount;
  if (strstr(item.text[2], "ORIGINAL") != NULL && strstr(stock.text[2], "ORIGINAL") != NULL)
    reply->count++;
}

static bool is_all_local(const Request *request) {
  for (int32_t i = 0; i < request->line_count; i++)
    if (request->lines[i].supply_warehouse != request->warehouse)
      return false;
  return true;
}

static void new_order(Terminal *terminal, const Request *request, Reply *reply) {
  const Value warehouse = INT(request->warehouse), district = INT(request->district);
  const Value customer = INT(request->customer.id);
  Row row;
  terminal_get(terminal, SQL_WAREHOUSE_TAX, ARGS(warehouse), &row);
  const int64_t warehouse_tax = row.integer[0];
  terminal_get(terminal, SQL_DISTRICT_TAX, ARGS(warehouse, district), &row);
  const int64_t tax = warehouse_tax + row.integer[0];
  reply->order = row.integer[1];
  terminal_run(terminal, SQL_ADVANCE_DISTRICT, ARGS(INT(reply->order + 1), warehouse, district));
  terminal_get(terminal, SQL_CUSTOMER_DISCOUNT, ARGS(warehouse, district, customer), &row);
  const int64_t discount = row.integer[0];
  terminal_run(terminal, SQL_INSERT_ORDER,
               ARGS(warehouse, district, INT(reply->order), customer, INT(request->date),
                    INT(request->line_count), INT(is_all_local(request))));
  terminal_run(terminal, SQL_INSERT_NEW_ORDER, ARGS(warehouse, district, INT(reply->order)));
  for (int32_t i = 0; i < request->line_count && !reply->rolled_back; i++)
    add_order_line(terminal, request, i, reply);
  reply->amount =
      reply->amount * (RATE_UNIT - discount) * (RATE_UNIT + tax) / RATE_UNIT / RATE_UNIT;
}

static void pay_customer(Terminal *terminal, const Request *request, int32_t id) {
  const CustomerChoice *choice = &request->customer;
  const Value warehouse = INT(choice->warehouse), district = INT(choice->district);
  const Value amount = INT(request->amount);
  Row row;
  terminal_get(terminal, SQL_CUSTOMER_ACCOUNT, ARGS(warehouse, district, INT(id)), &row);
  if (strcmp(row.text[0], "BC") != 0) {
    terminal_run(terminal, SQL_PAY_CUSTOMER, ARGS(amount, warehouse, district, INT(id)));
    return;
  }
  /* With bad credit, the payment is noted at the front of c_data and the oldest text drops off. */
  char data[MAX_CUSTOMER_DATA + 1];
  terminal_get(terminal, SQL_CUSTOMER_DATA, ARGS(warehouse, district, INT(id)), &row);
  if (snprintf(data, sizeof data,
               "%" PRId32 " %" PRId32 " %" PRId32 " %" PRId32 " %" PRId32 " %" PRId32 "|%s", id,
               choice->district, choice->warehouse, request->district, request->warehouse,
               request->amount, row.text[0]) < 0)
    client_fail(terminal->client, SQLITE_ERROR, "cannot format c_data", "payment");
  terminal_run(terminal, SQL_PAY_CUSTOMER_WITH_DATA,
               ARGS(amount, TEXT(data), warehouse, district, INT(id)));
}

static void payment(Terminal *terminal, const Request *request, Reply *reply) {
  const Value warehouse = INT(request->warehouse), district = INT(request->district);
  const Value amount = INT(request->amount);
  Row warehouse_row, district_row;
  terminal_get(terminal, SQL_WAREHOUSE_ADDRESS, ARGS(warehouse), &warehouse_row);
  terminal_run(terminal, SQL_PAY_WAREHOUSE, ARGS(amount, warehouse));
  terminal_get(terminal, SQL_DISTRICT_ADDRESS, ARGS(warehouse, district), &district_row);
  terminal_run(terminal, SQL_PAY_DISTRICT, ARGS(amount, warehouse, district));
  reply->customer = find_customer(terminal, &request->customer);
  pay_customer(terminal, request, reply->customer);
  char names[25];
  snprintf(names, sizeof names, "%.10s    %.10s", warehouse_row.text[0], district_row.text[0]);
  terminal_run(terminal, SQL_INSERT_HISTORY,
               ARGS(INT(request->customer.warehouse), INT(request->customer.district),
                    INT(reply->customer), warehouse, district, INT(request->date), amount,
                    TEXT(names)));
}

static void delivery(Terminal *terminal, const Request *request, Reply *reply) {
  const Value warehouse = INT(request->warehouse);
  for (int32_t number = 1; number <= DISTRICTS; number++) {
    const Value district = INT(number);
    Row row;
    if (!terminal_find(terminal, SQL_OLDEST_NEW_ORDER, ARGS(warehouse, district), &row))
      continue;
    const Value order = INT(row.integer[0]);
    terminal_run(terminal, SQL_DELETE_NEW_ORDER, ARGS(warehouse, district, order));
    terminal_get(terminal, SQL_ORDER_CUSTOMER, ARGS(warehouse, district, order), &row);
    const Value customer = INT(row.integer[0]);
    terminal_run(terminal, SQL_SET_CARRIER,
                 ARGS(INT(request->carrier), warehouse, district, order));
    terminal_get(terminal, SQL_ORDER_AMOUNT, ARGS(warehouse, district, order), &row);
    terminal_run(terminal, SQL_DELIVER_LINES, ARGS(INT(request->date), warehouse, district, order));
    terminal_run(terminal, SQL_CHARGE_CUSTOMER,
                 ARGS(INT(row.integer[0]), warehouse, district, customer));
    reply->count++;
  }
}

static void order_status(Terminal *terminal, const Request *request, Reply *reply) {
  const Value warehouse = INT(request->warehouse), district = INT(request->district);
  const Statement *lines = &terminal->statements[SQL_ORDER_LINES];
  Row row;
  reply->customer = find_customer(terminal, &request->customer);
  const Value customer = INT(reply->customer);
  terminal_get(terminal, SQL_CUSTOMER_BALANCE, ARGS(warehouse, district, customer), &row);
  terminal_get(terminal, SQL_LATEST_ORDER, ARGS(warehouse, district, customer), &row);
  reply->order = row.integer[0];
  terminal_get(terminal, SQL_ORDER_STATE, ARGS(warehouse, district, INT(reply->order)), &row);
  statement_bind(terminal->client, lines, ARGS(warehouse, district, INT(reply->order)));
  while (statement_next(terminal->client, lines, &row)) {
    reply->amount += row.integer[0];
    reply->count++;
  }
}

static void stock_level(Terminal *terminal, const Request *request, Reply *reply) {
  const Value warehouse = INT(request->warehouse), district = INT(request->district);
  Row row;
  terminal_get(terminal, SQL_NEXT_ORDER_ID, ARGS(warehouse, district), &row);
  const int64_t next = row.integer[0];
  terminal_get(
      terminal, SQL_LOW_STOCK,
      ARGS(warehouse, district, INT(next - RECENT_ORDERS), INT(next), INT(request->threshold)),
      &row);
  reply->count = row.integer[0];
}

typedef struct {
  SqlId begin;
  void (*body)(Terminal *terminal, const Request *request, Reply *reply);
} Profile;

Reply transaction_attempt(Terminal *terminal, const Request *request) {
  static const Profile profiles[TRANSACTION_KINDS] = {
      [TRANSACTION_NEW_ORDER] = {SQL_BEGIN_WRITE, new_order},
      [TRANSACTION_PAYMENT] = {SQL_BEGIN_WRITE, payment},
      [TRANSACTION_DELIVERY] = {SQL_BEGIN_WRITE, delivery},
      [TRANSACTION_ORDER_STATUS] = {SQL_BEGIN_READ, order_status},
      [TRANSACTION_STOCK_LEVEL] = {SQL_BEGIN_READ, stock_level},
  };
  const Profile *profile = &profiles[request->kind];
  Reply reply = {0};
  terminal_run(terminal, profile->begin, NO_ARGS);
  profile->body(terminal, request, &reply);
  terminal_run(terminal, reply.rolled_back ? SQL_ROLLBACK : SQL_COMMIT, NO_ARGS);
  return reply;
}
