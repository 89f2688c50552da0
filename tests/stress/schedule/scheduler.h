// A deterministic scheduler. Threads are coroutines that switch only at atomic operations, time is
// virtual, and a seed decides everything: the policy, each switch, and the engine's random numbers.
//
// Half of the seeds switch at random. The others always run the thread of highest priority, and now
// and then demote it (Burckhardt and others, "A Randomized Scheduler with Probabilistic Guarantees
// of Finding Bugs"), which holds a thread still while the rest go a long way.
//
// Memory is sequentially consistent here. Weaker orders are ThreadSanitizer's business.
//
// A failure is reported at "MEDLEY_SEED:N". Setting MEDLEY_SEED=N runs that seed alone.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_SCHEDULER_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_SCHEDULER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Thread Thread;
typedef void *ThreadBody(void *argument);
typedef void Scenario(const void *variant);

// Runs a scenario as the first thread, once for each seed below `seeds`. It must join the threads
// that it starts, and free what it allocates.
void scheduler_explore(Scenario *scenario, const void *variant, uint64_t seeds);

// The same for one seed. Returns a digest of the steps taken.
uint64_t scheduler_run(Scenario *scenario, const void *variant, uint64_t seed);

Thread *scheduler_start(ThreadBody *body, void *argument);

// Returns once the thread has ended, or is frozen.
void scheduler_join(Thread *thread);

// Runs `body` on `count` threads, passing each its number, and waits for them.
void scheduler_run_threads(size_t count, void (*body)(void *context, size_t number), void *context);

// Freezes the caller just before the `steps`th atomic operation from now. 0 calls that off.
void scheduler_freeze_in(uint64_t steps);
bool scheduler_is_frozen(const Thread *thread);
void scheduler_thaw(Thread *thread);

// Lets the others run until `channel` is woken or the time is up. UINT64_MAX is for ever.
void scheduler_wait(const void *channel, uint64_t nanoseconds);
void scheduler_wake(const void *channel);

uint64_t scheduler_now(void);
uint64_t scheduler_random(void);

static inline uint32_t scheduler_below(uint32_t bound) {
  return (uint32_t)(scheduler_random() % bound);
}

// Fails unless some seed so far made this function perform this kind of atomic operation.
void scheduler_expect_reached(const char *function, const char *operation);

_Noreturn void scheduler_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define REQUIRE(condition)                                                                         \
  ((condition) ? (void)0 : scheduler_fail("%s: not so: %s", __func__, #condition))

#endif
