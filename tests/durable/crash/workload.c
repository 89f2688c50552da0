#include "tests/durable/crash/workload.h"

#define SCHEMA                                                                                     \
  "CREATE TABLE progress(writer INTEGER PRIMARY KEY, steps, seen);"                                \
  "CREATE TABLE shared(id INTEGER PRIMARY KEY, total);"                                            \
  "CREATE TABLE item(writer, slot, seed, body, PRIMARY KEY (writer, slot));"                       \
  "CREATE INDEX item_by_seed ON item(seed)"

typedef struct Writer {
  sqlite3 *db;
  int number;
  Ledger *ledger;
  bool has_extra;
  bool lost; // the present attempt met a conflict
} Writer;

typedef struct Team {
  const Workload *workload;
  Writer writers[WRITERS];
} Team;

static void note_outcome(Writer *writer, int code) {
  writer->lost = code == SQLITE_BUSY_SNAPSHOT;
  if (code != SQLITE_OK && !writer->lost)
    ck_abort_msg("a writer got %d: %s", code, sqlite3_errmsg(writer->db));
}

#define RUN(writer, ...)                                                                           \
  ((writer)->lost ? (void)0 : note_outcome(writer, sql_try((writer)->db, __VA_ARGS__)))

static void toggle_table(Writer *writer, int64_t seed) {
  const int own = writer->number;
  if (writer->has_extra) {
    RUN(writer, "SELECT medley_ddl('DROP TABLE extra%d')", own);
    return;
  }
  RUN(writer, "SELECT medley_ddl('CREATE TABLE extra%d(seed)')", own);
  RUN(writer, "INSERT INTO extra%d VALUES (%lld)", own, (long long)seed);
  RUN(writer, "SELECT medley_ddl('CREATE INDEX by_seed%d ON extra%d(seed)')", own, own);
}

static void change_item(Writer *writer, int slot, Item item) {
  if (item.seed == 0)
    RUN(writer, "DELETE FROM item WHERE writer = %d AND slot = %d", writer->number, slot);
  else
    RUN(writer, "REPLACE INTO item VALUES (%d, %d, %lld, noise(%lld, %d))", writer->number, slot,
        (long long)item.seed, (long long)item.seed, item.size);
}

static bool attempt_step(Writer *writer, const Step *step, int64_t seed) {
  writer->lost = false;
  RUN(writer, "BEGIN; UPDATE progress SET steps = steps + 1 WHERE writer = %d", writer->number);
  for (int i = 0; i < step->change_count; i++)
    change_item(writer, step->slots[i], step->items[i]);
  if (step->toggles_table)
    toggle_table(writer, seed);
  if (step->depends)
    RUN(writer,
        "UPDATE shared SET total = total + 1;"
        "UPDATE progress SET seen = (SELECT steps FROM progress WHERE writer = %d) "
        "WHERE writer = %d",
        (writer->number + 1) % WRITERS, writer->number);
  RUN(writer, "COMMIT");
  if (!sqlite3_get_autocommit(writer->db))
    sql_run(writer->db, "ROLLBACK");
  return !writer->lost;
}

// A sync covers what any writer had acknowledged before it.
static void sync_all(const Writer *writer) {
  Account *accounts = writer->ledger->accounts;
  int64_t before[WRITERS];
  for (int i = 0; i < WRITERS; i++)
    before[i] = accounts[i].acknowledged;
  sql_run(writer->db, "SELECT medley_sync()");
  for (int i = 0; i < WRITERS; i++) {
    int64_t synced = accounts[i].synced;
    while (synced < before[i] &&
           !atomic_compare_exchange_weak(&accounts[i].synced, &synced, before[i])) {
    }
  }
}

// Writer 0 has sync=full.
static void run_writer(void *context, size_t number) {
  Team *team = context;
  Writer *writer = &team->writers[number];
  Ledger *ledger = writer->ledger;
  Account *account = &ledger->accounts[number];
  uint64_t random = team->workload->seed + number;
  const int64_t cleaned_earlier = ledger->cleaned_segments;
  for (int64_t count = account->acknowledged + 1; count < MOST_STEPS; count++) {
    const int64_t seed = account->seeds[count] = (int64_t)(test_random(&random) >> 2) + 1;
    const Step step = step_from_seed(seed);
    account->attempted = count;
    ledger->writers_in_ddl += step.toggles_table;
    while (!attempt_step(writer, &step, seed)) {
    }
    ledger->writers_in_ddl -= step.toggles_table;
    writer->has_extra ^= step.toggles_table;
    if (number == 0)
      account->synced = count;
    account->acknowledged = count;
    if (step.syncs)
      sync_all(writer);
    if (step.syncs && number == 1)
      ledger->cleaned_segments = cleaned_earlier + sql_statistic(writer->db, "cleaned_segments");
  }
  ck_abort_msg("the ledger is full");
}

static void create_schema(sqlite3 *db) {
  sql_run(db, "BEGIN; SELECT medley_ddl(%Q); INSERT INTO shared VALUES (1, 0)", SCHEMA);
  for (int i = 0; i < WRITERS; i++)
    sql_run(db, "INSERT INTO progress VALUES (%d, 0, 0)", i);
  sql_run(db, "COMMIT");
}

// What recovery has shown must survive the next crash, and what it dropped must stay dropped.
static Writer join(const Workload *workload, int number) {
  sqlite3 *db = connect_with_noise();
  Account *account = &workload->ledger->accounts[number];
  if (sql_integer(db, "SELECT medley_open(%Q, 'epoch_ms=2, sync=%s')", workload->path,
                  number == 0 ? "full" : "normal") == 0)
    create_schema(db);
  const int64_t steps = sql_integer(db, "SELECT steps FROM progress WHERE writer = %d", number);
  account->attempted = account->acknowledged = account->synced = steps;
  return (Writer){db, number, workload->ledger, model_after(account, steps).extra_seed != 0, false};
}

void workload_run(const Workload *workload) {
  Team team = {.workload = workload};
  for (int i = 0; i < WRITERS; i++)
    team.writers[i] = join(workload, i);
  workload->ledger->writers_in_ddl = 0;
  workload->ledger->is_open = true;
  test_run_threads(WRITERS, run_writer, &team);
}
