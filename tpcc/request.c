#include "tpcc/request.h"

#include <time.h>

RequestSource request_source(const Scale *scale, Mix mix, uint64_t seed, int32_t terminal) {
  return (RequestSource){.random = random_seeded(seed, (uint64_t)terminal + 1),
                         .constants = random_run_constants(seed),
                         .scale = *scale,
                         .mix = mix,
                         .home_warehouse = terminal % scale->warehouses + 1,
                         .home_district = terminal / scale->warehouses % DISTRICTS + 1};
}

static TransactionKind choose_kind(RequestSource *source) {
  static const int32_t percent[][TRANSACTION_KINDS] = {
      [MIX_PAPER] = {50, 50},
      [MIX_STANDARD] = {45, 43, 4, 4, 4},
  };
  int32_t draw = random_between(&source->random, 1, 100);
  int32_t kind = 0;
  while (kind < TRANSACTION_KINDS - 1 && draw > percent[source->mix][kind])
    draw -= percent[source->mix][kind++];
  return (TransactionKind)kind;
}

static int32_t choose_remote_warehouse(RequestSource *source) {
  if (source->scale.warehouses == 1)
    return source->home_warehouse;
  const int32_t other = random_between(&source->random, 1, source->scale.warehouses - 1);
  return other < source->home_warehouse ? other : other + 1;
}

static int32_t choose_customer_id(RequestSource *source) {
  return random_nurand(&source->random, 1023, source->constants.customer, 1,
                       source->scale.customers);
}

static void choose_id_or_name(RequestSource *source, CustomerChoice *customer) {
  if (random_percent(&source->random, 60))
    last_name_from_number(random_nurand(&source->random, 255, source->constants.last_name, 0,
                                        scale_last_names(&source->scale) - 1),
                          customer->last_name);
  else
    customer->id = choose_customer_id(source);
}

static void fill_new_order(RequestSource *source, Request *request) {
  Random *random = &source->random;
  request->customer.id = choose_customer_id(source);
  request->line_count = random_between(random, MIN_ORDER_LINES, MAX_ORDER_LINES);
  for (int32_t i = 0; i < request->line_count; i++) {
    RequestLine *line = &request->lines[i];
    line->item = random_nurand(random, 8191, source->constants.item, 1, source->scale.items);
    line->supply_warehouse =
        random_percent(random, 1) ? choose_remote_warehouse(source) : request->warehouse;
    line->quantity = random_between(random, 1, 10);
  }
  /* A typing mistake in the last line, which is found only after the rest of the work. */
  if (random_percent(random, 1))
    request->lines[request->line_count - 1].item = source->scale.items + 1;
}

static void fill_payment(RequestSource *source, Request *request) {
  if (random_percent(&source->random, 15)) {
    request->customer.warehouse = choose_remote_warehouse(source);
    request->customer.district = random_between(&source->random, 1, DISTRICTS);
  }
  choose_id_or_name(source, &request->customer);
  request->amount = random_between(&source->random, 100, 500000);
}

void request_next(RequestSource *source, Request *request) {
  request->kind = choose_kind(source);
  request->warehouse = source->home_warehouse;
  request->district = random_between(&source->random, 1, DISTRICTS);
  request->date = time(NULL);
  request->customer =
      (CustomerChoice){.warehouse = request->warehouse, .district = request->district};
  switch (request->kind) {
  case TRANSACTION_NEW_ORDER:
    fill_new_order(source, request);
    break;
  case TRANSACTION_PAYMENT:
    fill_payment(source, request);
    break;
  case TRANSACTION_DELIVERY:
    request->carrier = random_between(&source->random, 1, CARRIERS);
    break;
  case TRANSACTION_ORDER_STATUS:
    choose_id_or_name(source, &request->customer);
    break;
  default:
    request->district = source->home_district;
    request->threshold = random_between(&source->random, 10, 20);
  }
}
