/* A connection with every statement of the timed run prepared. The text is in terminal.c. */
#ifndef TPCC_TERMINAL_H
#define TPCC_TERMINAL_H

#include "tpcc/backend.h"
#include "tpcc/workload.h"

typedef enum {
  SQL_BEGIN_READ,
  SQL_BEGIN_WRITE,
  SQL_COMMIT,
  SQL_ROLLBACK,
  SQL_CUSTOMERS_BY_NAME,
  /* newOrder */
  SQL_WAREHOUSE_TAX,
  SQL_DISTRICT_TAX,
  SQL_ADVANCE_DISTRICT,
  SQL_CUSTOMER_DISCOUNT,
  SQL_INSERT_ORDER,
  SQL_INSERT_NEW_ORDER,
  SQL_ITEM,
  SQL_STOCK, /* one for each district, since each reads its own column */
  SQL_TAKE_STOCK = SQL_STOCK + DISTRICTS,
  SQL_INSERT_ORDER_LINE,
  /* payment */
  SQL_WAREHOUSE_ADDRESS,
  SQL_PAY_WAREHOUSE,
  SQL_DISTRICT_ADDRESS,
  SQL_PAY_DISTRICT,
  SQL_CUSTOMER_ACCOUNT,
  SQL_CUSTOMER_DATA,
  SQL_PAY_CUSTOMER,
  SQL_PAY_CUSTOMER_WITH_DATA,
  SQL_INSERT_HISTORY,
  /* delivery */
  SQL_OLDEST_NEW_ORDER,
  SQL_DELETE_NEW_ORDER,
  SQL_ORDER_CUSTOMER,
  SQL_SET_CARRIER,
  SQL_ORDER_AMOUNT,
  SQL_DELIVER_LINES,
  SQL_CHARGE_CUSTOMER,
  /* orderStatus */
  SQL_CUSTOMER_BALANCE,
  SQL_LATEST_ORDER,
  SQL_ORDER_STATE,
  SQL_ORDER_LINES,
  /* stockLevel */
  SQL_NEXT_ORDER_ID,
  SQL_LOW_STOCK,
  SQL_COUNT,
} SqlId;

typedef struct {
  Client *client;
  Statement statements[SQL_COUNT];
} Terminal;

/* A failure is left in the client, and the terminal must be closed either way. */
void terminal_open(Terminal *terminal, Client *client, Backend backend);
void terminal_close(Terminal *terminal);

static inline void terminal_run(Terminal *terminal, SqlId id, Arguments arguments) {
  statement_run(terminal->client, &terminal->statements[id], arguments);
}

static inline bool terminal_find(Terminal *terminal, SqlId id, Arguments arguments, Row *row) {
  return statement_find(terminal->client, &terminal->statements[id], arguments, row);
}

static inline void terminal_get(Terminal *terminal, SqlId id, Arguments arguments, Row *row) {
  statement_get(terminal->client, &terminal->statements[id], arguments, row);
}

#endif
