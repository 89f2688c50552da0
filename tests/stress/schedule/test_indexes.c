// The hash table and the skiplist, with no transactions. Each thread owns every third key, so it
// knows just which of those are present while the others reshape the index around them.
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  THREADS = 3,
  KEYS = 16 * THREADS,
  PHASES = 4, // filling and emptying by turns
  TURNS = 24
};

typedef struct Indexed {
  Store *store;
  Map *map;
  Slot *slots[KEYS];
} Indexed;

typedef struct Census {
  const Indexed *indexed;
  size_t owner;
  bool *seen;
} Census;

static void insert_key(Indexed *indexed, Worker *worker, uint8_t key) {
  Slot *slot = NULL;
  bool created = false;
  MUST(map_find_or_create(worker, indexed->map, (Bytes){&key, 1}, NULL, &slot, &created));
  reclaim_redeem(worker, DOMAIN_SNAPSHOT);
  REQUIRE(created ? indexed->slots[key] == NULL : indexed->slots[key] == slot);
  indexed->slots[key] = slot;
}

static void remove_key(Indexed *indexed, Worker *worker, uint8_t key) {
  Map *map = indexed->map;
  Slot *slot = indexed->slots[key];
  bool removed = false;
  if (slot == NULL)
    return;
  MUST(map->kind == MAP_HASHED ? hash_remove(worker, &map->hash, slot, &removed)
                               : skiplist_remove(worker, &map->list, slot, &removed));
  REQUIRE(removed);
  indexed->slots[key] = NULL;
  MUST(reclaim_reserve(worker, DOMAIN_SNAPSHOT, 1));
  reclaim_free_later(worker, DOMAIN_SNAPSHOT, slot, slot_size(1));
}

static bool count_slot(Worker *worker, Slot *slot, const void *context) {
  (void)worker;
  const Census *census = context;
  const uint8_t key = slot->key[0];
  REQUIRE(key < KEYS);
  if (key % THREADS == census->owner) {
    REQUIRE(slot == census->indexed->slots[key] && !census->seen[key]);
    census->seen[key] = true;
  }
  return true;
}

static void check_own_keys(const Indexed *indexed, Worker *worker, size_t owner) {
  bool seen[KEYS] = {false};
  reclaim_pin(worker, DOMAIN_SNAPSHOT);
  map_visit_all(worker, indexed->map, count_slot, &(Census){indexed, owner, seen});
  for (size_t i = owner; i < KEYS; i += THREADS) {
    const uint8_t key = (uint8_t)i;
    REQUIRE(seen[key] == (indexed->slots[key] != NULL));
    REQUIRE(map_find(worker, indexed->map, (Bytes){&key, 1}) == indexed->slots[key]);
  }
  reclaim_unpin(worker, DOMAIN_SNAPSHOT);
}

static void fill_and_empty(void *context, size_t number) {
  Indexed *indexed = context;
  Connection connection;
  Worker *worker = world_connect(indexed->store, &connection)->worker;
  for (int phase = 0; phase < PHASES; phase++) {
    for (int turn = 0; turn < TURNS; turn++) {
      const uint8_t key = (uint8_t)((size_t)scheduler_below(KEYS / THREADS) * THREADS + number);
      reclaim_pin(worker, DOMAIN_SNAPSHOT);
      (phase % 2 == 0 ? insert_key : remove_key)(indexed, worker, key);
      reclaim_unpin(worker, DOMAIN_SNAPSHOT);
    }
    check_own_keys(indexed, worker, number);
  }
  world_disconnect(&connection);
}

// Whoever is given a rival's slot may commit a row there, so lookups must find it by then.
static void insert_shared_keys(void *context, size_t number) {
  (void)number;
  const Indexed *indexed = context;
  Connection connection;
  Worker *worker = world_connect(indexed->store, &connection)->worker;
  for (unsigned turn = 0; turn < TURNS; turn++) {
    const Bytes key = {&(uint8_t){(uint8_t)turn}, 1};
    Slot *slot = NULL;
    bool created = false;
    reclaim_pin(worker, DOMAIN_SNAPSHOT);
    MUST(map_find_or_create(worker, indexed->map, key, NULL, &slot, &created));
    REQUIRE(map_find(worker, indexed->map, key) == slot);
    reclaim_unpin(worker, DOMAIN_SNAPSHOT);
  }
  world_disconnect(&connection);
}

static void race_for_keys(const void *variant) {
  (void)variant;
  Indexed indexed = {.store = world_open(NULL)};
  indexed.map = world_create_map(indexed.store, indexed.store->access.txn.worker, MAP_HASHED);
  scheduler_run_threads(THREADS, insert_shared_keys, &indexed);
  world_close(indexed.store);
}

static void reshape_index(const void *kind) {
  Indexed indexed = {.store = world_open(NULL)};
  Worker *worker = indexed.store->access.txn.worker;
  indexed.map = world_create_map(indexed.store, worker, *(const MapKind *)kind);
  scheduler_run_threads(THREADS, fill_and_empty, &indexed);
  for (size_t owner = 0; owner < THREADS; owner++)
    check_own_keys(&indexed, worker, owner);
  world_close(indexed.store);
}

START_TEST(a_hash_table_keeps_its_keys_as_it_grows_and_shrinks) {
  scheduler_explore(reshape_index, &(MapKind){MAP_HASHED}, seed_count(500));
  scheduler_expect_reached("segment_copy", "load");
  scheduler_expect_reached("segment_burst", "load");
  scheduler_expect_reached("segment_count", "load");
}
END_TEST

START_TEST(a_slot_that_a_rival_can_meet_can_be_found) {
  scheduler_explore(race_for_keys, NULL, seed_count(200));
  scheduler_expect_reached("segment_insert", "or");
}
END_TEST

START_TEST(a_skiplist_keeps_its_keys_as_it_splits_and_merges) {
  scheduler_explore(reshape_index, &(MapKind){MAP_ORDERED}, seed_count(500));
  scheduler_expect_reached("promote", "store");
  scheduler_expect_reached("merge_away", "or");
}
END_TEST

Suite *indexes_suite(void) {
  Suite *suite = suite_create("indexes");
  TCase *tests = suite_case(suite, "indexes");
  tcase_add_test(tests, a_hash_table_keeps_its_keys_as_it_grows_and_shrinks);
  tcase_add_test(tests, a_slot_that_a_rival_can_meet_can_be_found);
  tcase_add_test(tests, a_skiplist_keeps_its_keys_as_it_splits_and_merges);
  return suite;
}
