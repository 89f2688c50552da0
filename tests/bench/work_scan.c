// Scans through SQL, of a table that is as the load left it.
#include "tests/bench/kv_sql.h"
#include "tpcc/random.h"

enum {
  RANGE_ROWS = 100
};

static void scan_load(Subject *subject) {
  subject->state = KV_SQL.create(subject);
  kv_load(subject, subject->state, subject->size);
}

static void scan_unload(Subject *subject) {
  KV_SQL.disconnect(subject->state);
}

// The statement's one column adds up to the rows' values. Its parameter, if any, is the least key.
static int64_t add_up(SqlConnection *connection, sqlite3_stmt *statement, int32_t first_row) {
  int64_t sum = 0;
  if (sqlite3_bind_parameter_count(statement) > 0)
    client_check(&connection->client, sqlite3_bind_int(statement, 1, kv_loaded_key(first_row)),
                 "binding a key");
  while (sqlite3_step(statement) == SQLITE_ROW)
    sum += sqlite3_column_int64(statement, 0);
  client_check(&connection->client, sqlite3_reset(statement), "scanning");
  subject_check_client(connection->subject, &connection->client);
  return sum;
}

// The sums are checked off the clock, by drawing the same first rows again.
static Sample measure_query(const Trial *trial, const char *sql, int32_t rows) {
  SqlConnection *connection = trial->subject->state;
  const int32_t last_start = trial->subject->size - rows;
  Statement statement = statement_prepare(&connection->client, sql, "i");
  subject_check_client(trial->subject, &connection->client);
  Random random = random_seeded(trial->seed, 0);
  Random replay = random;
  uint64_t surplus = 0; // wraps
  int64_t scans = 0;
  double elapsed = 0;
  for (const double start = bench_now(); elapsed < trial->seconds; scans++) {
    surplus +=
        (uint64_t)add_up(connection, statement.handle, random_between(&random, 0, last_start));
    bench_stop_if_interrupted();
    elapsed = bench_now() - start;
  }
  statement_finalize(&statement);
  for (int64_t i = 0; i < scans; i++)
    surplus -= (uint64_t)kv_loaded_sum(random_between(&replay, 0, last_start), rows);
  bench_expect(trial->subject->system->name, "the error in the scans' sum", (int64_t)surplus, 0);
  return (Sample){.value = (double)(scans * rows) / elapsed};
}

static Sample measure_full_scan(const Trial *trial) {
  return measure_query(trial, "SELECT sum(v) FROM kv", trial->subject->size);
}

static Sample measure_range_scan(const Trial *trial) {
  return measure_query(trial, "SELECT v FROM kv WHERE k >= ? ORDER BY k LIMIT 100", RANGE_ROWS);
}

static const Family SCAN = {scan_load, scan_unload};
const Workload WORK_FULL_SCAN = {&SCAN, measure_full_scan, .unit = "rows/s"};
const Workload WORK_RANGE_SCAN = {&SCAN, measure_range_scan, .unit = "rows/s"};
