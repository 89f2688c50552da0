// Small random transactions on each kind of map, judged by the history checker.
#include "tests/stress/schedule/stage.h"
#include "tests/stress/schedule/suites.h"

enum {
  THREADS = 4,
  TURNS = 5
};

static const MapKind KINDS[] = {MAP_HASHED, MAP_ORDERED, MAP_BOTH};

static const Mix FEW_ROWS = {1, 4, 4, false, {3, 1, 4, 2, 1}};
static const Mix FEW_SLOTS = {1, 3, 2, false, {1, 1, 0, 3, 4}};
static const Mix MANY_ROWS = {1, MAX_KEYS, MAX_OPERATIONS, false, {1, 2, 1, 5, 0}};
static const Mix FEWER_ROWS = {1, MAX_KEYS, MAX_OPERATIONS, false, {0, 1, 0, 1, 10}};

typedef struct Play {
  MapKind kind;
  bool durable;
  bool two_phase;       // for half of the commits
  const Mix *rounds[4]; // up to the first NULL
} Play;

typedef struct Round {
  Stage stage;
  const Play *play;
  const Mix *mix;
} Round;

static void take_turns(void *context, size_t number) {
  (void)number;
  Round *round = context;
  Connection connection;
  Txn *txn = world_connect(round->stage.store, &connection);
  uint64_t random = scheduler_random();
  for (int turn = 0; turn < TURNS; turn++) {
    Transaction plan = {0};
    plan_random(&plan, round->mix, &random);
    const bool two_phase = round->play->two_phase && scheduler_below(2);
    stage_end(&round->stage, txn, stage_begin(&round->stage, txn, &plan),
              two_phase ? world_commit_in_two_phases : world_commit);
  }
  world_disconnect(&connection);
}

static bool expect_row(Worker *worker, Slot *slot, const void *context) {
  (void)worker, (void)context;
  REQUIRE(version_is_row((const Version *)word_load(&slot->word).value));
  REQUIRE(atomic_load(&slot->references) == 1);
  return true;
}

// Once all garbage is collected, no slot is left without a row.
static void expect_no_empty_slots(const Stage *stage) {
  Connection connection;
  Worker *worker = world_connect(stage->store, &connection)->worker;
  reclaim_drain(worker);
  map_visit_all(worker, stage->map, expect_row, NULL);
  world_disconnect(&connection);
}

static void perform(const void *variant) {
  Round round = {.play = variant};
  stage_open(&round.stage, round.play->kind, round.play->durable);
  for (size_t i = 0; i < 4 && round.play->rounds[i] != NULL; i++) {
    round.mix = round.play->rounds[i];
    const uint64_t start = scheduler_now();
    scheduler_run_threads(THREADS, take_turns, &round);
    // In virtual time. Longer means that some wait for a prepared commit ran out.
    REQUIRE(scheduler_now() - start < SECOND);
    stage_check(&round.stage);
  }
  expect_no_empty_slots(&round.stage);
  stage_close(&round.stage);
}

START_TEST(contended_rows_are_serializable) {
  const Play play = {KINDS[_i], .rounds = {&FEW_ROWS, &FEW_ROWS}};
  scheduler_explore(perform, &play, seed_count(500));
  scheduler_expect_reached("hold_installed", "add");
  scheduler_expect_reached("priority_begin", "store");
}
END_TEST

START_TEST(slots_die_and_revive) {
  const Play play = {KINDS[_i], .rounds = {&FEW_SLOTS, &FEW_SLOTS}};
  scheduler_explore(perform, &play, seed_count(500));
  scheduler_expect_reached("map_claim", "cas");
  scheduler_expect_reached("map_release", "sub");
  scheduler_expect_reached("backlog_dispose", "exchange");
}
END_TEST

START_TEST(scans_are_serializable_while_indexes_change_shape) {
  const Play play = {KINDS[_i], .rounds = {&MANY_ROWS, &MANY_ROWS, &FEWER_ROWS, &FEWER_ROWS}};
  scheduler_explore(perform, &play, seed_count(100));
  if (play.kind & MAP_HASHED)
    scheduler_expect_reached("segment_burst", "load");
  if (play.kind & MAP_ORDERED)
    scheduler_expect_reached("merge_away", "or");
}
END_TEST

START_TEST(two_phase_commits_are_serializable) {
  const Play play = {KINDS[_i], .two_phase = true, .rounds = {&FEW_ROWS, &FEW_ROWS}};
  scheduler_explore(perform, &play, seed_count(200));
  scheduler_expect_reached("platform_sleep", "sleep");
}
END_TEST

START_TEST(durable_commits_are_serializable) {
  const Play play = {MAP_BOTH, true, _i == 1, {&FEW_ROWS, &FEW_SLOTS, &FEW_ROWS}};
  scheduler_explore(perform, &play, seed_count(100));
  scheduler_expect_reached("run_round", "add");
}
END_TEST

START_TEST(a_seed_decides_a_durable_schedule) {
  const Play play = {MAP_BOTH, true, true, {&MANY_ROWS}};
  const uint64_t digest = scheduler_run(perform, &play, 1);
  ck_assert_uint_ne(scheduler_run(perform, &play, 2), digest);
  ck_assert_uint_eq(scheduler_run(perform, &play, 1), digest);
}
END_TEST

Suite *transactions_suite(void) {
  const int kinds = sizeof KINDS / sizeof *KINDS;
  Suite *suite = suite_create("transactions");
  TCase *tests = suite_case(suite, "transactions");
  tcase_add_loop_test(tests, contended_rows_are_serializable, 0, kinds);
  tcase_add_loop_test(tests, slots_die_and_revive, 0, kinds);
  tcase_add_loop_test(tests, scans_are_serializable_while_indexes_change_shape, 0, kinds);
  tcase_add_loop_test(tests, two_phase_commits_are_serializable, 0, kinds);
  tcase_add_loop_test(tests, durable_commits_are_serializable, 0, 2);
  tcase_add_test(tests, a_seed_decides_a_durable_schedule);
  return suite;
}
