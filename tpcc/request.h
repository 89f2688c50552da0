/* What a terminal's user types (clauses 2.4.1 to 2.8.1). A retry runs the same request again. */
#ifndef TPCC_REQUEST_H
#define TPCC_REQUEST_H

#include "tpcc/random.h"
#include "tpcc/workload.h"

typedef struct {
  int32_t warehouse;
  int32_t district;
  int32_t id; /* 0 to choose by last name */
  char last_name[LAST_NAME_SIZE];
} CustomerChoice;

typedef struct {
  int32_t item;
  int32_t supply_warehouse;
  int32_t quantity;
} RequestLine;

typedef struct {
  TransactionKind kind;
  int32_t warehouse;
  int32_t district;
  int64_t date;
  CustomerChoice customer; /* newOrder, payment, orderStatus */
  int32_t amount;          /* payment */
  int32_t carrier;         /* delivery */
  int32_t threshold;       /* stockLevel */
  int32_t line_count;      /* newOrder */
  RequestLine lines[MAX_ORDER_LINES];
} Request;

typedef struct {
  Random random;
  RunConstants constants;
  Scale scale;
  Mix mix;
  int32_t home_warehouse;
  int32_t home_district; /* used by stockLevel alone */
} RequestSource;

/* Terminals are numbered from 0, and take the warehouses in turn. */
RequestSource request_source(const Scale *scale, Mix mix, uint64_t seed, int32_t terminal);
void request_next(RequestSource *source, Request *request);

#endif
