#include "tests/durable/crash/campaign.h"

#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/durable/crash/medium.h"
#include "tests/durable/crash/verdict.h"
#include "tests/durable/crash/workload.h"

enum {
  GENERATIONS = 12, // of one store
  MOST_POINTS_IN_GENERATION = 30,
  EXTRA_POINTS = 5000
};

// Children get a copy.
typedef struct Run {
  Campaign campaign;
  Findings findings;
  Workload workload;
  Medium *medium;
  _Atomic(Moment) *moment; // shared: of the point that the child is stopped at
  uint64_t random;
  uint64_t odds; // one in this many ordinary calls is a crash point
  bool is_new_store;
  char image_path[PATH_MAX];
} Run;

static Run run;

static bool one_in(uint64_t odds) {
  static _Atomic uint64_t draws;
  uint64_t state = run.workload.seed + draws++;
  return random_below(&state, odds) == 0;
}

static void crash_point(Moment moment) {
  static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
  MUST(pthread_mutex_lock(&turn) == 0);
  *run.moment = moment;
  medium_stop_process(run.medium);
  MUST(pthread_mutex_unlock(&turn) == 0);
}

static Moment moment_of(const Call *call) {
  const Ledger *ledger = run.workload.ledger;
  if (!ledger->is_open)
    return run.is_new_store ? MOMENT_CREATION : MOMENT_RECOVERY;
  if (call != NULL && call->purpose >= PURPOSE_TABLES_BEFORE_CHECKPOINT)
    return MOMENT_FREEING;
  if (call != NULL && call->kind == CALL_SYNC_FILE)
    return MOMENT_GROWTH;
  if (ledger->writers_in_ddl > 0)
    return MOMENT_DDL;
  if (call == NULL)
    return MOMENT_BETWEEN_CALLS;
  return call->purpose == PURPOSE_EPOCH ? MOMENT_EPOCH : MOMENT_OTHER;
}

// Rare moments get better odds, lest the epochs' flushes take nearly all the points.
static void maybe_crash(const Call *call) {
  const Moment moment = moment_of(call);
  const bool is_rare = moment <= MOMENT_GROWTH || moment == MOMENT_FREEING;
  if (one_in(is_rare ? 2 + run.odds / 32 : run.odds))
    crash_point(moment);
}

static int observe(const Call *call) {
  const bool is_dropped = call->purpose != PURPOSE_OTHER && call->purpose == run.campaign.dropped;
  maybe_crash(call);
  if (!is_dropped)
    medium_apply(run.medium, call);
  if (call->kind == CALL_MSYNC || call->kind == CALL_DRAIN || call->kind == CALL_SYNC_FILE)
    maybe_crash(call);
  return 0;
}

static void *crash_between_calls(void *unused) {
  for (;;) {
    (void)usleep(500);
    if (run.workload.ledger->is_open)
      maybe_crash(NULL);
  }
  return unused;
}

static void run_child(void *unused) {
  pthread_t thread;
  medium_attach(run.medium);
  calls_observe(observe);
  MUST(pthread_create(&thread, NULL, crash_between_calls, unused) == 0);
  workload_run(&run.workload);
}

static Content judge_next_point(pid_t child) {
  int status = 0;
  MUST(waitpid(child, &status, WUNTRACED) == child);
  if (!WIFSTOPPED(status))
    ck_abort_msg("the workload ended with status %#x", (unsigned)status);
  const bool writes_back = random_below(&run.random, 8) == 0;
  const Content image = medium_crash_image(run.medium, writes_back, &run.random);
  content_write(run.image_path, image);
  run.findings.points++;
  run.findings.points_at[*run.moment]++;
  run.findings.violation = verdict_on(run.image_path, run.workload.ledger, KEEPS_SYNCED);
  return image;
}

static void run_generation(void) {
  run.workload.seed = test_random(&run.random);
  run.workload.ledger->is_open = false;
  run.odds = (uint64_t)16 << random_below(&run.random, 5);
  uint64_t points = 1 + random_below(&run.random, MOST_POINTS_IN_GENERATION);
  points = random_below(&run.random, 4) == 0 ? 1 : points;
  const pid_t child = child_start(run_child, NULL);
  Content image = judge_next_point(child);
  while (--points > 0 && run.findings.violation == NULL) {
    MUST(kill(child, SIGCONT) == 0);
    image = judge_next_point(child);
  }
  child_kill(child);
  if (random_below(&run.random, 2) == 0)
    medium_restart(run.medium, image);
}

static bool is_over(void) {
  const Findings *findings = &run.findings;
  bool met_all = run.workload.ledger->cleaned_segments > 0;
  for (int moment = 0; moment < MOMENT_COUNT; moment++)
    met_all &= findings->points_at[moment] > 0;
  return findings->violation != NULL ||
         findings->points >= run.campaign.least_points + (met_all ? 0 : EXTRA_POINTS);
}

static void run_stores(void) {
  for (uint64_t generation = 0; !is_over(); generation++) {
    run.is_new_store = generation % GENERATIONS == 0;
    if (run.is_new_store) {
      medium_restart(run.medium, (Content){0});
      ledger_reset(run.workload.ledger);
    }
    run_generation();
  }
}

// Files in memory make a crash point cheap. Nothing here depends on a real flush.
Findings campaign_run(Campaign campaign) {
  static char path[PATH_MAX];
  char in_memory[] = "/dev/shm/medley-test-XXXXXX";
  const char *folder = mkdtemp(in_memory) != NULL ? in_memory : ".";
  force_granularity(campaign.granularity);
  run = (Run){.campaign = campaign, .random = campaign.seed};
  (void)snprintf(path, sizeof path, "%s/" STORE, folder);
  (void)snprintf(run.image_path, sizeof run.image_path, "%s/image.medley", folder);
  run.workload = (Workload){.path = path, .ledger = shared_memory(sizeof(Ledger))};
  run.medium = medium_create(path, campaign.granularity);
  run.moment = shared_memory(sizeof *run.moment);
  run_stores();
  run.findings.cleaned_segments = run.workload.ledger->cleaned_segments;
  (void)unlink(path); // a crash in creation may have left none
  MUST(unlink(run.image_path) == 0 && (folder != in_memory || rmdir(folder) == 0));
  return run.findings;
}
