#include "tests/stress/schedule/world.h"

#include <stdio.h>

#include "engine/txn/commit.h"

Store *world_open(const char *path) {
  Store *store = NULL;
  Error error = {{0}};
  if (path == NULL) {
    MUST(store_create_volatile(&store));
    return store;
  }
  if (store_create_durable(path, &store, &error) != STATUS_OK)
    scheduler_fail("%s", error.message);
  atomic_store(&store_log(store)->epoch_milliseconds, 1);
  return store;
}

void world_close(Store *store) {
  if (store_log(store) != NULL) {
    REQUIRE(!atomic_load(&store_log(store)->failed));
    REQUIRE(remove(store_log(store)->path) == 0);
  }
  store_destroy(store);
}

Map *world_create_map(Store *store, Worker *worker, MapKind kind) {
  Map *map = map_create(worker, &store->catalog.maps, kind, TABLE_ID_FIRST, false);
  REQUIRE(map != NULL);
  return map;
}

Txn *world_connect(Store *store, Connection *connection) {
  connection->journal = (Journal){.log = store_log(store)};
  MUST(store_attach(store, &connection->access, &connection->error,
                    store_log(store) == NULL ? NULL : &connection->journal));
  return &connection->access.txn;
}

void world_disconnect(Connection *connection) {
  store_detach(&connection->access);
}

static bool decide(Txn *txn, bool two_phase) {
  const Status status = commit_decide(txn, two_phase);
  REQUIRE(status == STATUS_OK || status == STATUS_CONFLICT);
  if (status != STATUS_OK)
    commit_abort(txn);
  return status == STATUS_OK;
}

bool world_commit(Txn *txn) {
  if (!decide(txn, false))
    return false;
  commit_finish(txn);
  return true;
}

bool world_commit_in_two_phases(Txn *txn) {
  do {
    if (!decide(txn, true))
      return false;
    scheduler_wait(NULL, scheduler_below(100) * MICROSECOND);
  } while (scheduler_below(4) == 0);
  commit_finish(txn);
  return true;
}

uint64_t world_number_in(Txn *txn, Found found) {
  Bytes bytes;
  if (found.version == NULL)
    return 0;
  MUST(txn_row_bytes(txn, found, &bytes));
  return load_u64(bytes.data);
}

uint64_t world_get(Txn *txn, Map *map, uint8_t key) {
  Found found;
  MUST(txn_get(txn, map, (Bytes){&key, 1}, &found));
  return world_number_in(txn, found);
}

void world_set(Txn *txn, Map *map, uint8_t key, uint64_t number, uint32_t padding) {
  Found found;
  MUST(txn_get_for_insert(txn, map, (Bytes){&key, 1}, &found));
  if (number == 0) {
    MUST(txn_delete(txn, map, found.slot));
    return;
  }
  Version *version = txn_new_row(txn, sizeof number + padding);
  REQUIRE(version != NULL);
  store_u64(version->data, number);
  memset(version->data + sizeof number, 0, padding);
  MUST(txn_put(txn, map, found.slot, version));
}
