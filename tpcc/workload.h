/* The sizes and transaction mixes of TPC-C revision 5.11. Clause numbers refer to it. */
#ifndef TPCC_WORKLOAD_H
#define TPCC_WORKLOAD_H

#include <stdint.h>

enum {
  DISTRICTS = 10,
  FULL_ITEMS = 100000,
  FULL_CUSTOMERS = 3000,
  LAST_NAMES = 1000,
  MIN_ORDER_LINES = 5,
  MAX_ORDER_LINES = 15,
  CARRIERS = 10,
  MAX_CUSTOMER_DATA = 500,
};

/* The command line always uses the full sizes; smaller ones keep the tests quick. */
typedef struct {
  int32_t warehouses;
  int32_t items;
  int32_t customers; /* in each district, which starts with as many orders */
} Scale;

typedef enum {
  MIX_PAPER,
  MIX_STANDARD,
} Mix;

typedef enum {
  TRANSACTION_NEW_ORDER,
  TRANSACTION_PAYMENT,
  TRANSACTION_DELIVERY,
  TRANSACTION_ORDER_STATUS,
  TRANSACTION_STOCK_LEVEL,
  TRANSACTION_KINDS,
} TransactionKind;

/* The orders of a district that are loaded as already delivered: 2,100 of 3,000. */
static inline int32_t scale_delivered_orders(const Scale *scale) {
  return scale->customers * 7 / 10;
}

/* Every district has a customer with each of this many last names. */
static inline int32_t scale_last_names(const Scale *scale) {
  return scale->customers < LAST_NAMES ? scale->customers : LAST_NAMES;
}

static inline const char *mix_name(Mix mix) {
  return mix == MIX_PAPER ? "paper" : "standard";
}

#endif
