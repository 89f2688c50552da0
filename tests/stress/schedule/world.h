// A store and its connections, for a scenario. Any failure but a conflict fails the test.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_WORLD_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_WORLD_H

#include "engine/store/store.h"
#include "tests/stress/schedule/scheduler.h"

#define MUST(call) REQUIRE((call) == STATUS_OK)

typedef struct Connection {
  Access access;
  Journal journal;
  Error error;
} Connection;

// Opens a durable store with short epochs, or with NULL makes a volatile one.
Store *world_open(const char *path);

// Destroys the store, and removes its file.
void world_close(Store *store);

// A map whose rows a durable store keeps, though it belongs to no table.
static inline Map *world_stored_map(const Store *store) {
  return store->catalog.sequences;
}

Map *world_create_map(Store *store, Worker *worker, MapKind kind);

Txn *world_connect(Store *store, Connection *connection);
void world_disconnect(Connection *connection);

// Ends the transaction. False if it lost a conflict.
bool world_commit(Txn *txn);

// Likewise in two phases, now and then taking the first back and doing it again.
bool world_commit_in_two_phases(Txn *txn);

// Rows that begin with a number. An absent one reads as 0, and setting 0 deletes it.
uint64_t world_number_in(Txn *txn, Found found);
uint64_t world_get(Txn *txn, Map *map, uint8_t key);
void world_set(Txn *txn, Map *map, uint8_t key, uint64_t number, uint32_t padding);

#endif
