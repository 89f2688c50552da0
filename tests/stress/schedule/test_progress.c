// Freezes a thread at each atomic step of its commit in turn. It stays frozen until the others have
// read, committed on its rows and synced, so waiting for it fails the test.
#include "engine/base/platform.h"
#include "engine/log/epoch.h"
#include "tests/stress/schedule/stage.h"
#include "tests/stress/schedule/suites.h"

enum {
  RIVALS = 2,
  ATTEMPTS = 16 // only the frozen thread and the other rival can beat one, a few times in all
};

#define ON(what, k)                                                                                \
  { .kind = OPERATION_##what, .key = (k) }
#define SCAN_ALL                                                                                   \
  { .kind = OPERATION_SCAN, .span = {false, 0, MAX_ROWS - 1}, .limit = MAX_ROWS }

static const Transaction FILL = {
    .count = 4, .operations = {ON(INSERT, 0), ON(INSERT, 1), ON(INSERT, 2), ON(INSERT, 3)}};
static const Transaction READ = {.count = 3, .operations = {ON(READ, 0), ON(READ, 4), SCAN_ALL}};
static const Transaction FROZEN = {.count = 6,
                                   .operations = {ON(READ, 3), SCAN_ALL, ON(APPEND, 0),
                                                  ON(APPEND, 1), ON(DELETE, 2), ON(INSERT, 4)}};
static const Transaction OVERWRITE = {.count = 6,
                                      .operations = {ON(APPEND, 0), ON(APPEND, 1), ON(INSERT, 2),
                                                     ON(APPEND, 3), ON(INSERT, 4), ON(APPEND, 4)}};

typedef struct Setting {
  MapKind kind;
  bool durable;
  bool empty; // so that the frozen commit is the first to ask for pool space
} Setting;

static const Setting SETTINGS[] = {{MAP_HASHED, false, false},
                                   {MAP_ORDERED, false, false},
                                   {MAP_BOTH, false, false},
                                   {MAP_BOTH, true, false},
                                   {MAP_BOTH, true, true}};

// One seed's runs, each of which is like the last until the freeze.
typedef struct Sweep {
  Setting setting;
  uint64_t step;
  bool froze;
  bool committed;
  Stage stage;
} Sweep;

static void commit_with_retries(Stage *stage, const Transaction *plan) {
  Connection connection;
  Txn *txn = world_connect(stage->store, &connection);
  for (int attempt = 1; !stage_end(stage, txn, stage_begin(stage, txn, plan), world_commit);)
    REQUIRE(++attempt <= ATTEMPTS);
  if (store_log(stage->store) != NULL)
    MUST(epoch_sync(store_log(stage->store), &connection.error));
  world_disconnect(&connection);
}

static void *commit_and_freeze(void *context) {
  Sweep *sweep = context;
  Connection connection;
  Txn *txn = world_connect(sweep->stage.store, &connection);
  Transaction *transaction = stage_begin(&sweep->stage, txn, &FROZEN);
  reclaim_tick(txn->worker->runtime, DOMAIN_SNAPSHOT); // or the commit would skip validation
  scheduler_freeze_in(sweep->step);
  sweep->committed = stage_end(&sweep->stage, txn, transaction, world_commit);
  scheduler_freeze_in(0);
  world_disconnect(&connection);
  return NULL;
}

static void carry_on(void *stage, size_t number) {
  if (number == 0)
    commit_with_retries(stage, &READ);
  commit_with_retries(stage, &OVERWRITE);
  commit_with_retries(stage, &READ);
}

static void freeze_at_step(const void *variant) {
  Sweep *sweep = *(Sweep *const *)variant;
  Stage *stage = &sweep->stage;
  stage_open(stage, sweep->setting.kind, sweep->setting.durable);
  if (!sweep->setting.empty)
    commit_with_retries(stage, &FILL);
  Thread *thread = scheduler_start(commit_and_freeze, sweep);
  scheduler_join(thread);
  sweep->froze = scheduler_is_frozen(thread);
  if (sweep->froze) {
    const uint64_t start = scheduler_now();
    scheduler_run_threads(RIVALS, carry_on, stage);
    REQUIRE(scheduler_now() - start < SECOND); // in virtual time: no wait for it ran out either
    scheduler_thaw(thread);
    scheduler_join(thread);
  }
  commit_with_retries(stage, &OVERWRITE);
  stage_check(stage);
  stage_close(stage);
}

START_TEST(a_frozen_commit_holds_up_nobody) {
  for (uint64_t seed = 0; seed < seed_count(1); seed++) {
    Sweep *sweep = &(Sweep){.setting = SETTINGS[_i], .froze = true};
    uint64_t outcomes[2] = {0};
    for (sweep->step = 1; sweep->froze; sweep->step++) {
      scheduler_run(freeze_at_step, &sweep, seed);
      outcomes[sweep->committed] += sweep->froze;
    }
    // Frozen early it is overtaken, and frozen later it is finished by the others.
    ck_assert(outcomes[false] > 0 && outcomes[true] > 0);
  }
  scheduler_expect_reached("hold_installed", "add");
}
END_TEST

Suite *progress_suite(void) {
  Suite *suite = suite_create("progress");
  tcase_add_loop_test(suite_case(suite, "progress"), a_frozen_commit_holds_up_nobody, 0,
                      sizeof SETTINGS / sizeof *SETTINGS);
  return suite;
}
