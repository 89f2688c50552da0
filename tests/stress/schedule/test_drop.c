// A map is dropped and replaced, as the catalog does it, while others use it and collect its slots.
#include "engine/txn/scan.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  THREADS = 3,
  TURNS = 16,
  KEYS = 4
};

// The rows of the directory.
enum {
  CURRENT_MAP,
  PRESENT_KEYS, // a bit for each
  GENERATION    // which is also what each row of the map holds
};

typedef struct Contents {
  Txn *txn;
  uint64_t generation;
  uint64_t keys;
} Contents;

static void replace_map(Store *store, Txn *txn, Map *old) {
  Map *directory = world_stored_map(store);
  Map *fresh = world_create_map(store, txn->worker, (MapKind)(1 + scheduler_below(MAP_BOTH)));
  MUST(txn_reserve_actions(txn, 2));
  txn_add_action(txn, ACTION_RETIRE_ON_ABORT, map_retirement(fresh));
  if (old != NULL)
    txn_add_action(txn, ACTION_RETIRE_ON_COMMIT, map_retirement(old));
  world_set(txn, directory, CURRENT_MAP, (uintptr_t)fresh, 0);
  world_set(txn, directory, PRESENT_KEYS, 0, 0);
  world_set(txn, directory, GENERATION, world_get(txn, directory, GENERATION) + 1, 0);
}

static Status note_row(void *context, Found row) {
  Contents *contents = context;
  REQUIRE(world_number_in(contents->txn, row) == contents->generation);
  contents->keys ^= UINT64_C(1) << row.slot->key[0];
  return STATUS_OK;
}

static void toggle_key(Txn *txn, Map *directory, Map *map) {
  Contents contents = {txn, world_get(txn, directory, GENERATION), 0};
  MUST(scan_each(txn, map, (Bytes){0}, note_row, &contents));
  REQUIRE(contents.keys == world_get(txn, directory, PRESENT_KEYS));
  const uint8_t key = (uint8_t)scheduler_below(KEYS);
  contents.keys ^= UINT64_C(1) << key;
  world_set(txn, map, key, contents.keys >> key & 1 ? contents.generation : 0, 0);
  world_set(txn, directory, PRESENT_KEYS, contents.keys, 0);
}

static void take_turns(void *store, size_t number) {
  (void)number;
  Connection connection;
  Txn *txn = world_connect(store, &connection);
  for (int turn = 0; turn < TURNS; turn++) {
    txn_begin(txn);
    Map *map = (Map *)world_get(txn, world_stored_map(store), CURRENT_MAP);
    if (map == NULL || scheduler_below(4) == 0)
      replace_map(store, txn, map);
    else
      toggle_key(txn, world_stored_map(store), map);
    world_commit(txn);
  }
  world_disconnect(&connection);
}

static void drop_maps(const void *variant) {
  (void)variant;
  Store *store = world_open(NULL);
  scheduler_run_threads(THREADS, take_turns, store);
  world_close(store);
}

START_TEST(a_dropped_map_outlives_its_users) {
  scheduler_explore(drop_maps, NULL, seed_count(500));
  scheduler_expect_reached("dispose_dropped_map", "store");
  scheduler_expect_reached("map_recycle", "exchange");
}
END_TEST

Suite *drop_suite(void) {
  Suite *suite = suite_create("drop");
  tcase_add_test(suite_case(suite, "drop"), a_dropped_map_outlives_its_users);
  return suite;
}
