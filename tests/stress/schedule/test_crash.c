// Lanes, labels, the flusher and the keeper, all scheduled. At some step of each run the pool is
// copied as a kill and as a power failure would leave it, and both copies are recovered.
#include "engine/log/epoch.h"
#include "tests/stress/schedule/disk.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

// The rows are a tally of each thread's commits, then accounts that sum to 0 and are absent at 0.
enum {
  THREADS = 3,
  ACCOUNTS = 6
};

static const char *const COPIES[CRASH_KINDS] = {"killed.medley", "unpowered.medley"};

typedef struct Load {
  uint32_t turns;
  uint32_t padding;
  bool at_sync; // crash just as a sync returns, when it has promised most
} Load;

typedef struct Tallies {
  uint64_t attempted[THREADS];
  uint64_t owed[CRASH_KINDS][THREADS]; // after each kind of crash
} Tallies;

typedef struct Bank {
  Store *store;
  const Load *load;
  Tallies now;
  Tallies at_crash;
  uint32_t turns_to_crash;
  Thread *crasher;
  bool crash_is_due;
} Bank;

static void crash_now(Bank *bank) {
  bank->crash_is_due = false;
  bank->at_crash = bank->now;
  for (Crash crash = 0; crash < CRASH_KINDS; crash++)
    disk_save(crash, COPIES[crash]);
}

static void *crash_soon(void *bank) {
  scheduler_wait(NULL, scheduler_below(1000) * MICROSECOND);
  crash_now(bank);
  return NULL;
}

static void raise_to(uint64_t *value, uint64_t floor) {
  *value = floor > *value ? floor : *value;
}

static void read_books(Store *store, uint64_t tallies[THREADS]) {
  Connection connection;
  Txn *txn = world_connect(store, &connection);
  uint64_t sum = 0;
  txn_hold(txn);
  for (unsigned i = 0; i < THREADS; i++)
    tallies[i] = world_get(txn, world_stored_map(store), i);
  for (unsigned i = 0; i < ACCOUNTS; i++)
    sum += world_get(txn, world_stored_map(store), THREADS + i);
  txn_release(txn);
  world_disconnect(&connection);
  REQUIRE(sum == 0);
}

// What anybody has seen must survive a kill, and after a sync a power failure too.
static void audit_and_sync(Bank *bank) {
  uint64_t seen[THREADS];
  Error error;
  read_books(bank->store, seen);
  for (size_t i = 0; i < THREADS; i++)
    raise_to(&bank->now.owed[CRASH_KILL][i], seen[i]);
  MUST(epoch_sync(store_log(bank->store), &error));
  for (size_t i = 0; i < THREADS; i++)
    raise_to(&bank->now.owed[CRASH_POWER][i], seen[i]);
  if (bank->crash_is_due)
    crash_now(bank);
}

static void transfer(Bank *bank, Txn *txn, uint8_t thread) {
  static const uint64_t amounts[] = {1, UINT64_MAX};
  Map *map = world_stored_map(bank->store);
  txn_begin(txn);
  const uint64_t tally = bank->now.attempted[thread] = world_get(txn, map, thread) + 1;
  world_set(txn, map, thread, tally, 0);
  for (size_t i = 0; i < 2; i++) {
    const uint8_t key = THREADS + scheduler_below(ACCOUNTS);
    world_set(txn, map, key, world_get(txn, map, key) + amounts[i], bank->load->padding);
  }
  if (world_commit(txn))
    raise_to(&bank->now.owed[CRASH_KILL][thread], tally);
}

static void take_turns(void *context, size_t number) {
  Bank *bank = context;
  Connection connection;
  Txn *txn = world_connect(bank->store, &connection);
  for (uint32_t turn = 0; turn < bank->load->turns; turn++) {
    const bool is_time = bank->turns_to_crash-- == 0;
    bank->crash_is_due |= is_time && bank->load->at_sync;
    if (is_time && !bank->load->at_sync)
      bank->crasher = scheduler_start(crash_soon, bank);
    if (scheduler_below(bank->load->at_sync ? 2 : 4) == 0)
      audit_and_sync(bank);
    else
      transfer(bank, txn, (uint8_t)number);
  }
  world_disconnect(&connection);
}

static void expect_recovery(const char *path, const uint64_t *least, const uint64_t *most) {
  uint64_t tallies[THREADS];
  Store *store = world_open(path);
  read_books(store, tallies);
  for (size_t i = 0; i < THREADS; i++) {
    if (tallies[i] < least[i] || tallies[i] > most[i])
      scheduler_fail("%s has %ju commits of thread %zu, not %ju to %ju", path,
                     (uintmax_t)tallies[i], i, (uintmax_t)least[i], (uintmax_t)most[i]);
  }
  world_close(store);
}

static void crash_and_recover(const void *load) {
  Bank bank = {.store = world_open("bank.medley"), .load = load};
  bank.turns_to_crash = scheduler_below(THREADS * bank.load->turns);
  disk_attach(&store_log(bank.store)->pool.mapping);
  scheduler_run_threads(THREADS, take_turns, &bank);
  if (bank.crasher != NULL)
    scheduler_join(bank.crasher);
  if (bank.crash_is_due)
    crash_now(&bank);
  disk_detach();
  store_destroy(bank.store);
  expect_recovery("bank.medley", bank.now.owed[CRASH_KILL], bank.now.owed[CRASH_KILL]);
  for (Crash crash = 0; crash < CRASH_KINDS; crash++)
    expect_recovery(COPIES[crash], bank.at_crash.owed[crash], bank.at_crash.attempted);
}

START_TEST(a_crash_keeps_what_was_promised) {
  scheduler_explore(crash_and_recover, &(Load){.turns = 8}, seed_count(150));
  scheduler_expect_reached("hold_installed", "add");
  scheduler_expect_reached("run_round", "add");
}
END_TEST

START_TEST(a_crash_as_a_sync_returns_keeps_what_it_promised) {
  scheduler_explore(crash_and_recover, &(Load){.turns = 12, .at_sync = true}, seed_count(200));
  scheduler_expect_reached("run_round", "add");
}
END_TEST

START_TEST(a_crash_during_cleaning_keeps_what_was_promised) {
  scheduler_explore(crash_and_recover, &(Load){.turns = 60, .padding = 30000}, seed_count(15));
  scheduler_expect_reached("cleaning_relocate", "sub");
  scheduler_expect_reached("cleaning_release", "load");
}
END_TEST

Suite *crash_suite(void) {
  Suite *suite = suite_create("crash");
  TCase *tests = suite_case(suite, "crash");
  tcase_add_test(tests, a_crash_keeps_what_was_promised);
  tcase_add_test(tests, a_crash_as_a_sync_returns_keeps_what_it_promised);
  tcase_add_test(tests, a_crash_during_cleaning_keeps_what_was_promised);
  return suite;
}
