// The structures against a model, with and without memory, and what they leave allocated.
#include "tests/engine/scarcity.h"
#include "tests/engine/suites.h"
#include "tests/stress/history/troupe.h"

#define SUCCEED(call) REQUIRE((call) == MEDLEY_OK)

enum {
  EPISODES = 200,
  ITEMS = 20000,
  SPARE_BLOCKS = 500, // a connection's buffers, and what waits to be reclaimed
};

#define STRUCTURES (HOLDING(QUEUE) | HOLDING(TREE) | HOLDING(SKIPLIST))

static const Repertoire MIXED = {HOLDING_ALL, 6, MAX_OPERATIONS, {3, 2, 4, 3}};
static const Repertoire FILLING = {STRUCTURES, MAX_KEYS, MAX_OPERATIONS, {5, 1, 0, 5}};
static const Repertoire DRAINING = {STRUCTURES, MAX_KEYS, MAX_OPERATIONS, {1, 0, 8, 1}};

static Troupe troupe;

// With one track there is one order, so the search is a plain comparison with the model.
START_TEST(one_connection_matches_the_model) {
  static const Repertoire *const rounds[] = {&MIXED, &FILLING, &DRAINING};
  uint64_t random = (uint64_t)_i;
  troupe_open(&troupe, _i == 0 ? ":memory:" : "model.medley", 1, EPISODES, NULL);
  for (uint64_t round = 0; round < test_size(90, 9000); round++) {
    for (int i = 0; i < EPISODES; i++)
      player_play(troupe.players, episode_random(rounds[round % 3], &random));
    troupe_check(&troupe, rounds[round % 3]);
  }
  ck_assert_uint_eq(troupe.players[0].conflicts, 0);
  troupe_close(&troupe);
}
END_TEST

// The second connection is new, so all its buffers are still to be allocated.
static bool play_with_a_failure(uint64_t seed, uint64_t nth, bool persists) {
  const Repertoire *repertoire = seed % 2 ? &MIXED : &DRAINING;
  troupe_open(&troupe, ":memory:scarce", 2, EPISODES, NULL);
  for (int i = 0; i < 20; i++)
    player_play(&troupe.players[0], episode_random(&FILLING, &seed));
  troupe.memory_is_short = true;
  scarcity_plan(nth, persists);
  for (int i = 0; i < 20; i++)
    player_play(&troupe.players[1], episode_random(repertoire, &seed));
  const bool struck = scarcity_struck();
  scarcity_plan(0, false);
  troupe.memory_is_short = false;
  troupe_check(&troupe, &(Repertoire){HOLDING_ALL, .keys = MAX_KEYS});
  troupe_close(&troupe);
  REQUIRE(scarcity_blocks() == 0);
  return struck;
}

START_TEST(a_call_that_runs_out_of_memory_changes_nothing) {
  for (uint64_t seed = 0; seed < test_size(12, 600); seed++) {
    uint64_t nth = 1;
    while (play_with_a_failure(seed, nth, _i))
      nth++;
    ck_assert_uint_gt(nth, 5);
  }
}
END_TEST

typedef struct Trio {
  MedleyQueue *queue;
  MedleyTree *tree;
  MedleySkiplist *list;
} Trio;

static MedleyStatus create_trio(Medley *db, void *context) {
  Trio *trio = context;
  MedleyStatus status = medley_queue_create(db, &trio->queue);
  if (status == MEDLEY_OK)
    status = medley_tree_create(db, &trio->tree);
  return status == MEDLEY_OK ? medley_skiplist_create(db, &trio->list) : status;
}

static void destroy_trio(Medley *db, const Trio *trio) {
  SUCCEED(medley_queue_destroy(db, trio->queue));
  SUCCEED(medley_tree_destroy(db, trio->tree));
  SUCCEED(medley_skiplist_destroy(db, trio->list));
}

static uint64_t scattered(uint64_t item) {
  return item * UINT64_C(0x9e3779b97f4a7c15);
}

static void add_item(Medley *db, const Trio *trio, uint64_t item) {
  SUCCEED(medley_queue_enqueue(db, trio->queue, item));
  SUCCEED(medley_tree_insert(db, trio->tree, scattered(item), ~item));
  SUCCEED(medley_skiplist_insert(db, trio->list, item, ~item));
}

static uint64_t take_item(Medley *db, const Trio *trio) {
  uint64_t item = 0;
  uint64_t values[2] = {0};
  SUCCEED(medley_queue_dequeue(db, trio->queue, &item));
  SUCCEED(medley_tree_remove(db, trio->tree, scattered(item), &values[0]));
  SUCCEED(medley_skiplist_remove(db, trio->list, item, &values[1]));
  REQUIRE(values[0] == ~item && values[1] == ~item);
  return item;
}

START_TEST(creating_without_memory_leaks_nothing) {
  MedleyStatus status = MEDLEY_NO_MEMORY;
  for (uint64_t nth = 1; status == MEDLEY_NO_MEMORY; nth++) {
    Medley *db = NULL;
    Trio trio = {0};
    SUCCEED(medley_open(":memory:", &db));
    scarcity_plan(nth, true);
    status = _i == 0 ? create_trio(db, &trio) : medley_run(db, create_trio, &trio);
    ck_assert_int_eq(status, scarcity_struck() ? MEDLEY_NO_MEMORY : MEDLEY_OK);
    scarcity_plan(0, false);
    if (_i == 0 || status == MEDLEY_OK)
      destroy_trio(db, &trio);
    medley_close(db);
  }
}
END_TEST

START_TEST(creating_and_destroying_follow_the_transaction) {
  Medley *db = NULL;
  Trio kept;
  Trio lost;
  SUCCEED(medley_open(":memory:", &db));
  SUCCEED(create_trio(db, &kept));
  add_item(db, &kept, 1);
  SUCCEED(medley_begin(db));
  SUCCEED(create_trio(db, &lost));
  add_item(db, &lost, 2);
  destroy_trio(db, &kept);
  medley_abort(db);
  SUCCEED(medley_begin(db));
  add_item(db, &kept, 3);
  ck_assert_uint_eq(take_item(db, &kept), 1);
  destroy_trio(db, &kept);
  SUCCEED(medley_commit(db));
  ck_assert_int_eq(medley_queue_enqueue(db, NULL, 1), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_tree_create(db, NULL), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_skiplist_get(NULL, NULL, 1, NULL), MEDLEY_MISUSE);
  medley_close(db);
}
END_TEST

// The other store's blocks would be freed with it, and its commits would use another clock.
START_TEST(a_connection_to_another_store_is_refused) {
  Medley *db = NULL;
  Medley *other = NULL;
  Trio trio;
  SUCCEED(medley_open(":memory:", &db));
  SUCCEED(medley_open(":memory:", &other));
  SUCCEED(create_trio(db, &trio));
  add_item(db, &trio, 0);
  REQUIRE(_i == 0 || medley_begin(other) == MEDLEY_OK);
  const MedleyStatus statuses[] = {medley_queue_enqueue(other, trio.queue, 1),
                                   medley_queue_dequeue(other, trio.queue, NULL),
                                   medley_queue_destroy(other, trio.queue),
                                   medley_tree_get(other, trio.tree, 0, NULL),
                                   medley_tree_insert(other, trio.tree, 1, 1),
                                   medley_tree_put(other, trio.tree, 0, 1),
                                   medley_tree_remove(other, trio.tree, 0, NULL),
                                   medley_tree_destroy(other, trio.tree),
                                   medley_skiplist_get(other, trio.list, 0, NULL),
                                   medley_skiplist_insert(other, trio.list, 1, 1),
                                   medley_skiplist_put(other, trio.list, 0, 1),
                                   medley_skiplist_remove(other, trio.list, 0, NULL),
                                   medley_skiplist_destroy(other, trio.list)};
  for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
    ck_assert_msg(statuses[i] == MEDLEY_MISUSE, "call %zu gave %d", i, statuses[i]);
  ck_assert_ptr_nonnull(strstr(medley_message(other), "another store"));
  REQUIRE(_i == 0 || medley_commit(other) == MEDLEY_OK);
  medley_close(other);
  ck_assert_ptr_null(medley_store_id(NULL));
  ck_assert_uint_eq(take_item(db, &trio), 0);
  destroy_trio(db, &trio);
  medley_close(db);
}
END_TEST

// Outside transactions, or in one that adds all the items and one that takes them.
START_TEST(emptied_structures_give_their_memory_back) {
  const uint64_t items = _i == 0 ? ITEMS : ITEMS / 10;
  Medley *db = NULL;
  Trio trio;
  SUCCEED(medley_open(":memory:", &db));
  SUCCEED(create_trio(db, &trio));
  for (uint64_t i = 0; i < 2 * items; i++) {
    REQUIRE(_i == 0 || i % items != 0 || medley_begin(db) == MEDLEY_OK);
    if (i < items)
      add_item(db, &trio, i);
    else
      REQUIRE(take_item(db, &trio) == i - items);
    REQUIRE(_i == 0 || (i + 1) % items != 0 || medley_commit(db) == MEDLEY_OK);
  }
  ck_assert_int_lt(scarcity_blocks(), SPARE_BLOCKS);
  destroy_trio(db, &trio);
  medley_close(db);
}
END_TEST

typedef struct Market {
  Trio trio;
  _Atomic uint64_t sum;
} Market;

// An item is in the maps whenever it is in the queue, so a dequeuer has it to itself.
static MedleyStatus offer_item(Medley *db, void *context) {
  const Trio *trio = ((void **)context)[0];
  const uint64_t item = *(const uint64_t *)((void **)context)[1];
  MedleyStatus status = medley_queue_enqueue(db, trio->queue, item);
  if (status == MEDLEY_OK)
    status = medley_tree_put(db, trio->tree, scattered(item), ~item);
  return status == MEDLEY_OK ? medley_skiplist_put(db, trio->list, item, ~item) : status;
}

static void trade(void *context, size_t number) {
  Market *market = context;
  Medley *db = NULL;
  uint64_t sum = 0;
  SUCCEED(medley_open(":memory:market", &db));
  for (uint64_t round = 0; round < test_size(50, 20000); round++) {
    for (uint64_t i = 0; i < EPISODES; i++) {
      uint64_t item = (round * EPISODES + i) * THREADS + number;
      SUCCEED(medley_run(db, offer_item, (void *[]){&market->trio, &item}));
      sum += item;
    }
    for (uint64_t i = 0; i < EPISODES; i++)
      sum -= take_item(db, &market->trio);
  }
  atomic_fetch_add(&market->sum, sum);
  medley_close(db);
}

START_TEST(every_item_is_taken_once) {
  static Market market;
  Medley *db = NULL;
  SUCCEED(medley_open(":memory:market", &db));
  SUCCEED(create_trio(db, &market.trio));
  test_run_threads(THREADS, trade, &market);
  ck_assert_uint_eq(market.sum, 0);
  ck_assert_int_eq(medley_queue_dequeue(db, market.trio.queue, NULL), MEDLEY_NOT_FOUND);
  destroy_trio(db, &market.trio);
  medley_close(db);
}
END_TEST

static TCase *counted_case(Suite *suite, const char *name) {
  TCase *tests = suite_case(suite, name);
  tcase_add_checked_fixture(tests, scarcity_set_up, scarcity_tear_down);
  return tests;
}

Suite *structures_suite(void) {
  Suite *suite = suite_create("structures");
  TCase *tests = counted_case(suite, "structures");
  tcase_add_loop_test(tests, one_connection_matches_the_model, 0, 2);
  tcase_add_loop_test(tests, a_call_that_runs_out_of_memory_changes_nothing, 0, 2);
  tcase_add_loop_test(tests, creating_without_memory_leaks_nothing, 0, 2);
  tcase_add_test(tests, creating_and_destroying_follow_the_transaction);
  tcase_add_loop_test(tests, a_connection_to_another_store_is_refused, 0, 2);
  tcase_add_loop_test(tests, emptied_structures_give_their_memory_back, 0, 2);
  tcase_add_test(counted_case(suite, "threads"), every_item_is_taken_once);
  return suite;
}
