// Producers and consumers move jobs through a queue into a table, each exactly once.
#include <sched.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/api/fixture.h"

enum {
  PRODUCERS = 4,
  CONSUMERS = 4,
  LONGEST_BACKLOG = 2000, // so that producers are at work until the end
};

// Nothing here is unique by constraint, so a job that is done twice shows. Producer p's jobs are
// the numbers from 0 that leave p when divided by PRODUCERS.
#define TABLES                                                                                     \
  "CREATE TABLE produced(producer INTEGER PRIMARY KEY, count); CREATE TABLE results(job, place)"

// A killed child shares it with its parent.
typedef struct Works {
  int store_kind;
  int64_t jobs;
  _Atomic int64_t enqueued; // these two count acknowledged commits
  _Atomic int64_t done;
  _Atomic int producers_at_work;
} Works;

// Binds as many of the numbers as the statement takes.
static int step_with(sqlite3_stmt *statement, int64_t first, int64_t second) {
  for (int i = 1; i <= sqlite3_bind_parameter_count(statement); i++)
    MUST(sqlite3_bind_int64(statement, i, i == 1 ? first : second) == SQLITE_OK);
  const int code = sqlite3_step(statement);
  sqlite3_reset(statement);
  return code;
}

static void finalize_all(sqlite3_stmt *const *statements, int count) {
  for (int i = 0; i < count; i++)
    sqlite3_finalize(statements[i]);
}

// No commit may fail.
static void produce(Works *works, sqlite3 *db, int producer) {
  sqlite3_stmt *const steps[] = {
      prepare(db, "BEGIN"), prepare(db, "INSERT INTO jobs VALUES (?1)"),
      prepare(db, "UPDATE produced SET count = count + 1 WHERE producer = ?2"),
      prepare(db, "COMMIT")};
  int64_t count = sql_integer(db, "SELECT count FROM produced WHERE producer = %d", producer);
  for (; count < works->jobs / PRODUCERS; count++) {
    while (works->enqueued - works->done > LONGEST_BACKLOG)
      sched_yield();
    for (int i = 0; i < COUNT_OF(steps); i++)
      MUST(step_with(steps[i], count * PRODUCERS + producer, producer) == SQLITE_DONE);
    works->enqueued++;
  }
  finalize_all(steps, COUNT_OF(steps));
  works->producers_at_work--;
}

enum {
  BEGIN,
  PEEK,
  DELETE,
  RECORD,
  COMMIT
};

// Returns false if the queue was empty.
static bool try_one_job(Works *works, sqlite3_stmt *const *steps) {
  MUST(step_with(steps[BEGIN], 0, 0) == SQLITE_DONE);
  const bool has_job = sqlite3_step(steps[PEEK]) == SQLITE_ROW;
  const int64_t rowid = sqlite3_column_int64(steps[PEEK], 0);
  const int64_t job = sqlite3_column_int64(steps[PEEK], 1);
  MUST(sqlite3_reset(steps[PEEK]) == SQLITE_OK);
  for (int i = DELETE; has_job && i <= RECORD; i++)
    MUST(step_with(steps[i], rowid, job) == SQLITE_DONE);
  const int code = step_with(steps[COMMIT], 0, 0);
  MUST(code == SQLITE_DONE || (has_job && code == SQLITE_BUSY_SNAPSHOT));
  works->done += has_job && code == SQLITE_DONE;
  return has_job;
}

static void consume(Works *works, sqlite3 *db) {
  sqlite3_stmt *const steps[] = {[BEGIN] = prepare(db, "BEGIN"),
                                 [PEEK] = prepare(db, SELECT_JOBS " LIMIT 1"),
                                 [DELETE] = prepare(db, "DELETE FROM jobs WHERE rowid = ?1"),
                                 [RECORD] = prepare(db, "INSERT INTO results VALUES (?2, ?1)"),
                                 [COMMIT] = prepare(db, "COMMIT")};
  for (bool more_may_come = true; more_may_come; sched_yield()) {
    more_may_come = works->producers_at_work > 0;
    while (try_one_job(works, steps))
      continue;
  }
  finalize_all(steps, COUNT_OF(steps));
}

static void take_role(void *context, size_t number) {
  Works *works = context;
  sqlite3 *db = queue_join(works->store_kind);
  if (number < PRODUCERS)
    produce(works, db, (int)number);
  else
    consume(works, db);
  sql_close(db);
}

static void work(Works *works) {
  works->producers_at_work = PRODUCERS;
  test_run_threads(PRODUCERS + CONSUMERS, take_role, works);
}

static sqlite3 *works_create(Works *works, int store_kind, uint64_t jobs) {
  sqlite3 *db = queue_create(store_kind);
  *works = (Works){store_kind, (int64_t)jobs, 0, 0, 0};
  run_ddl(db, TABLES);
  sql_run(db, SERIES "INSERT INTO produced SELECT i - 1, 0 FROM series", PRODUCERS);
  return db;
}

// The results in the order of their dequeues, and then the queue, must be each producer's jobs in
// turn, under rowids that rise. A consumer draws a result's rowid after it has seen the commit of
// the one before.
static void expect_each_job_once(sqlite3 *db) {
  sqlite3_stmt *select =
      prepare(db, "SELECT job, place FROM results UNION ALL SELECT payload, rowid FROM jobs");
  int64_t counts[PRODUCERS] = {0};
  for (int64_t place = 0; sqlite3_step(select) == SQLITE_ROW;) {
    const int64_t job = sqlite3_column_int64(select, 0);
    MUST(job >= 0 && job / PRODUCERS == counts[job % PRODUCERS]++);
    MUST(sqlite3_column_int64(select, 1) > place);
    place = sqlite3_column_int64(select, 1);
  }
  MUST(sqlite3_finalize(select) == SQLITE_OK);
  for (int i = 0; i < PRODUCERS; i++)
    ck_assert_int_eq(sql_integer(db, "SELECT count FROM produced WHERE producer = %d", i),
                     counts[i]);
}

static void finish_and_close(Works *works, sqlite3 *db) {
  work(works);
  expect_each_job_once(db);
  ck_assert_int_eq(sql_integer(db, "SELECT count(*) FROM results"), works->jobs);
  EXPECT_ROWS(db, "", SELECT_JOBS);
  check_and_close(db);
}

START_TEST(each_job_is_done_once) {
  Works works;
  sqlite3 *db = works_create(&works, _i, test_size(SANITIZED ? 4000 : 20000, 1000000));
  finish_and_close(&works, db);
}
END_TEST

static void work_until_killed(void *works) {
  work(works);
  pause();
}

static void kill_after(Works *works, int64_t done) {
  const pid_t child = child_start(work_until_killed, works);
  while (works->done < done) {
    MUST(waitpid(child, NULL, WNOHANG) == 0);
    usleep(200);
  }
  child_kill(child);
}

// Each thread may have had one commit that it did not live to count.
static void recount(_Atomic int64_t *acknowledged, int64_t stored, int threads) {
  ck_assert_int_ge(stored, *acknowledged);
  ck_assert_int_le(stored, *acknowledged + threads);
  *acknowledged = stored;
}

START_TEST(also_when_the_process_is_killed_again_and_again) {
  const uint64_t jobs = test_size(SANITIZED ? 20000 : 100000, 1000000);
  const uint64_t kills = test_size(12, 200);
  Works *works = shared_memory(sizeof *works);
  uint64_t random = 7;
  sqlite3 *db = works_create(works, ON_DISK, jobs);
  for (uint64_t i = 0; i < kills; i++) {
    sql_close(db);
    kill_after(works, (int64_t)(i * (jobs / kills) + random_below(&random, jobs / kills)));
    db = queue_join(ON_DISK);
    expect_each_job_once(db);
    recount(&works->enqueued, sql_integer(db, "SELECT sum(count) FROM produced"), PRODUCERS);
    recount(&works->done, sql_integer(db, "SELECT count(*) FROM results"), CONSUMERS);
  }
  finish_and_close(works, db);
}
END_TEST

Suite *jobs_suite(void) {
  Suite *suite = suite_create("jobs");
  add_store_test(suite_case(suite, "threads"), each_job_is_done_once);
  tcase_add_test(suite_case(suite, "kills"), also_when_the_process_is_killed_again_and_again);
  return suite;
}
