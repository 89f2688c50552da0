// Random transactions through SQL on more threads than cores, checked a round at a time.
#include <stdlib.h>
#include <unistd.h>

#include "tests/stress/history/client.h"
#include "tests/stress/history/plan.h"
#include "tests/stress/history/suites.h"

enum {
  CLIENTS_PER_THREAD = 2, // taking turns, so that transactions overlap even on one core
  ROUND_TRANSACTIONS = 10000,
  MAX_THREADS = 256,
};

static const char *const STORES[] = {":memory:histories", "histories.medley"};

static const Mix MIXES[] = {
    {MAX_TABLES, MAX_KEYS, MAX_OPERATIONS, true, {3, 2, 3, 1, 1}},
    {MAX_TABLES, 4, 4, true, {3, 2, 2, 1, 1}},
    {MAX_TABLES, MAX_KEYS, 4, true, {1, 2, 1, 2, 3}},
};

typedef struct Run {
  History history;
  Client *clients;
  size_t threads;
  _Atomic uint64_t clock;
  _Atomic size_t next;
  uint64_t random;
  uint64_t commits; // of transactions that may write
  uint64_t conflicts;
} Run;

static void run_share(void *context, size_t thread) {
  Run *run = context;
  Client *clients = &run->clients[thread * CLIENTS_PER_THREAD];
  for (uint64_t random = run->random + thread;;) {
    Client *client = &clients[test_random(&random) % CLIENTS_PER_THREAD];
    if (client->transaction == NULL) {
      const size_t number = atomic_fetch_add(&run->next, 1);
      if (number >= ROUND_TRANSACTIONS)
        break;
      client_start(client, &run->history, number);
    }
    // One that keeps losing gains priority, and this thread would only wait out its lease.
    if (client->losses >= 2)
      client_finish(client);
    else
      client_step(client);
  }
  for (size_t i = 0; i < CLIENTS_PER_THREAD; i++)
    client_finish(&clients[i]);
}

static void run_round(Run *run, uint64_t round) {
  Transaction *transactions = run->history.transactions;
  for (size_t i = 0; i < ROUND_TRANSACTIONS; i++)
    plan_random(&transactions[i], &MIXES[round % (sizeof MIXES / sizeof *MIXES)], &run->random);
  atomic_store(&run->next, 0);
  test_run_threads(run->threads, run_share, run);
  for (unsigned table = 0; table < MAX_TABLES; table++) {
    plan_audit(&transactions[ROUND_TRANSACTIONS + table], table);
    client_start(run->clients, &run->history, ROUND_TRANSACTIONS + table);
    client_finish(run->clients);
  }
  const Verdict verdict = history_check(&run->history);
  ck_assert_msg(verdict.anomaly == ANOMALY_NONE, "round %ju: %s", (uintmax_t)round, verdict.text);
  for (size_t i = 0; i < ROUND_TRANSACTIONS; i++) {
    run->commits += transactions[i].committed && !plan_only_reads(&transactions[i]);
    run->conflicts += !transactions[i].committed && !transactions[i].rolls_back;
  }
}

START_TEST(histories_are_strictly_serializable) {
  const uint64_t rounds = test_size(30000, 10000000) / ROUND_TRANSACTIONS;
  const size_t threads = (size_t)sysconf(_SC_NPROCESSORS_ONLN) + 3;
  Run run = {.threads = threads < MAX_THREADS ? threads : MAX_THREADS, .random = (uint64_t)_i};
  run.history.count = ROUND_TRANSACTIONS + MAX_TABLES;
  run.history.transactions = calloc(run.history.count, sizeof(Transaction));
  run.clients = calloc(run.threads * CLIENTS_PER_THREAD, sizeof(Client));
  ck_assert(run.history.transactions != NULL && run.clients != NULL);
  sqlite3 *db = sql_open_store(STORES[_i]);
  client_create_tables(db);
  for (size_t i = 0; i < run.threads * CLIENTS_PER_THREAD; i++)
    client_open(&run.clients[i], STORES[_i], &run.clock);
  for (uint64_t round = 0; round < rounds; round++)
    run_round(&run, round);
  ck_assert_uint_gt(run.commits, rounds * ROUND_TRANSACTIONS / 20);
  ck_assert_uint_gt(run.conflicts, rounds * ROUND_TRANSACTIONS / 200);
  EXPECT_ROWS(db, "ok", "SELECT medley_check()");
  for (size_t i = 0; i < run.threads * CLIENTS_PER_THREAD; i++)
    client_close(&run.clients[i]);
  sql_close(db);
  free(run.clients);
  free(run.history.transactions);
}
END_TEST

Suite *histories_suite(void) {
  Suite *suite = suite_create("histories");
  tcase_add_loop_test(suite_case(suite, "threads"), histories_are_strictly_serializable, 0,
                      sizeof STORES / sizeof *STORES);
  return suite;
}
