#include "tests/stress/schedule/scheduler.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "engine/base/platform.h"
#include "tests/stress/schedule/arena.h"
#include "tests/support/suite.h"

enum {
  MAX_THREADS = 12,
  STACK_BYTES = 256 << 10,
  STEP_LIMIT = 2000000, // many times what a scenario needs
};

#define STEP_TIME MICROSECOND
#define NEVER UINT64_MAX

struct Thread {
  ucontext_t context;
  ThreadBody *body;
  void *argument;
  const void *channel;
  uint64_t wakes_at; // it can run from then on
  uint64_t freezes_in;
  int64_t priority;
  bool alive;
  bool frozen;
  bool has_just_written;
};

typedef struct Policy {
  bool by_priority;
  bool near_writes; // only just before and after them, since most loads are of no interest
  uint32_t period;  // the mean number of such steps between switches
} Policy;

typedef struct Schedule {
  uint64_t seed;
  uint64_t random;
  Policy policy;
  uint64_t now;
  uint64_t next_alarm;
  uint64_t steps;
  uint64_t digest;
  Thread *current;
  Thread threads[MAX_THREADS];
} Schedule;

static Schedule schedule;
static Site *visited_sites;
static _Alignas(64) char stacks[MAX_THREADS][STACK_BYTES];

void scheduler_fail(const char *format, ...) {
  char text[1024];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  _ck_assert_failed("MEDLEY_SEED", (int)schedule.seed, "Failed", "step %ju: %s",
                    (uintmax_t)schedule.steps, text);
  abort();
}

uint64_t scheduler_now(void) {
  return schedule.now;
}

uint64_t scheduler_random(void) {
  return test_random(&schedule.random);
}

// NULL if none can run. Also sets the next alarm.
static Thread *choose_thread(void) {
  Thread *chosen = NULL;
  uint32_t candidates = 0;
  schedule.next_alarm = NEVER;
  for (Thread *thread = schedule.threads; thread < schedule.threads + MAX_THREADS; thread++) {
    if (!thread->alive)
      continue;
    if (thread->wakes_at > schedule.now) {
      if (thread->wakes_at < schedule.next_alarm)
        schedule.next_alarm = thread->wakes_at;
    } else if (schedule.policy.by_priority ? chosen == NULL || thread->priority > chosen->priority
                                           : scheduler_below(++candidates) == 0) {
      chosen = thread;
    }
  }
  return chosen;
}

static void reschedule(void) {
  Thread *previous = schedule.current;
  while ((schedule.current = choose_thread()) == NULL) {
    if (schedule.next_alarm == NEVER)
      scheduler_fail("every thread waits for another");
    schedule.now = schedule.next_alarm;
  }
  if (schedule.current != previous)
    REQUIRE(swapcontext(&previous->context, &schedule.current->context) == 0);
}

void scheduler_wait(const void *channel, uint64_t nanoseconds) {
  schedule.current->channel = channel;
  schedule.current->wakes_at = nanoseconds == NEVER ? NEVER : schedule.now + nanoseconds;
  reschedule();
  schedule.current->channel = NULL;
}

void scheduler_wake(const void *channel) {
  for (Thread *thread = schedule.threads; thread < schedule.threads + MAX_THREADS; thread++) {
    if (thread->alive && thread->channel == channel)
      thread->wakes_at = schedule.next_alarm = schedule.now;
  }
}

void scheduler_freeze_in(uint64_t steps) {
  schedule.current->freezes_in = steps;
}

bool scheduler_is_frozen(const Thread *thread) {
  return thread->frozen;
}

void scheduler_thaw(Thread *thread) {
  thread->frozen = false;
  scheduler_wake(&thread->frozen);
}

static void freeze(Thread *thread) {
  thread->frozen = true;
  scheduler_wake(thread);
  scheduler_wait(&thread->frozen, NEVER);
}

static void record_step(Site *site) {
  if (site->visits++ == 0) {
    site->next = visited_sites;
    visited_sites = site;
  }
  schedule.digest =
      (schedule.digest ^ (uintptr_t)site ^ (uintptr_t)schedule.current) * 0x100000001b3;
  schedule.now += STEP_TIME;
  if (++schedule.steps > STEP_LIMIT)
    scheduler_fail("no end in sight, in %s", site->function);
}

void *system_step(Site *site, const volatile void *address) {
  Thread *thread = schedule.current;
  const bool writes = site->operation[0] != 'l';
  const bool may_switch = !schedule.policy.near_writes || writes || thread->has_just_written;
  thread->has_just_written = writes;
  record_step(site);
  if (thread->freezes_in > 0 && --thread->freezes_in == 0) {
    freeze(thread);
  } else if (may_switch && scheduler_below(schedule.policy.period) == 0) {
    thread->priority = -(int64_t)schedule.steps;
    reschedule();
  } else if (schedule.now >= schedule.next_alarm) {
    reschedule();
  }
  if (arena_has_freed((const void *)address))
    scheduler_fail("%s uses freed memory", site->function);
  return (void *)address;
}

static void run_current_thread(void) {
  Thread *thread = schedule.current;
  thread->body(thread->argument);
  thread->alive = false;
  scheduler_wake(thread);
  reschedule();
}

Thread *scheduler_start(ThreadBody *body, void *argument) {
  size_t place = 0;
  while (place < MAX_THREADS && schedule.threads[place].body != NULL)
    place++;
  REQUIRE(place < MAX_THREADS);
  Thread *thread = &schedule.threads[place];
  *thread = (Thread){
      .body = body, .argument = argument, .priority = scheduler_below(1000), .alive = true};
  REQUIRE(getcontext(&thread->context) == 0);
  thread->context.uc_stack = (stack_t){.ss_sp = stacks[place], .ss_size = STACK_BYTES};
  makecontext(&thread->context, run_current_thread, 0);
  return thread;
}

void scheduler_join(Thread *thread) {
  while (thread->alive && !thread->frozen)
    scheduler_wait(thread, NEVER);
  if (!thread->alive)
    thread->body = NULL;
}

typedef struct Numbered {
  void (*body)(void *context, size_t number);
  void *context;
  size_t number;
  Thread *thread;
} Numbered;

static void *run_numbered(void *argument) {
  const Numbered *numbered = argument;
  numbered->body(numbered->context, numbered->number);
  return NULL;
}

void scheduler_run_threads(size_t count, void (*body)(void *context, size_t number),
                           void *context) {
  Numbered all[MAX_THREADS];
  for (size_t i = 0; i < count; i++)
    all[i] = (Numbered){body, context, i, scheduler_start(run_numbered, &all[i])};
  for (size_t i = 0; i < count; i++)
    scheduler_join(all[i].thread);
}

static void *run_nothing(void *argument) {
  return argument;
}

uint64_t scheduler_run(Scenario *scenario, const void *variant, uint64_t seed) {
  _mark_point("MEDLEY_SEED", (int)seed); // where libcheck says that a crash happened
  schedule = (Schedule){.seed = seed, .random = seed, .now = SECOND, .next_alarm = NEVER};
  schedule.policy.by_priority = scheduler_below(2);
  schedule.policy.near_writes = scheduler_below(2);
  schedule.policy.period = (schedule.policy.by_priority ? 8U : 2U) << scheduler_below(6);
  schedule.current = schedule.threads;
  *schedule.current = (Thread){.body = run_nothing, .alive = true};
  arena_reset();
  scenario(variant);
  for (size_t i = 1; i < MAX_THREADS; i++)
    REQUIRE(!schedule.threads[i].alive);
  arena_expect_all_freed();
  return schedule.digest;
}

void scheduler_explore(Scenario *scenario, const void *variant, uint64_t seeds) {
  const char *only = getenv("MEDLEY_SEED");
  if (only != NULL)
    scheduler_run(scenario, variant, strtoull(only, NULL, 10));
  for (uint64_t seed = 0; only == NULL && seed < seeds; seed++)
    scheduler_run(scenario, variant, seed);
}

void scheduler_expect_reached(const char *function, const char *operation) {
  const Site *site = visited_sites;
  while (site != NULL &&
         (strcmp(site->function, function) != 0 || strcmp(site->operation, operation) != 0))
    site = site->next;
  ck_assert_msg(site != NULL || getenv("MEDLEY_SEED") != NULL, "no seed reached a %s in %s",
                operation, function);
}
