#include "tpcc/loader.h"

#include "tpcc/interrupt.h"
#include "tpcc/progress.h"
#include "tpcc/random.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

enum {
  BATCH_ROWS = 10000,
  FIRST_PAYMENT = 1000,
  CREDIT_LIMIT = 5000000,
  MAX_ITEM_DATA = 50,
  DISTRICT_INFO = 24,
};

typedef enum {
  WAREHOUSE,
  DISTRICT,
  CUSTOMER,
  HISTORY,
  NEW_ORDER,
  ORDERS,
  ORDER_LINE,
  ITEM,
  STOCK,
  TABLES,
} Table;

static const char *const insert_sql[TABLES] = {
    [WAREHOUSE] = "INSERT INTO warehouse VALUES(?,?,?,?,?,?,?,?,?)",
    [DISTRICT] = "INSERT INTO district VALUES(?,?,?,?,?,?,?,?,?,?,?)",
    [CUSTOMER] = "INSERT INTO customer VALUES(?,?,?,?,'OE',?,?,?,?,?,?,?,?,?,?,?,?,?,1,0,?)",
    [HISTORY] = "INSERT INTO history VALUES(?,?,?,?,?,?,?,?)",
    [NEW_ORDER] = "INSERT INTO new_order VALUES(?,?,?)",
    [ORDERS] = "INSERT INTO orders VALUES(?,?,?,?,?,?,?,1)",
    [ORDER_LINE] = "INSERT INTO order_line VALUES(?,?,?,?,?,?,?,5,?,?)",
    [ITEM] = "INSERT INTO item VALUES(?,?,?,?,?)",
    [STOCK] = "INSERT INTO stock VALUES(?,?,?,?,?,?,?,?,?,?,?,?,?,0,0,0,?)",
};

typedef struct {
  Client *client;
  const Scale *scale;
  const char *label;
  Random random;
  Statement inserts[TABLES];
  int64_t date;
  int64_t rows;
  int32_t warehouse; /* the one being loaded */
  int32_t district;
} Loader;

typedef struct {
  char street_1[21], street_2[21], city[21], state[3], zip[10];
} Address;

#define ADDRESS_VALUES(address)                                                                    \
  TEXT((address).street_1), TEXT((address).street_2), TEXT((address).city), TEXT((address).state), \
      TEXT((address).zip)

static void insert(Loader *loader, Table table, Arguments values) {
  statement_run(loader->client, &loader->inserts[table], values);
  if (++loader->rows % BATCH_ROWS != 0)
    return;
  if (interrupt_signal() != 0)
    client_fail(loader->client, SQLITE_INTERRUPT, "interrupted", "while loading");
  client_script(loader->client, "COMMIT; BEGIN");
  progress_show("%s: loading warehouse %" PRId32 " of %" PRId32 ", %" PRId64 " rows", loader->label,
                loader->warehouse, loader->scale->warehouses, loader->rows);
}

static Address make_address(Random *random) {
  Address address;
  random_alphanumeric(random, address.street_1, 10, 20);
  random_alphanumeric(random, address.street_2, 10, 20);
  random_alphanumeric(random, address.city, 10, 20);
  random_letters(random, address.state, 2);
  random_digits(random, address.zip, 4);
  memcpy(address.zip + 4, "11111", sizeof "11111");
  return address;
}

static void make_item_data(Random *random, char data[MAX_ITEM_DATA + 1]) {
  static const char mark[] = {'O', 'R', 'I', 'G', 'I', 'N', 'A', 'L'};
  random_alphanumeric(random, data, 26, MAX_ITEM_DATA);
  if (random_percent(random, 10))
    memcpy(data + random_between(random, 0, (int32_t)(strlen(data) - sizeof mark)), mark,
           sizeof mark);
}

static void load_item(Loader *loader, int32_t item) {
  Random *random = &loader->random;
  char name[25];
  char data[MAX_ITEM_DATA + 1];
  random_alphanumeric(random, name, 14, 24);
  make_item_data(random, data);
  const int32_t image = random_between(random, 1, 10000);
  const int32_t price = random_between(random, 100, 10000);
  insert(loader, ITEM, ARGS(INT(item), INT(image), TEXT(name), INT(price), TEXT(data)));
}

static void load_stock(Loader *loader, int32_t item) {
  Random *random = &loader->random;
  char info[DISTRICTS][DISTRICT_INFO + 1];
  char data[MAX_ITEM_DATA + 1];
  for (int32_t i = 0; i < DISTRICTS; i++)
    random_alphanumeric(random, info[i], DISTRICT_INFO, DISTRICT_INFO);
  make_item_data(random, data);
  const int32_t quantity = random_between(random, 10, 100);
  insert(loader, STOCK,
         ARGS(INT(loader->warehouse), INT(item), INT(quantity), TEXT(info[0]), TEXT(info[1]),
              TEXT(info[2]), TEXT(info[3]), TEXT(info[4]), TEXT(info[5]), TEXT(info[6]),
              TEXT(info[7]), TEXT(info[8]), TEXT(info[9]), TEXT(data)));
}

static void load_customer(Loader *loader, int32_t customer) {
  Random *random = &loader->random;
  const int32_t names = scale_last_names(loader->scale);
  char first[17], last[LAST_NAME_SIZE], phone[17], data[MAX_CUSTOMER_DATA + 1];
  last_name_from_number(customer <= names
                            ? customer - 1
                            : random_nurand(random, 255, LAST_NAME_LOAD_CONSTANT, 0, names - 1),
                        last);
  random_alphanumeric(random, first, 8, 16);
  random_digits(random, phone, 16);
  random_alphanumeric(random, data, 300, MAX_CUSTOMER_DATA);
  const Address address = make_address(random);
  const char *credit = random_percent(random, 10) ? "BC" : "GC";
  const int32_t discount = random_between(random, 0, 5000);
  const Value warehouse = INT(loader->warehouse), district = INT(loader->district);
  insert(loader, CUSTOMER,
         ARGS(warehouse, district, INT(customer), TEXT(first), TEXT(last), ADDRESS_VALUES(address),
              TEXT(phone), INT(loader->date), TEXT(credit), INT(CREDIT_LIMIT), INT(discount),
              INT(-FIRST_PAYMENT), INT(FIRST_PAYMENT), TEXT(data)));
  random_alphanumeric(random, data, 12, 24);
  insert(loader, HISTORY,
         ARGS(warehouse, district, INT(customer), warehouse, district, INT(loader->date),
              INT(FIRST_PAYMENT), TEXT(data)));
}

static void load_order(Loader *loader, int32_t order, int32_t customer) {
  Random *random = &loader->random;
  const bool delivered = order <= scale_delivered_orders(loader->scale);
  const int32_t lines = random_between(random, MIN_ORDER_LINES, MAX_ORDER_LINES);
  const Value warehouse = INT(loader->warehouse), district = INT(loader->district);
  const Value carrier = delivered ? INT(random_between(random, 1, CARRIERS)) : NULL_VALUE;
  const Value delivery_date = delivered ? INT(loader->date) : NULL_VALUE;
  insert(
      loader, ORDERS,
      ARGS(warehouse, district, INT(order), INT(customer), INT(loader->date), carrier, INT(lines)));
  if (!delivered)
    insert(loader, NEW_ORDER, ARGS(warehouse, district, INT(order)));
  for (int32_t line = 1; line <= lines; line++) {
    char info[DISTRICT_INFO + 1];
    random_alphanumeric(random, info, DISTRICT_INFO, DISTRICT_INFO);
    const int32_t item = random_between(random, 1, loader->scale->items);
    const int32_t amount = delivered ? 0 : random_between(random, 1, 999999);
    insert(loader, ORDER_LINE,
           ARGS(warehouse, district, INT(order), INT(line), INT(item), warehouse, delivery_date,
                INT(amount), TEXT(info)));
  }
}

/* Each customer has one order, and they come in random order. */
static void load_orders(Loader *loader) {
  const int32_t count = loader->scale->customers;
  int32_t waiting[FULL_CUSTOMERS] = {0};
  for (int32_t i = 0; i < count; i++)
    waiting[i] = i + 1;
  for (int32_t i = 0; i < count && client_ok(loader->client); i++) {
    const int32_t pick = random_between(&loader->random, i, count - 1);
    load_order(loader, i + 1, waiting[pick]);
    waiting[pick] = waiting[i];
  }
}

static void load_district(Loader *loader) {
  const int32_t customers = loader->scale->customers;
  char name[11];
  random_alphanumeric(&loader->random, name, 6, 10);
  const Address address = make_address(&loader->random);
  const int32_t tax = random_between(&loader->random, 0, 2000);
  insert(loader, DISTRICT,
         ARGS(INT(loader->warehouse), INT(loader->district), TEXT(name), ADDRESS_VALUES(address),
              INT(tax), INT((int64_t)customers * FIRST_PAYMENT), INT(customers + 1)));
  for (int32_t customer = 1; customer <= customers && client_ok(loader->client); customer++)
    load_customer(loader, customer);
  load_orders(loader);
}

static void load_warehouse(Loader *loader) {
  for (int32_t item = 1; item <= loader->scale->items && client_ok(loader->client); item++)
    load_stock(loader, item);
  for (loader->district = 1; loader->district <= DISTRICTS; loader->district++)
    load_district(loader);
  /* This row comes last, so a load that was killed never shows a partial warehouse. */
  char name[11];
  random_alphanumeric(&loader->random, name, 6, 10);
  const Address address = make_address(&loader->random);
  const int32_t tax = random_between(&loader->random, 0, 2000);
  insert(loader, WAREHOUSE,
         ARGS(INT(loader->warehouse), TEXT(name), ADDRESS_VALUES(address), INT(tax),
              INT((int64_t)loader->scale->customers * DISTRICTS * FIRST_PAYMENT)));
}

void loader_populate(Client *client, const Scale *scale, uint64_t seed, const char *label) {
  if (scale->customers > FULL_CUSTOMERS) {
    client_fail(client, SQLITE_RANGE, "too many customers in a district", "while loading");
    return;
  }
  Loader loader = {.client = client,
                   .scale = scale,
                   .label = label,
                   .random = random_seeded(seed, 0),
                   .date = time(NULL),
                   .warehouse = 1};
  for (int32_t table = 0; table < TABLES; table++)
    loader.inserts[table] = statement_prepare(client, insert_sql[table], "");
  client_script(client, "BEGIN");
  for (int32_t item = 1; item <= scale->items && client_ok(client); item++)
    load_item(&loader, item);
  for (; loader.warehouse <= scale->warehouses && client_ok(client); loader.warehouse++)
    load_warehouse(&loader);
  client_script(client, "COMMIT");
  for (int32_t table = 0; table < TABLES; table++)
    statement_finalize(&loader.inserts[table]);
}
