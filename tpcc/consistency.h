/* The checks that follow a run: the specification's conditions, and the driver's own books. */
#ifndef TPCC_CONSISTENCY_H
#define TPCC_CONSISTENCY_H

#include "tpcc/client.h"
#include "tpcc/tally.h"

/* Totals whose growth the driver can predict from its commits. */
typedef enum {
  TOTAL_WAREHOUSES,
  TOTAL_DISTRICTS,
  TOTAL_CUSTOMERS,
  TOTAL_HISTORY,
  TOTAL_NEW_ORDERS,
  TOTAL_ORDERS,
  TOTAL_ORDER_LINES,
  TOTAL_ITEMS,
  TOTAL_STOCK,
  TOTAL_STOCK_ORDER_COUNT,
  TOTAL_PAYMENT_COUNT,
  TOTAL_PAID,
  TOTALS,
} Total;

enum {
  CONDITIONS = 12,
};

typedef struct {
  int64_t totals[TOTALS];
} Census;

/* All zero when every check passes. */
typedef struct {
  int64_t violations[CONDITIONS]; /* rows that break 3.3.2.1, 3.3.2.2 and so on */
  int64_t surplus[TOTALS];        /* actual growth less predicted growth */
} Verdict;

Census consistency_census(Client *client);

/* Nothing else may write meanwhile. The verdict means nothing if the client has failed. */
Verdict consistency_check(Client *client, const Scale *scale, const Census *before,
                          const Tally *tally);

bool verdict_passed(const Verdict *verdict);
const char *condition_description(int32_t index);
const char *total_description(Total total);

#endif
