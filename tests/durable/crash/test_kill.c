// SIGKILL under concurrent writers, and during creation and recovery.
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/durable/crash/calls.h"
#include "tests/durable/crash/suites.h"
#include "tests/durable/crash/verdict.h"
#include "tests/durable/crash/workload.h"

enum {
  ROUNDS_OF_A_STORE = 10,
  CALLS_IN_CREATION = 12, // or a little more
  CALLS_IN_RECOVERY = 4,  // or more
  MOST_STEPS_IN_ROUND = 400
};

// The child inherits this. At 0 it never reaches 1.
static _Atomic int64_t calls_to_live;

static int die_at_chosen_call(const Call *call) {
  (void)call;
  return calls_to_live-- == 1 ? raise(SIGKILL) : 0;
}

static void run_child(void *workload) {
  calls_observe(die_at_chosen_call);
  workload_run(workload);
}

static int64_t steps_acknowledged(const Ledger *ledger) {
  int64_t steps = 0;
  for (int i = 0; i < WRITERS; i++)
    steps += ledger->accounts[i].acknowledged;
  return steps;
}

static bool has_ended(pid_t child) {
  siginfo_t info = {0};
  MUST(waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) == 0);
  return info.si_pid != 0;
}

static void run_until_killed(Workload *workload, int64_t steps) {
  const int64_t goal = steps_acknowledged(workload->ledger) + steps;
  workload->ledger->is_open = false;
  const pid_t child = child_start(run_child, workload);
  while (steps_acknowledged(workload->ledger) < goal && !has_ended(child))
    (void)usleep(200);
  child_kill(child);
}

// A copy is judged, so that the next child has the recovery to do.
START_TEST(every_acknowledged_commit_survives_whole) {
  Workload workload = {.path = STORE, .ledger = shared_memory(sizeof(Ledger))};
  uint64_t random = 1 + (uint64_t)_i;
  uint64_t kills_under_writers = 0;
  uint64_t kills_in_opening = 0;
  force_granularity(_i);
  for (int round = 0; kills_under_writers < test_size(10, 500); round++) {
    const int age = round % ROUNDS_OF_A_STORE;
    if (age == 0) {
      MUST(round == 0 || unlink(STORE) == 0);
      ledger_reset(workload.ledger);
    }
    const uint64_t calls = age == 0 ? CALLS_IN_CREATION : CALLS_IN_RECOVERY;
    calls_to_live = age % 4 == 0 ? 1 + (int64_t)random_below(&random, calls) : 0;
    workload.seed = test_random(&random);
    run_until_killed(&workload, WRITERS + 1 + (int64_t)random_below(&random, MOST_STEPS_IN_ROUND));
    kills_under_writers += workload.ledger->is_open;
    kills_in_opening += !workload.ledger->is_open;
    copy_file(STORE, "copy.medley");
    const char *violation = verdict_on("copy.medley", workload.ledger, KEEPS_ACKNOWLEDGED);
    ck_assert_msg(violation == NULL, "in round %d: %s", round, violation);
  }
  ck_assert_uint_gt(kills_in_opening, 0);
  ck_assert_int_gt(workload.ledger->cleaned_segments, 0);
}
END_TEST

static void expect_complaint(const Ledger *ledger, const char *fragment) {
  const char *violation = verdict_on(STORE, ledger, KEEPS_ACKNOWLEDGED);
  ck_assert(violation != NULL && strstr(violation, fragment) != NULL);
}

static void tamper(const char *sql) {
  sqlite3 *db = open_with_noise(STORE);
  sql_run(db, "%s", sql);
  sql_close(db);
}

// Each wrong is one that the verdict looks for earlier than the one before.
START_TEST(the_verdict_notices_each_kind_of_wrong) {
  Workload workload = {.path = STORE, .ledger = shared_memory(sizeof(Ledger))};
  run_until_killed(&workload, 20);
  ck_assert_ptr_null(verdict_on(STORE, workload.ledger, KEEPS_ACKNOWLEDGED));
  tamper("UPDATE shared SET total = total + 1");
  expect_complaint(workload.ledger, "shared row");
  tamper("UPDATE progress SET seen = 1000000");
  expect_complaint(workload.ledger, "a step that is lost");
  tamper("REPLACE INTO item VALUES (0, 63, 1, noise(1, 1))");
  expect_complaint(workload.ledger, "has rows");
  workload.ledger->accounts[0].acknowledged = workload.ledger->accounts[0].attempted += 2;
  expect_complaint(workload.ledger, "steps, not");
}
END_TEST

Suite *kill_suite(void) {
  Suite *suite = suite_create("kill");
  TCase *tests = suite_case(suite, "kill");
  tcase_add_loop_test(tests, every_acknowledged_commit_survives_whole, 0, GRANULARITY_COUNT);
  tcase_add_test(tests, the_verdict_notices_each_kind_of_wrong);
  return suite;
}
