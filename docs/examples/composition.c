// The program that docs/composition.md builds: Harris's list made transactional, a boosted
// structure, and transactions over both and a table. Exits with 0 if every seat is accounted for.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include <medley_compose.h>

// ---- A sorted set: Harris's list, unlinking one node at a time as Michael's does ----

typedef struct Node {
  MedleyWord next; // its low bit marks this node as removed
  uint64_t key;
} Node;

typedef struct List {
  MedleyWord head;
} List;

// Where a key belongs: `link` leads to `node`, the first whose key is not less.
typedef struct Place {
  MedleyWord *link;
  Node *node;
  uint64_t next; // the node's, unmarked
  bool found;
} Place;

static bool find(Medley *db, List *list, uint64_t key, Place *place) {
  MedleyWord *link = &list->head;
  for (Node *node = (Node *)medley_load(db, link);;) {
    const uint64_t next = node == NULL ? 0 : medley_load(db, &node->next);
    if (next & 1) {
      if (!medley_cas(db, link, (uintptr_t)node, next - 1))
        return false;
      medley_retire(db, node, sizeof *node);
    } else if (node == NULL || node->key >= key) {
      *place = (Place){link, node, next, node != NULL && node->key == key};
      return true;
    } else {
      link = &node->next;
    }
    node = (Node *)(next & ~UINT64_C(1));
  }
}

static bool depend_on(Medley *db, const Place *place) {
  return place->found ? medley_add_to_read_set(db, &place->node->next, place->next)
                      : medley_add_to_read_set(db, place->link, (uintptr_t)place->node);
}

static MedleyStatus contains(Medley *db, List *list, uint64_t key) {
  for (Place place; medley_attempt(db);) {
    if (find(db, list, key, &place) && depend_on(db, &place))
      return place.found ? MEDLEY_OK : MEDLEY_NOT_FOUND;
  }
  return MEDLEY_ERROR; // medley_leave gives the cause in its place
}

static bool link_node(Medley *db, const Place *place, uint64_t key) {
  Node *node = medley_alloc(db, sizeof *node);
  if (node == NULL)
    return false;
  node->key = key;
  medley_init_word(&node->next, (uintptr_t)place->node);
  if (medley_critical_cas(db, place->link, (uintptr_t)place->node, (uintptr_t)node))
    return true;
  medley_free(db, node, sizeof *node);
  return false;
}

static MedleyStatus insert(Medley *db, List *list, uint64_t key) {
  for (Place place; medley_attempt(db);) {
    if (!find(db, list, key, &place))
      continue;
    if (place.found ? depend_on(db, &place) : link_node(db, &place, key))
      return place.found ? MEDLEY_EXISTS : MEDLEY_OK;
  }
  return MEDLEY_ERROR;
}

static void unlink_node(Medley *db, const void *context) {
  const Place *place = context;
  if (medley_cas(db, place->link, (uintptr_t)place->node, place->next))
    medley_retire(db, place->node, sizeof(Node));
}

static MedleyStatus erase(Medley *db, List *list, uint64_t key) {
  for (Place place; medley_attempt(db);) {
    if (!find(db, list, key, &place))
      continue;
    if (!place.found && depend_on(db, &place))
      return MEDLEY_NOT_FOUND;
    if (place.found && medley_critical_cas(db, &place.node->next, place.next, place.next | 1)) {
      medley_add_cleanup(db, unlink_node, &place, sizeof place);
      return MEDLEY_OK;
    }
  }
  return MEDLEY_ERROR;
}

static MedleyStatus list_contains(Medley *db, List *list, uint64_t key) {
  return MEDLEY_OPERATION(db, contains(db, list, key));
}

static MedleyStatus list_insert(Medley *db, List *list, uint64_t key) {
  return MEDLEY_OPERATION(db, insert(db, list, key));
}

static MedleyStatus list_erase(Medley *db, List *list, uint64_t key) {
  return MEDLEY_OPERATION(db, erase(db, list, key));
}

// ---- A structure with a lock of its own, which knows nothing of transactions ----

enum {
  CUSTOMERS = 4,
  SEATS = 200,
  CREDIT = 60
};

static pthread_mutex_t wallets_mutex = PTHREAD_MUTEX_INITIALIZER;
static int64_t wallets[CUSTOMERS] = {CREDIT, CREDIT, CREDIT, CREDIT};

static int64_t wallet_add(size_t customer, int64_t amount) {
  pthread_mutex_lock(&wallets_mutex);
  const int64_t balance = wallets[customer] += amount;
  pthread_mutex_unlock(&wallets_mutex);
  return balance;
}

static MedleyLock wallet_locks[CUSTOMERS];

static void refund(const void *customer) {
  wallet_add(*(const size_t *)customer, 1);
}

static MedleyStatus charge(Medley *db, size_t customer) {
  if (!medley_lock(db, &wallet_locks[customer]))
    return MEDLEY_CONFLICT;
  const int64_t balance = wallet_add(customer, -1);
  medley_add_inverse(db, refund, &customer, sizeof customer);
  return balance < 0 ? MEDLEY_CONSTRAINT : MEDLEY_OK;
}

// ---- Selling seats ----

static List free_seats;
static List sold_seats;

typedef struct Sale {
  MedleyTable *tickets;
  size_t customer;
  uint64_t seat;
} Sale;

static MedleyStatus sell(Medley *db, void *context) {
  const Sale *sale = context;
  const MedleyValue ticket[] = {medley_integer((int64_t)sale->seat),
                                medley_integer((int64_t)sale->customer)};
  MedleyStatus status = MEDLEY_OPERATION(db, charge(db, sale->customer));
  if (status == MEDLEY_OK)
    status = list_erase(db, &free_seats, sale->seat);
  if (status == MEDLEY_OK)
    status = list_insert(db, &sold_seats, sale->seat);
  return status == MEDLEY_OK ? medley_insert(sale->tickets, ticket, 2, NULL) : status;
}

static void expect(const Medley *db, bool holds, const char *what) {
  if (holds)
    return;
  fprintf(stderr, "could not %s: %s\n", what, medley_message(db));
  exit(EXIT_FAILURE);
}

// Every customer tries for every seat, until their credit is spent.
static void *shop(void *context) {
  Sale *sale = context;
  Medley *db = NULL;
  MedleyStatus status = medley_open(":memory:theatre", &db);
  if (status == MEDLEY_OK)
    status = medley_open_table(db, "tickets", &sale->tickets);
  for (sale->seat = 0; sale->seat < SEATS && (status == MEDLEY_OK || status == MEDLEY_NOT_FOUND);
       sale->seat++)
    status = medley_run(db, sell, sale);
  expect(db, status == MEDLEY_OK || status == MEDLEY_NOT_FOUND || status == MEDLEY_CONSTRAINT,
         "buy");
  medley_close(db);
  return NULL;
}

static void audit(Medley *db) {
  MedleyTable *tickets = NULL;
  expect(db, medley_open_table(db, "tickets", &tickets) == MEDLEY_OK, "open the tickets");
  for (uint64_t seat = 0; seat < SEATS; seat++) {
    MedleyValue ticket[2] = {medley_integer((int64_t)seat)};
    expect(db, list_contains(db, &free_seats, seat) == MEDLEY_NOT_FOUND, "sell every seat");
    expect(db, list_erase(db, &sold_seats, seat) == MEDLEY_OK, "find a sold seat");
    expect(db, medley_get(tickets, ticket, 1, ticket, 2) == MEDLEY_OK, "find a ticket");
    wallet_add((size_t)ticket[1].integer, 1);
  }
  for (size_t customer = 0; customer < CUSTOMERS; customer++)
    expect(db, wallets[customer] == CREDIT, "match the payments to the tickets");
}

int main(void) {
  const MedleyColumn columns[] = {{"seat", MEDLEY_INTEGER, true},
                                  {"customer", MEDLEY_INTEGER, true}};
  Medley *db = NULL;
  MedleyStatus status = medley_open(":memory:theatre", &db);
  if (status == MEDLEY_OK)
    status = medley_create_table(db, "tickets", MEDLEY_HASH, columns, 2, 1);
  for (uint64_t seat = 0; seat < SEATS && status == MEDLEY_OK; seat++)
    status = list_insert(db, &free_seats, seat);
  expect(db, status == MEDLEY_OK, "set up");

  pthread_t threads[CUSTOMERS];
  Sale sales[CUSTOMERS];
  for (size_t i = 0; i < CUSTOMERS; i++) {
    sales[i] = (Sale){.customer = i};
    expect(db, pthread_create(&threads[i], NULL, shop, &sales[i]) == 0, "start a thread");
  }
  for (size_t i = 0; i < CUSTOMERS; i++)
    pthread_join(threads[i], NULL);
  audit(db);
  medley_close(db);
  printf("%d seats sold, each once\n", SEATS);
  return EXIT_SUCCESS;
}
