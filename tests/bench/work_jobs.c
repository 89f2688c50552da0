// The job loop. Half of the threads each insert jobs, one a transaction. The others each take the
// first job and record its result, in one transaction, until all are done.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "tests/bench/kv_sql.h"

enum {
  ROWS_PER_JOB = 10, // 100,000 jobs, by default
  EAGER_RETRIES = 3,
};

typedef struct JobLoop {
  const Subject *subject;
  int32_t jobs;
  int32_t producers;
  pthread_barrier_t gate;
  _Atomic int32_t started;
  _Atomic int32_t producers_done;
} JobLoop;

typedef struct Consumer {
  Statement begin, first, take, record, commit;
} Consumer;

// False after a conflict, which it rolls back.
static bool went_through(const JobLoop *loop, Client *client) {
  if ((client->status & 0xff) == SQLITE_BUSY) {
    client_rollback(client);
    return false;
  }
  subject_check_client(loop->subject, client);
  return true;
}

static void produce(JobLoop *loop, Client *client, int32_t number) {
  Statement insert = statement_prepare(client, "INSERT INTO jobs VALUES ('job ' || ?)", "");
  pthread_barrier_wait(&loop->gate);
  for (int32_t job = number; job < loop->jobs;) {
    statement_run(client, &insert, ARGS(INT(job)));
    job += went_through(loop, client) ? loop->producers : 0;
    bench_stop_if_interrupted();
  }
  atomic_fetch_add(&loop->producers_done, 1);
  statement_finalize(&insert);
}

// Returns whether there was a job.
static bool consume_one(Client *client, const Consumer *consumer) {
  Row job;
  statement_run(client, &consumer->begin, NO_ARGS);
  const bool found = statement_find(client, &consumer->first, NO_ARGS, &job);
  if (found) {
    statement_run(client, &consumer->take, ARGS(INT(job.integer[0])));
    statement_run(client, &consumer->record, ARGS(TEXT(job.text[1])));
  }
  statement_run(client, &consumer->commit, NO_ARGS);
  return found;
}

static void consume(JobLoop *loop, Client *client, Backend backend) {
  Consumer consumer = {statement_prepare(client, backend_begin_write(backend), ""),
                       statement_prepare(client, "SELECT rowid, * FROM jobs LIMIT 1", "it"),
                       statement_prepare(client, "DELETE FROM jobs WHERE rowid = ?", ""),
                       statement_prepare(client, "INSERT INTO results(payload) VALUES (?)", ""),
                       statement_prepare(client, "COMMIT", "")};
  pthread_barrier_wait(&loop->gate);
  for (int32_t losses = 0;;) {
    const bool all_produced = atomic_load(&loop->producers_done) == loop->producers;
    const bool found = consume_one(client, &consumer);
    losses = went_through(loop, client) ? 0 : losses + 1;
    if (losses == 0 && !found && all_produced)
      break;
    if (losses > EAGER_RETRIES || !found)
      sched_yield();
    bench_stop_if_interrupted();
  }
  Statement *const statements[] = {&consumer.begin, &consumer.first, &consumer.take,
                                   &consumer.record, &consumer.commit};
  for (size_t i = 0; i < COUNT_OF(statements); i++)
    statement_finalize(statements[i]);
}

static void *work_on_jobs(void *argument) {
  JobLoop *loop = argument;
  const Target target = subject_target(loop->subject);
  const int32_t number = atomic_fetch_add(&loop->started, 1);
  Client client;
  backend_connect(&target, &client);
  if (number < loop->producers)
    produce(loop, &client, number);
  else
    consume(loop, &client, target.backend);
  pthread_barrier_wait(&loop->gate);
  backend_disconnect(&client);
  subject_check_client(loop->subject, &client);
  return NULL;
}

static double time_threads(JobLoop *loop, int32_t threads) {
  pthread_t handles[MAX_THREADS];
  if (pthread_barrier_init(&loop->gate, NULL, (unsigned)threads + 1) != 0)
    bench_fail("cannot make a barrier");
  for (int32_t i = 0; i < threads; i++) {
    if (pthread_create(&handles[i], NULL, work_on_jobs, loop) != 0)
      bench_fail("cannot start a thread");
  }
  const double start = bench_now(); // before the gate, after which this thread may not run at once
  pthread_barrier_wait(&loop->gate);
  pthread_barrier_wait(&loop->gate);
  const double elapsed = bench_now() - start;
  for (int32_t i = 0; i < threads; i++)
    pthread_join(handles[i], NULL);
  pthread_barrier_destroy(&loop->gate);
  return elapsed;
}

static Sample measure_jobs(const Trial *trial) {
  const Subject *subject = trial->subject;
  const Target target = subject_target(subject);
  JobLoop loop = {subject, subject->size / ROWS_PER_JOB,
                  .producers = trial->contender->threads / 2};
  Client client;
  backend_connect(&target, &client);
  backend_format(&target, &client);
  backend_ddl(&target, &client, "CREATE TABLE results(id INTEGER PRIMARY KEY, payload TEXT)");
  client_script(&client, backend_is_medley(target.backend)
                             ? "CREATE VIRTUAL TABLE jobs USING medley(payload TEXT, index=queue)"
                             : "CREATE TABLE jobs(payload TEXT)");
  subject_check_client(subject, &client);
  const double elapsed = time_threads(&loop, trial->contender->threads);
  const int64_t done = client_integer(
      &client, "SELECT iif(count(*) = count(DISTINCT payload), count(*), -1) FROM results",
      NO_ARGS);
  client_script(&client, "DROP TABLE jobs; DROP TABLE results");
  backend_settle(&target, &client);
  backend_disconnect(&client);
  subject_check_client(subject, &client);
  bench_expect(subject->system->name, "the number of jobs done just once", done, loop.jobs);
  return (Sample){.value = loop.jobs / elapsed};
}

static const Family JOBS = {0};
const Workload WORK_JOBS = {&JOBS, measure_jobs, "jobs/s", .runs_to_completion = true};
