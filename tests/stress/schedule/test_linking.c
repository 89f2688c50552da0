// A commit links a run of slots with one CAS, while a rival works in the same node.
#include "tests/stress/schedule/stage.h"
#include "tests/stress/schedule/suites.h"

#define INSERT(k)                                                                                  \
  { OPERATION_INSERT, .key = (k) }
#define SCAN(low, high)                                                                            \
  { OPERATION_SCAN, .span = {false, low, high}, .limit = MAX_ROWS }

// With the nodes shrunk, these leave 0 to 2 in the first, and 3 and 20 in a second.
static const Transaction FIRST_NODE = {.count = 3, .operations = {INSERT(0), INSERT(1), INSERT(2)}};
static const Transaction SECOND_NODE = {.count = 3,
                                        .operations = {INSERT(3), INSERT(20), SCAN(0, 7)}};
static const Transaction RUN = {.count = 2, .operations = {INSERT(10), INSERT(12)}};

static const Transaction RIVALS[] = {
    // It splits the node between the run's keys.
    {.count = 4, .operations = {INSERT(4), INSERT(11), INSERT(13), INSERT(14)}},
    // It links the run's first slot or its second, and then commits or gives that up.
    {.count = 1, .operations = {INSERT(10)}},
    {.count = 1, .operations = {INSERT(12)}},
    {.rolls_back = true, .count = 2, .operations = {INSERT(12), SCAN(8, 15)}},
    // It scans where the run goes.
    {.count = 2, .operations = {SCAN(8, 15), INSERT(30)}},
};

typedef struct Linking {
  Stage stage;
  const Transaction *rival;
  bool empties_node; // by rolling SECOND_NODE back, since deleted rows would keep their slots
  uint64_t step;
  bool froze;
} Linking;

static void play_alone(Stage *stage, const Transaction *plan, uint64_t freezes_in) {
  Connection connection;
  Txn *txn = world_connect(stage->store, &connection);
  Transaction *transaction = stage_begin(stage, txn, plan);
  scheduler_freeze_in(freezes_in);
  stage_end(stage, txn, transaction, world_commit);
  scheduler_freeze_in(0);
  world_disconnect(&connection);
}

static void *commit_and_freeze(void *context) {
  Linking *linking = context;
  play_alone(&linking->stage, &RUN, linking->step);
  return NULL;
}

static bool is_linked(const Stage *stage, uint8_t key) {
  Worker *worker = stage->store->access.txn.worker;
  reclaim_pin(worker, DOMAIN_SNAPSHOT);
  const Slot *slot = skiplist_find(worker, &stage->map->list, (Bytes){&key, 1});
  reclaim_unpin(worker, DOMAIN_SNAPSHOT);
  return slot != NULL;
}

static void link_past_rival(const void *variant) {
  Linking *linking = *(Linking *const *)variant;
  Stage *stage = &linking->stage;
  Connection connection;
  stage_open(stage, MAP_BOTH, false);
  play_alone(stage, &FIRST_NODE, 0);
  Txn *txn = world_connect(stage->store, &connection);
  Transaction *second_node = stage_begin(stage, txn, &SECOND_NODE);
  second_node->rolls_back = linking->empties_node;
  Thread *thread = scheduler_start(commit_and_freeze, linking);
  scheduler_join(thread);
  linking->froze = scheduler_is_frozen(thread);
  REQUIRE(is_linked(stage, 10) == is_linked(stage, 12)); // at every step, so they are a run
  stage_end(stage, txn, second_node, world_commit);
  world_disconnect(&connection);
  play_alone(stage, linking->rival, 0);
  if (linking->froze) {
    scheduler_thaw(thread);
    scheduler_join(thread);
  }
  stage_check(stage);
  stage_close(stage);
}

START_TEST(a_run_is_linked_at_once_whatever_happens_to_its_node) {
  Linking *linking = &(Linking){.rival = &RIVALS[_i / 2], .empties_node = _i % 2, .froze = true};
  for (linking->step = 1; linking->froze; linking->step++)
    scheduler_run(link_past_rival, &linking, 0);
  if (linking->empties_node)
    scheduler_expect_reached("merge_away", "or");
}
END_TEST

// ---- Random runs of neighbouring keys, inserted and deleted ----

enum {
  THREADS = 3,
  TURNS = 6,
  FIRST_KEYS = 12,
};

static void change_neighbours(void *stage, size_t number) {
  (void)number;
  for (int turn = 0; turn < TURNS; turn++) {
    const OperationKind kind = scheduler_below(2) ? OPERATION_INSERT : OPERATION_DELETE;
    Transaction plan = {.rolls_back = scheduler_below(8) == 0, .count = 3 + scheduler_below(2)};
    uint16_t key = (uint16_t)scheduler_below(FIRST_KEYS);
    plan.operations[3] = (Operation)SCAN(key, key + MAX_ROWS - 1);
    for (size_t i = 0; i < 3; i++, key += 1 + scheduler_below(2))
      plan.operations[i] = (Operation){kind, .key = key};
    play_alone(stage, &plan, 0);
  }
}

static void link_runs(const void *variant) {
  (void)variant;
  Stage stage;
  stage_open(&stage, MAP_BOTH, false);
  scheduler_run_threads(THREADS, change_neighbours, &stage);
  stage_check(&stage);
  stage_close(&stage);
}

START_TEST(runs_of_neighbouring_keys_are_serializable) {
  scheduler_explore(link_runs, NULL, seed_count(300));
  scheduler_expect_reached("promote", "store");
  scheduler_expect_reached("merge_away", "or");
}
END_TEST

Suite *linking_suite(void) {
  Suite *suite = suite_create("linking");
  TCase *tests = suite_case(suite, "linking");
  tcase_add_loop_test(tests, a_run_is_linked_at_once_whatever_happens_to_its_node, 0,
                      2 * (sizeof RIVALS / sizeof *RIVALS));
  tcase_add_test(tests, runs_of_neighbouring_keys_are_serializable);
  return suite;
}
