// Producers on threads, whose commits overtake each other, and one consumer that meets no conflict.
#include <stdatomic.h>

#include "tests/api/fixture.h"

enum {
  SMALL_PRODUCERS = 3,
  LARGE_PRODUCER = SMALL_PRODUCERS, // the numbers of the threads
  CONSUMER,
  THREADS
};

typedef struct Race {
  int store_kind;
  int large_commits;
  int large_rows;
  _Atomic int producers_at_work;
  _Atomic bool large_is_done;
  _Atomic int64_t highest_committed;
  _Atomic int64_t enqueued[CONSUMER];
} Race;

// A commit that starts after another has returned must come after it.
static void commit_in_order(Race *race, sqlite3 *db) {
  int64_t highest = race->highest_committed;
  sql_run(db, "COMMIT");
  const int64_t rowid = sqlite3_last_insert_rowid(db);
  MUST(rowid > highest);
  while (highest < rowid &&
         !atomic_compare_exchange_weak(&race->highest_committed, &highest, rowid))
    continue;
}

static void enqueue(Race *race, sqlite3 *db, int producer, int rows) {
  sql_run(db, "BEGIN; " SERIES "INSERT INTO jobs SELECT %d, %lld + i, i FROM series", rows,
          producer, (long long)race->enqueued[producer]);
  commit_in_order(race, db);
  race->enqueued[producer] += rows;
}

// The small ones never rest, so a large one that could starve would.
static void produce(Race *race, sqlite3 *db, int producer) {
  for (int i = 0; producer == LARGE_PRODUCER && i < race->large_commits; i++)
    enqueue(race, db, producer, race->large_rows);
  if (producer == LARGE_PRODUCER)
    race->large_is_done = true;
  while (!race->large_is_done)
    enqueue(race, db, producer, 1 + producer);
  race->producers_at_work--;
}

typedef struct Progress {
  int64_t rowid;
  int64_t producer;
  int64_t taken[CONSUMER];
} Progress;

// Returns false at the end. A transaction's rows are together, and in the order of their inserts.
static bool take_row(sqlite3_stmt *select, Progress *progress) {
  if (sqlite3_step(select) != SQLITE_ROW)
    return false;
  const int64_t rowid = sqlite3_column_int64(select, 0);
  const int64_t producer = sqlite3_column_int64(select, 1);
  MUST(rowid > progress->rowid && producer >= 0 && producer < CONSUMER);
  MUST(sqlite3_column_int64(select, 2) == ++progress->taken[producer]);
  MUST(sqlite3_column_int64(select, 3) == 1 ||
       (producer == progress->producer && rowid == progress->rowid + 1));
  progress->rowid = rowid;
  progress->producer = producer;
  return true;
}

// It reads on from its place, so it would miss a row that appeared behind that. It dequeues only
// rows that it has read, so never from an empty queue.
static void consume(Race *race, sqlite3 *db) {
  sqlite3_stmt *select = prepare(db, SELECT_JOBS " WHERE rowid > ?");
  sqlite3_stmt *head = prepare(db, SELECT_JOBS " LIMIT 1");
  Progress progress = {0};
  int64_t dequeued = 0;
  for (bool is_last = false; !is_last;) {
    is_last = race->producers_at_work == 0;
    MUST(sqlite3_bind_int64(select, 1, progress.rowid) == SQLITE_OK);
    while (take_row(select, &progress))
      continue;
    MUST(sqlite3_reset(select) == SQLITE_OK);
    for (int i = 0; i < 100 && dequeued < progress.rowid; i++) {
      sql_run(db, "BEGIN");
      dequeued = next_integer(head);
      MUST(sqlite3_reset(head) == SQLITE_OK);
      sql_run(db, "DELETE FROM jobs WHERE rowid = %lld; COMMIT", (long long)dequeued);
    }
  }
  for (int producer = 0; producer < CONSUMER; producer++)
    MUST(progress.taken[producer] == race->enqueued[producer]);
  sqlite3_finalize(select);
  sqlite3_finalize(head);
}

static void take_part(void *context, size_t number) {
  Race *race = context;
  sqlite3 *db = queue_join(race->store_kind);
  if (number == CONSUMER)
    consume(race, db);
  else
    produce(race, db, (int)number);
  sql_close(db);
}

START_TEST(no_row_appears_behind_a_reader_and_no_producer_fails_or_starves) {
  Race race = {_i, (int)test_size(2, 40), SANITIZED ? 2000 : 10000, .producers_at_work = CONSUMER};
  sqlite3 *db = queue_join(_i);
  sql_run(db, "CREATE VIRTUAL TABLE jobs USING medley(producer, number, place, index=queue)");
  test_run_threads(THREADS, take_part, &race);
  ck_assert_int_eq(sql_statistic(db, "conflicts"), 0);
  check_and_close(db);
}
END_TEST

Suite *queue_order_suite(void) {
  Suite *suite = suite_create("queue order");
  add_store_test(suite_case(suite, "threads"),
                 no_row_appears_behind_a_reader_and_no_producer_fails_or_starves);
  return suite;
}
