// Writers can wait for the keeper and its cleaner, so that wait must have a bound. Time is virtual.
#include <sys/resource.h>

#include "engine/log/epoch.h"
#include "engine/store/cleaner.h"
#include "engine/txn/commit.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  HOT_KEY = 0,
  PADDING = 1000,
  WRITES_PER_SEGMENT = POOL_UNIT_BYTES / PADDING // at least
};

static void set_alone(Store *store, Txn *txn, uint8_t key, uint64_t number, uint32_t padding) {
  txn_begin(txn);
  world_set(txn, world_stored_map(store), key, number, padding);
  REQUIRE(world_commit(txn));
}

// Returns the segment of the first version that it writes.
static Segment *rewrite_hot_row(Store *store, Txn *txn, int times) {
  Segment *first = NULL;
  for (int i = 0; i < times; i++) {
    set_alone(store, txn, HOT_KEY, 1, PADDING);
    first = first != NULL ? first : txn->journal->lane->segment;
  }
  MUST(epoch_sync(store_log(store), txn->error));
  return first;
}

// Nothing in the victim is current, so it is only read.
static uint64_t time_cleaning(Store *store, Access *cleaner, Segment *victim) {
  Cleaning cleaning = {.keeper = &store->durability->keeper, .victim = victim};
  const uint64_t start = scheduler_now();
  REQUIRE(atomic_load(&victim->state) == SEGMENT_SETTLED && cleaner_clean(cleaner, &cleaning));
  return scheduler_now() - start;
}

static void clean_after_a_stall(const void *variant) {
  (void)variant;
  Connection writer;
  Connection cleaner;
  Store *store = world_open("hot.medley");
  Txn *txn = world_connect(store, &writer);
  Segment *victim = rewrite_hot_row(store, txn, WRITES_PER_SEGMENT + 1);
  txn_hold(world_connect(store, &cleaner)); // as if it stalled just after taking its snapshot
  const uint64_t promptly = time_cleaning(store, &cleaner.access, victim);
  rewrite_hot_row(store, txn, WRITES_PER_SEGMENT);
  REQUIRE(time_cleaning(store, &cleaner.access, victim) < 2 * promptly);
  txn_release(&cleaner.access.txn);
  world_disconnect(&cleaner);
  world_disconnect(&writer);
  world_close(store);
}

START_TEST(versions_that_pile_up_do_not_slow_the_cleaner) {
  scheduler_explore(clean_after_a_stall, NULL, seed_count(2));
}
END_TEST

// The victim has a tombstone, and then the hot row, which a commit holds between its two phases.
static void clean_in_three_tries(const void *variant) {
  (void)variant;
  Connection writer;
  Connection cleaner;
  Store *store = world_open("stuck.medley");
  Keeper *keeper = &store->durability->keeper;
  Txn *txn = world_connect(store, &writer);
  set_alone(store, txn, HOT_KEY + 1, 1, 0);
  set_alone(store, txn, HOT_KEY + 1, 0, 0);
  Cleaning cleaning = {.keeper = keeper,
                       .victim = rewrite_hot_row(store, txn, WRITES_PER_SEGMENT + 1)};
  txn_begin(txn);
  world_set(txn, world_stored_map(store), HOT_KEY, 2, 0);
  MUST(commit_decide(txn, true));
  world_connect(store, &cleaner)->worker->impatient = true;
  REQUIRE(!cleaner_clean(&cleaner.access, &cleaning));
  const uint32_t copied = keeper->writer.tombstone_bytes;
  REQUIRE(copied > 0 && !cleaner_clean(&cleaner.access, &cleaning));
  commit_finish(txn);
  REQUIRE(cleaner_clean(&cleaner.access, &cleaning) && keeper->writer.tombstone_bytes == copied);
  world_disconnect(&cleaner);
  world_disconnect(&writer);
  world_close(store);
}

START_TEST(a_cleaning_that_is_put_off_copies_nothing_twice) {
  scheduler_explore(clean_in_three_tries, NULL, seed_count(2));
}
END_TEST

// Leaves the file at its limit, with each of about 100 segments worth cleaning. No run that they
// could make is long enough for the large row.
static void write_large_row_in_fragments(const void *variant) {
  enum {
    ROWS = 200,
    ROW_BYTES = POOL_UNIT_BYTES / 3, // two to a segment
    LARGE_BYTES = 100 * POOL_UNIT_BYTES,
    MOST_CLEANINGS = 60
  };
  (void)variant;
  Connection writer;
  Store *store = world_open("large.medley");
  Log *log = store_log(store);
  Txn *txn = world_connect(store, &writer);
  for (int i = 0; i < ROWS + ROWS / 2; i++) {
    set_alone(store, txn, (uint8_t)(i < ROWS ? i : 2 * (i - ROWS)), 1, ROW_BYTES);
    for (int epoch = 0; epoch < 3; epoch++) { // a slow writer gets small segments
      set_alone(store, txn, ROWS, 1, 0);
      MUST(epoch_sync(log, txn->error));
    }
  }
  const uint64_t before = atomic_load(&log->cleaned_segments);
  set_alone(store, txn, ROWS, 1, LARGE_BYTES);
  const uint64_t awaited = atomic_load(&log->cleaned_segments) - before;
  REQUIRE(0 < awaited && awaited <= MOST_CLEANINGS);
  world_disconnect(&writer);
  world_close(store);
}

START_TEST(a_large_row_waits_for_only_a_little_cleaning) {
  scheduler_explore(write_large_row_in_fragments, NULL, seed_count(2));
}
END_TEST

enum {
  WRITERS = 6,
  REWRITES = 40,
  // A segment and a spare for each lane, and the header's and the cleaner's. No bulk segment fits.
  DISK_UNITS = 2 * WRITERS + 4
};

static void rewrite_own_row(void *store, size_t number) {
  Connection connection;
  Txn *txn = world_connect(store, &connection);
  for (int i = 0; i < REWRITES; i++)
    set_alone(store, txn, (uint8_t)number, 1, POOL_UNIT_BYTES / 3);
  world_disconnect(&connection);
}

static void crowd_a_full_disk(const void *epoch_milliseconds) {
  Store *store = world_open("full.medley");
  atomic_store(&store_log(store)->epoch_milliseconds, *(const uint32_t *)epoch_milliseconds);
  scheduler_run_threads(WRITERS, rewrite_own_row, store);
  world_close(store);
}

START_TEST(a_full_disk_refuses_nobody_while_there_is_garbage_to_clean) {
  struct rlimit limit;
  ck_assert_int_eq(getrlimit(RLIMIT_FSIZE, &limit), 0);
  limit.rlim_cur = (rlim_t)DISK_UNITS * POOL_UNIT_BYTES;
  ck_assert_int_eq(setrlimit(RLIMIT_FSIZE, &limit), 0);
  scheduler_explore(crowd_a_full_disk, &(uint32_t){_i == 0 ? 1 : 60000}, seed_count(20));
}
END_TEST

Suite *cleaner_suite(void) {
  Suite *suite = suite_create("cleaner");
  TCase *tests = suite_case(suite, "cleaner");
  tcase_add_test(tests, versions_that_pile_up_do_not_slow_the_cleaner);
  tcase_add_test(tests, a_cleaning_that_is_put_off_copies_nothing_twice);
  tcase_add_test(tests, a_large_row_waits_for_only_a_little_cleaning);
  tcase_add_loop_test(tests, a_full_disk_refuses_nobody_while_there_is_garbage_to_clean, 0, 2);
  return suite;
}
