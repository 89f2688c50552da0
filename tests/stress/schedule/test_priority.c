// Who waits for a connection that keeps losing, and for how long. Time is virtual, so the bounds
// hold on any machine.
#include "engine/base/platform.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  HOT_KEY = 0,
  LOSSES_BEFORE_PRIORITY = 3,
  HOT_WRITERS = 2,
  BULK_READS = 4096
};

#define FIRST_LEASE (20 * MILLISECOND)
#define SLACK (2 * MILLISECOND) // a deadline is in whole milliseconds, and each step takes time

// Returns how long it took. It must not lose.
static uint64_t time_increment(Txn *txn, Map *map) {
  const uint64_t start = scheduler_now();
  txn_begin(txn);
  world_set(txn, map, HOT_KEY, world_get(txn, map, HOT_KEY) + 1, 0);
  REQUIRE(world_commit(txn));
  return scheduler_now() - start;
}

static uint64_t time_read(Txn *txn, Map *map) {
  const uint64_t start = scheduler_now();
  txn_begin(txn);
  world_get(txn, map, HOT_KEY);
  REQUIRE(world_commit(txn));
  return scheduler_now() - start;
}

// The loser stalls in mid-transaction until the rival has committed, which takes `lease`.
static void lose_after_a_stall(Store *store, Txn *loser, Txn *rival, Map *map, uint64_t lease) {
  const uint64_t start = scheduler_now();
  txn_begin(loser);
  world_set(loser, map, HOT_KEY, UINT32_MAX, 0);
  REQUIRE(time_read(rival, map) < SLACK);
  REQUIRE(time_increment(rival, world_stored_map(store)) < SLACK);
  time_increment(rival, map);
  const uint64_t waited = scheduler_now() - start;
  REQUIRE(lease <= waited && waited < lease + SLACK);
  REQUIRE(time_increment(rival, map) < SLACK);
  REQUIRE(!world_commit(loser));
}

static void stall_with_priority(const void *variant) {
  (void)variant;
  static const uint64_t leases[] = {0, 0, 0, 20, 40, 80, 160, 320, 320};
  Connection connections[2];
  Store *store = world_open(NULL);
  Txn *loser = world_connect(store, &connections[0]);
  Txn *rival = world_connect(store, &connections[1]);
  Map *map = world_create_map(store, loser->worker, MAP_BOTH);
  for (size_t i = 0; i < sizeof leases / sizeof *leases; i++)
    lose_after_a_stall(store, loser, rival, map, leases[i] * MILLISECOND);
  scheduler_wait(NULL, SECOND); // after which its next transaction is no retry
  lose_after_a_stall(store, loser, rival, map, 0);
  world_disconnect(&connections[0]);
  world_disconnect(&connections[1]);
  world_close(store);
}

START_TEST(a_stalled_holder_delays_only_writers_of_its_table_and_for_one_lease) {
  scheduler_run(stall_with_priority, NULL, 0);
}
END_TEST

typedef struct Contest {
  Store *store;
  Map *map;
  uint64_t commits;
  bool over;
} Contest;

// It takes several leases, so it wins only if its work renews them.
static bool try_bulk(Txn *txn, Map *map) {
  uint64_t value = 0;
  txn_begin(txn);
  for (int i = 0; i < BULK_READS; i++) {
    value = world_get(txn, map, HOT_KEY);
    scheduler_wait(NULL, 4 * FIRST_LEASE / BULK_READS);
  }
  world_set(txn, map, HOT_KEY, value + 1, 0);
  return world_commit(txn);
}

static void contend(void *context, size_t number) {
  Contest *contest = context;
  Connection connection;
  Txn *txn = world_connect(contest->store, &connection);
  for (int losses = 0; number == 0 && !contest->over; losses++) {
    contest->over = try_bulk(txn, contest->map);
    REQUIRE(contest->over == (losses == LOSSES_BEFORE_PRIORITY));
  }
  while (!contest->over) {
    txn_begin(txn);
    world_set(txn, contest->map, HOT_KEY, world_get(txn, contest->map, HOT_KEY) + 1, 0);
    const bool committed = world_commit(txn);
    contest->commits += committed;
    scheduler_wait(NULL, (1 + scheduler_below(8)) * MILLISECOND);
  }
  world_disconnect(&connection);
}

static void work_beside_hot_writers(const void *variant) {
  (void)variant;
  Contest contest = {.store = world_open(NULL)};
  Txn *txn = &contest.store->access.txn;
  contest.map = world_create_map(contest.store, txn->worker, MAP_BOTH);
  scheduler_run_threads(1 + HOT_WRITERS, contend, &contest);
  txn_hold(txn);
  REQUIRE(world_get(txn, contest.map, HOT_KEY) == contest.commits + 1);
  txn_release(txn);
  world_close(contest.store);
}

START_TEST(a_long_transaction_wins_as_soon_as_it_has_priority) {
  scheduler_explore(work_beside_hot_writers, NULL, seed_count(5));
}
END_TEST

enum {
  LOST_READS = 12000
};

#define TIME_PER_READ (50 * MICROSECOND) // twice the lost reads take over a second

typedef struct Overrun {
  Txn *holder;
  Txn *contender;
  Map *map;
  uint64_t reads;
  bool over;
} Overrun;

static void earn_priority(Txn *loser, Txn *winner, Map *map, int reads) {
  for (int losses = 0; losses < LOSSES_BEFORE_PRIORITY; losses++) {
    txn_begin(loser);
    for (int i = 0; i < reads; i++)
      world_get(loser, map, HOT_KEY);
    world_set(loser, map, HOT_KEY, UINT32_MAX, 0);
    time_increment(winner, map);
    REQUIRE(!world_commit(loser));
  }
}

static void overrun_or_contend(void *context, size_t number) {
  Overrun *overrun = context;
  for (; number == 0 && !overrun->over; overrun->reads++) {
    REQUIRE(overrun->reads < (uint64_t)2 * LOST_READS + (FIRST_LEASE + SLACK) / TIME_PER_READ);
    world_get(overrun->holder, overrun->map, HOT_KEY);
    scheduler_wait(NULL, TIME_PER_READ);
  }
  if (number == 0)
    return;
  const uint64_t start = scheduler_now();
  txn_begin(overrun->contender);
  const uint64_t waited = scheduler_now() - start;
  REQUIRE(SECOND <= waited && waited < SECOND + SLACK);
  world_set(overrun->contender, overrun->map, HOT_KEY, 1, 0);
  REQUIRE(world_commit(overrun->contender) && overrun->reads >= (uint64_t)2 * LOST_READS);
  overrun->over = true;
}

static void work_without_end(const void *variant) {
  (void)variant;
  Connection connections[2];
  Store *store = world_open(NULL);
  Txn *winner = &store->access.txn;
  Overrun overrun = {world_connect(store, &connections[0]), world_connect(store, &connections[1]),
                     .map = world_create_map(store, winner->worker, MAP_BOTH)};
  time_increment(winner, overrun.map);
  earn_priority(overrun.holder, winner, overrun.map, LOST_READS);
  earn_priority(overrun.contender, winner, overrun.map, 1);
  txn_begin(overrun.holder);
  scheduler_run_threads(2, overrun_or_contend, &overrun);
  REQUIRE(world_commit(overrun.holder));
  world_disconnect(&connections[0]);
  world_disconnect(&connections[1]);
  world_close(store);
}

START_TEST(priority_lasts_for_twice_the_lost_work_and_is_awaited_for_a_second) {
  scheduler_run(work_without_end, NULL, 0);
}
END_TEST

enum {
  STALLED_ROWS = 100
};

#define MOST_TIME_PER_ROW (100 * MICROSECOND)

// One commit, run again and again to be frozen at a later step.
typedef struct Stall {
  uint64_t pause; // before the commit
  uint64_t worked;
  Txn *holder;
  uint64_t step;
  bool froze;
  uint64_t longest_wait;
} Stall;

static void *freeze_in_commit(void *context) {
  const Stall *stall = context;
  scheduler_freeze_in(stall->step);
  world_commit(stall->holder);
  scheduler_freeze_in(0);
  return NULL;
}

static void stall_in_commit(const void *variant) {
  Stall *stall = *(Stall *const *)variant;
  Connection connection;
  Store *store = world_open(NULL);
  Txn *rival = &store->access.txn;
  Map *map = world_create_map(store, rival->worker, MAP_BOTH);
  stall->holder = world_connect(store, &connection);
  time_increment(rival, map);
  earn_priority(stall->holder, rival, map, STALLED_ROWS);
  const uint64_t start = scheduler_now();
  txn_begin(stall->holder);
  for (uint32_t key = 1; key <= STALLED_ROWS; key++)
    world_set(stall->holder, map, key, 1, 0);
  scheduler_wait(NULL, stall->pause);
  stall->worked = scheduler_now() - start;
  Thread *thread = scheduler_start(freeze_in_commit, stall);
  scheduler_join(thread);
  stall->froze = scheduler_is_frozen(thread);
  if (stall->froze) {
    const uint64_t waited = time_increment(rival, map);
    stall->longest_wait = waited > stall->longest_wait ? waited : stall->longest_wait;
    scheduler_thaw(thread);
    scheduler_join(thread);
  }
  world_disconnect(&connection);
  world_close(store);
}

START_TEST(a_stalled_commit_is_allowed_twice_its_work_or_a_limit_for_each_row) {
  Stall *stall = &(Stall){.pause = _i == 0 ? 0 : FIRST_LEASE / 2};
  for (stall->step = 1, stall->froze = true; stall->froze; stall->step += STALLED_ROWS)
    scheduler_run(stall_in_commit, &stall, 0);
  const uint64_t allowance = _i == 0 ? 2 * stall->worked : STALLED_ROWS * MOST_TIME_PER_ROW;
  ck_assert_uint_ge(stall->longest_wait, FIRST_LEASE + allowance);
  ck_assert_uint_lt(stall->longest_wait, FIRST_LEASE + allowance + SLACK);
}
END_TEST

Suite *priority_suite(void) {
  Suite *suite = suite_create("priority");
  TCase *tests = suite_case(suite, "priority");
  tcase_add_test(tests, a_stalled_holder_delays_only_writers_of_its_table_and_for_one_lease);
  tcase_add_test(tests, a_long_transaction_wins_as_soon_as_it_has_priority);
  tcase_add_test(tests, priority_lasts_for_twice_the_lost_work_and_is_awaited_for_a_second);
  tcase_add_loop_test(tests, a_stalled_commit_is_allowed_twice_its_work_or_a_limit_for_each_row, 0,
                      2);
  return suite;
}
