/* The five transactions of clauses 2.4 to 2.8. */
#ifndef TPCC_TRANSACTIONS_H
#define TPCC_TRANSACTIONS_H

#include "tpcc/request.h"
#include "tpcc/terminal.h"

/* What a transaction tells its user. */
typedef struct {
  bool rolled_back; /* newOrder met an item that does not exist */
  int32_t customer; /* payment, orderStatus: who was chosen */
  int64_t order;    /* newOrder, orderStatus */
  int64_t amount;   /* newOrder: the total after discount and taxes; orderStatus: before them */
  int64_t count;    /* newOrder: brand items; delivery: orders; orderStatus: lines; stockLevel:
                       items that are running out */
} Reply;

/* One attempt, from BEGIN to COMMIT. The reply means nothing if the client has failed. */
Reply transaction_attempt(Terminal *terminal, const Request *request);

#endif
