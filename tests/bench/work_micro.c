// The paper's microbenchmark: transactions of 1 to 10 gets, inserts and removes, on a table that
// holds half of its keys. While the clock runs, a thread writes only its stack and its connection.
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "tests/bench/kv.h"
#include "tpcc/random.h"

enum {
  MAX_OPERATIONS = 10,
  TRANSACTIONS_BETWEEN_CLOCKS = 16,
  EAGER_RETRIES = 3,
};

typedef struct MicroState {
  void *first;
  int64_t expected_rows;
} MicroState;

typedef struct Generator {
  Random random;
  int32_t keys;
  int32_t gets;
  double log_keys; // 0 unless keys are skewed
  bool text_keys;
  Operation operations[MAX_OPERATIONS];
} Generator;

typedef struct MicroThread {
  const Trial *trial;
  pthread_barrier_t *gate;
  int32_t number;
  int64_t transactions;
  int64_t growth;
  double start;
  double end;
} MicroThread;

static void micro_load(Subject *subject) {
  MicroState *state = subject->state = bench_allocate(sizeof *state);
  state->first = kv_driver(subject)->create(subject);
  state->expected_rows = subject->size / 2;
  kv_load(subject, state->first, subject->size / 2);
}

static void check_row_count(const Subject *subject) {
  const MicroState *state = subject->state;
  bench_expect(subject->system->name, "the number of rows", kv_driver(subject)->count(state->first),
               state->expected_rows);
}

static void micro_unload(Subject *subject) {
  MicroState *state = subject->state;
  check_row_count(subject);
  kv_driver(subject)->disconnect(state->first);
  free(state);
}

// A rank whose logarithm is uniform follows Zipf's law. A prime then scatters the popular keys.
static int32_t next_key(Generator *generator) {
  if (generator->log_keys == 0)
    return random_between(&generator->random, 0, generator->keys - 1);
  const double fraction = random_between(&generator->random, 0, INT32_MAX) * 0x1p-31;
  const uint64_t rank = (uint64_t)exp(fraction * generator->log_keys);
  return (int32_t)(rank * UINT64_C(2654435761) % (uint64_t)generator->keys);
}

static Batch next_batch(Generator *generator) {
  Batch batch = {generator->operations,
                 .count = random_between(&generator->random, 1, MAX_OPERATIONS)};
  for (int32_t i = 0; i < batch.count; i++) {
    Operation *operation = &generator->operations[i];
    const int32_t draw = random_between(&generator->random, 1 - generator->gets, OPERATION_REMOVE);
    operation->kind = draw > OPERATION_GET ? (OperationKind)draw : OPERATION_GET;
    operation->key = next_key(generator);
    if (generator->text_keys)
      kv_spell_key(operation);
    batch.writes |= operation->kind != OPERATION_GET;
  }
  return batch;
}

// These two return by how many rows the table grew.
static int32_t run_together(const KvDriver *driver, void *connection, const Batch *batch) {
  int32_t growth = 0;
  for (int64_t retries = 0; !driver->transact(connection, batch, &growth); retries++) {
    if (retries >= EAGER_RETRIES)
      sched_yield();
  }
  return growth;
}

static int32_t run_apart(const KvDriver *driver, void *connection, const Batch *batch) {
  int32_t total = 0;
  for (int32_t i = 0; i < batch->count; i++)
    total += driver->run_alone(connection, &batch->operations[i]);
  return total;
}

static void run_for_a_time(MicroThread *thread, void *connection) {
  const Trial *trial = thread->trial;
  const Subject *subject = trial->subject;
  const KvDriver *driver = kv_driver(subject);
  const bool alone = trial->contender->alone;
  Generator generator = {.random = random_seeded(trial->seed, (uint64_t)thread->number),
                         .keys = subject->size,
                         .gets = trial->comparison->gets,
                         .log_keys = trial->comparison->skewed ? log(subject->size) : 0,
                         .text_keys = subject->data.text_keys};
  MicroThread own = *thread;
  pthread_barrier_wait(own.gate);
  own.start = bench_now();
  do {
    for (int32_t i = 0; i < TRANSACTIONS_BETWEEN_CLOCKS; i++, own.transactions++) {
      const Batch batch = next_batch(&generator);
      own.growth += (alone ? run_apart : run_together)(driver, connection, &batch);
    }
    bench_stop_if_interrupted();
    own.end = bench_now();
  } while (own.end < own.start + trial->seconds);
  pthread_barrier_wait(own.gate); // so that nobody disconnects on another's time
  *thread = own;
}

static void *run_on_new_connection(void *argument) {
  MicroThread *thread = argument;
  const Subject *subject = thread->trial->subject;
  const MicroState *state = subject->state;
  void *connection = kv_driver(subject)->connect(subject, state->first);
  run_for_a_time(thread, connection);
  kv_driver(subject)->disconnect(connection);
  return NULL;
}

static Sample micro_measure(const Trial *trial) {
  MicroState *state = trial->subject->state;
  const int32_t count = trial->contender->threads;
  MicroThread threads[MAX_THREADS] = {0};
  pthread_t handles[MAX_THREADS];
  pthread_barrier_t gate;
  if (pthread_barrier_init(&gate, NULL, (unsigned)count) != 0)
    bench_fail("cannot make a barrier");
  threads[0] = (MicroThread){trial, &gate, .number = 0};
  for (int32_t i = 1; i < count; i++) {
    threads[i] = (MicroThread){trial, &gate, .number = i};
    if (pthread_create(&handles[i], NULL, run_on_new_connection, &threads[i]) != 0)
      bench_fail("cannot start a thread");
  }
  run_for_a_time(&threads[0], state->first);
  MicroThread total = threads[0];
  for (int32_t i = 1; i < count; i++) {
    pthread_join(handles[i], NULL);
    total.transactions += threads[i].transactions;
    total.growth += threads[i].growth;
    total.start = fmin(total.start, threads[i].start);
    total.end = fmax(total.end, threads[i].end);
  }
  pthread_barrier_destroy(&gate);
  state->expected_rows += total.growth;
  kv_settle(trial->subject, state->first);
  if (trial_empties_cache(trial))
    check_row_count(trial->subject); // reads every page
  return (Sample){.value = (double)total.transactions / (total.end - total.start)};
}

static const Family MICRO = {micro_load, micro_unload};
const Workload WORK_MICRO = {&MICRO, micro_measure, .unit = "transactions/s"};
