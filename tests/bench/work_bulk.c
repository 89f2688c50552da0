// Work on a whole table at once: filling it, updating it, indexing it, and opening its store.
#include "tests/bench/kv_sql.h"

typedef void BulkStep(SqlConnection *connection);

static void load_rows(SqlConnection *connection) {
  kv_load(connection->subject, connection, connection->subject->size);
}

static void insert_rows(SqlConnection *connection) {
  Client *client = &connection->client;
  Statement insert = statement_prepare(client, "INSERT INTO kv VALUES (?, ?)", "");
  client_script(client, "BEGIN");
  for (int32_t row = 0; row < connection->subject->size && client_ok(client); row++) {
    const int32_t key = kv_key_in_turn(connection->subject, row, connection->subject->size);
    if (sqlite3_bind_int(insert.handle, 1, key) != SQLITE_OK ||
        sqlite3_bind_int64(insert.handle, 2, kv_value(key)) != SQLITE_OK ||
        sqlite3_step(insert.handle) != SQLITE_DONE || sqlite3_reset(insert.handle) != SQLITE_OK)
      client_check(client, SQLITE_ERROR, "inserting");
  }
  client_script(client, "COMMIT");
  statement_finalize(&insert);
}

static void update_rows(SqlConnection *connection) {
  client_script(&connection->client, "UPDATE kv SET v = v + 1");
}

static void index_rows(SqlConnection *connection) {
  backend_ddl(&connection->target, &connection->client, "CREATE INDEX by_value ON kv(v)");
}

// Times `step` on a new table, after which each value should be `increase` above the loaded one.
static Sample measure_step(const Subject *subject, BulkStep *prepare, BulkStep *step,
                           int64_t increase) {
  SqlConnection *connection = KV_SQL.create(subject);
  if (prepare != NULL)
    prepare(connection);
  const double start = bench_now();
  step(connection);
  const double elapsed = bench_now() - start;
  // The condition sends the query through the index, if there is one.
  kv_sql_expect(connection, "SELECT sum(v) FROM kv WHERE v BETWEEN 0 AND 1 << 31",
                kv_loaded_sum(0, subject->size) + increase * subject->size);
  KV_SQL.disconnect(connection);
  return (Sample){.value = subject->size / elapsed};
}

static Sample measure_insert(const Trial *trial) {
  return measure_step(trial->subject, NULL, insert_rows, 0);
}

static Sample measure_update(const Trial *trial) {
  return measure_step(trial->subject, load_rows, update_rows, 1);
}

static Sample measure_index(const Trial *trial) {
  return measure_step(trial->subject, load_rows, index_rows, 0);
}

static void write_store(Subject *subject) {
  SqlConnection *connection = KV_SQL.create(subject);
  load_rows(connection);
  KV_SQL.disconnect(connection);
}

// The store was closed cleanly, and its file is in the page cache.
static Sample measure_recovery(const Trial *trial) {
  const Subject *subject = trial->subject;
  const double start = bench_now();
  SqlConnection *connection = KV_SQL.connect(subject, NULL);
  const double elapsed = bench_now() - start;
  kv_sql_expect(connection, "SELECT sum(v) FROM kv", kv_loaded_sum(0, subject->size));
  KV_SQL.disconnect(connection);
  return (Sample){.value = subject->size / elapsed};
}

static const Family BULK = {0};
static const Family RECOVERY = {.load = write_store};
const Workload WORK_BULK_INSERT = {&BULK, measure_insert, "rows/s", .runs_to_completion = true};
const Workload WORK_BULK_UPDATE = {&BULK, measure_update, "rows/s", .runs_to_completion = true};
const Workload WORK_INDEX_BUILD = {&BULK, measure_index, "rows/s", .runs_to_completion = true};
const Workload WORK_RECOVERY = {&RECOVERY, measure_recovery, "rows/s", .runs_to_completion = true};
