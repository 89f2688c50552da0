// Writers can wait for the cleaner, so its work must not grow with theirs. Time is virtual.
#include "engine/log/epoch.h"
#include "engine/store/cleaner.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  HOT_KEY = 0,
  PADDING = 1000,
  WRITES_PER_SEGMENT = POOL_UNIT_BYTES / PADDING // at least
};

// Returns the segment of the first version that it writes.
static Segment *rewrite_hot_row(Store *store, Txn *txn, int times) {
  Segment *first = NULL;
  for (int i = 0; i < times; i++) {
    txn_begin(txn);
    world_set(txn, world_stored_map(store), HOT_KEY, 1, PADDING);
    REQUIRE(world_commit(txn));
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

Suite *cleaner_suite(void) {
  Suite *suite = suite_create("cleaner");
  tcase_add_test(suite_case(suite, "cleaner"), versions_that_pile_up_do_not_slow_the_cleaner);
  return suite;
}
