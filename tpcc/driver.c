/*
 * While the clock runs, a terminal writes only to its own stack and connection. It reads two shared
 * flags that stay unchanged, and adds its counts to the total once, at the end.
 */
#include "tpcc/driver.h"

#include "tpcc/interrupt.h"
#include "tpcc/transactions.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
  NANOSECONDS = 1000000000,
  EAGER_RETRIES = 3,
};

typedef struct {
  atomic_bool failed;
  const RunPlan *plan;
  pthread_mutex_t mutex; /* guards the rest */
  pthread_cond_t gate;
  int32_t ready;
  uint64_t start;
  Measurement *total;
  int status;
  Failure failure;
} Run;

typedef struct {
  Run *run;
  int32_t number;
  pthread_t thread;
} Worker;

/* For calls that fail only when they are misused. */
static void require(int status) {
  if (status != 0)
    abort();
}

static uint64_t now(void) {
  struct timespec time;
  require(clock_gettime(CLOCK_MONOTONIC, &time));
  return (uint64_t)time.tv_sec * NANOSECONDS + (uint64_t)time.tv_nsec;
}

static void fail_run(Run *run, int status, const Failure *failure) {
  require(pthread_mutex_lock(&run->mutex));
  if (!atomic_exchange(&run->failed, true)) {
    run->status = status;
    run->failure = *failure;
  }
  require(pthread_cond_broadcast(&run->gate));
  require(pthread_mutex_unlock(&run->mutex));
}

/* Returns the deadline once every terminal is ready, or the run has failed. */
static uint64_t wait_for_start(Run *run) {
  require(pthread_mutex_lock(&run->mutex));
  if (++run->ready == run->plan->threads) {
    run->start = now();
    require(pthread_cond_broadcast(&run->gate));
  }
  while (run->ready < run->plan->threads && !atomic_load(&run->failed))
    require(pthread_cond_wait(&run->gate, &run->mutex));
  const uint64_t deadline = run->start + (uint64_t)(run->plan->seconds * NANOSECONDS);
  require(pthread_mutex_unlock(&run->mutex));
  return deadline;
}

static void hand_in(Run *run, const Measurement *own) {
  const uint64_t end = now();
  require(pthread_mutex_lock(&run->mutex));
  tally_merge(&run->total->tally, &own->tally);
  histogram_merge(&run->total->latency, &own->latency);
  const double seconds = (double)(end - run->start) / NANOSECONDS;
  if (seconds > run->total->seconds)
    run->total->seconds = seconds;
  require(pthread_mutex_unlock(&run->mutex));
}

static bool is_over(const Run *run, uint64_t time, uint64_t deadline) {
  return time >= deadline || atomic_load_explicit(&run->failed, memory_order_relaxed) ||
         interrupt_signal() != 0;
}

static void count_reply(Tally *tally, const Request *request, const Reply *reply) {
  if (reply->rolled_back) {
    tally->rollbacks++;
    return;
  }
  tally->commits[request->kind]++;
  if (request->kind == TRANSACTION_NEW_ORDER)
    tally->order_lines += request->line_count;
  else if (request->kind == TRANSACTION_PAYMENT)
    tally->paid += request->amount;
  else if (request->kind == TRANSACTION_DELIVERY)
    tally->delivered_orders += reply->count;
}

/* Retries a request until it is answered, fails for good or runs out of time. */
static void serve(const Run *run, Terminal *terminal, const Request *request, uint64_t deadline,
                  Tally *tally) {
  Client *client = terminal->client;
  for (int64_t retries = 0;; retries++) {
    const Reply reply = transaction_attempt(terminal, request);
    if (client_ok(client))
      count_reply(tally, request, &reply);
    if ((client->status & 0xff) != SQLITE_BUSY)
      return;
    tally->conflicts++;
    client_rollback(client);
    if (!client_ok(client) || is_over(run, now(), deadline))
      return;
    if (retries >= EAGER_RETRIES)
      sched_yield();
  }
}

static void operate_terminal(Run *run, int32_t number, Client *client) {
  const RunPlan *plan = run->plan;
  RequestSource source = request_source(&plan->scale, plan->mix, plan->seed, number);
  Measurement own = {0};
  Terminal terminal;
  terminal_open(&terminal, client, plan->target.backend);
  if (client_ok(client)) {
    const uint64_t deadline = wait_for_start(run);
    /* However late it starts, a terminal tries one request. */
    for (uint64_t time = 0; client_ok(client) && !is_over(run, time, deadline);) {
      Request request;
      request_next(&source, &request);
      const uint64_t began = now();
      serve(run, &terminal, &request, deadline, &own.tally);
      time = now();
      /* A request that was cut off still counts, or a starved one would leave no trace. */
      histogram_record(&own.latency, time - began);
    }
    hand_in(run, &own);
  }
  terminal_close(&terminal);
}

/* Connecting here keeps the connection's memory in this thread's own malloc arena. */
static void *work(void *argument) {
  const Worker *worker = argument;
  Client client;
  backend_connect(&worker->run->plan->target, &client);
  operate_terminal(worker->run, worker->number, &client);
  backend_disconnect(&client);
  if (!client_ok(&client))
    fail_run(worker->run, client.status, &client.failure);
  return NULL;
}

/* Returns how many terminals there are, the calling thread included. */
static int32_t start_workers(Run *run, Worker *workers) {
  for (int32_t number = 1; number < run->plan->threads; number++) {
    workers[number] = (Worker){.run = run, .number = number};
    const int error = pthread_create(&workers[number].thread, NULL, work, &workers[number]);
    if (error != 0) {
      Failure failure;
      failure_set(&failure, "cannot start a thread: %s; lower --threads", strerror(error));
      fail_run(run, SQLITE_NOMEM, &failure);
      return number;
    }
  }
  return run->plan->threads;
}

void driver_run(const RunPlan *plan, Client *client, Measurement *measurement) {
  memset(measurement, 0, sizeof *measurement);
  if (!client_ok(client))
    return;
  Worker *workers = calloc((size_t)plan->threads, sizeof *workers);
  if (workers == NULL) {
    client_fail(client, SQLITE_NOMEM, "out of memory", "starting the threads");
    return;
  }
  Run run = {.plan = plan,
             .mutex = PTHREAD_MUTEX_INITIALIZER,
             .gate = PTHREAD_COND_INITIALIZER,
             .total = measurement};
  const int32_t started = start_workers(&run, workers);
  operate_terminal(&run, 0, client);
  if (!client_ok(client))
    fail_run(&run, client->status, &client->failure);
  for (int32_t number = 1; number < started; number++)
    require(pthread_join(workers[number].thread, NULL));
  free(workers);
  require(pthread_cond_destroy(&run.gate));
  require(pthread_mutex_destroy(&run.mutex));
  client->status = run.status;
  client->failure = run.failure;
  if (interrupt_signal() != 0)
    client_fail(client, SQLITE_INTERRUPT, "interrupted", "while running");
}
