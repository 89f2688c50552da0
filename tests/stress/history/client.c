#include "tests/stress/history/client.h"

#include "tests/stress/history/plan.h"

void client_create_tables(sqlite3 *db) {
  _Static_assert((int)MAX_TABLES == INDEX_KIND_COUNT, "a table for each kind");
  for (int table = 0; table < MAX_TABLES; table++) {
    sql_run(db,
            "SELECT medley_ddl('CREATE TABLE t%d(k INTEGER PRIMARY KEY, r INTEGER, list INTEGER)',"
            " 'index=%s'); SELECT medley_ddl('CREATE %s INDEX by_rank%d ON t%d(r)')",
            table, INDEX_KINDS[table], table % 2 ? "UNIQUE" : "", table, table);
  }
}

// Frees `sql`.
static sqlite3_stmt *prepare(sqlite3 *db, char *sql) {
  sqlite3_stmt *statement = NULL;
  if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK)
    ck_abort_msg("%s: %s", sql, sqlite3_errmsg(db));
  sqlite3_free(sql);
  return statement;
}

static void prepare_table(Client *client, int table) {
  static const char *const by_key[OPERATION_KINDS] = {
      [OPERATION_READ] = "SELECT k, r, list FROM t%d WHERE k = ?1",
      [OPERATION_APPEND] = ("UPDATE t%d SET r = ?2, list = (list << %d | ?3) & 0x7fffffffffffffff"
                            " WHERE k = ?1"),
      [OPERATION_INSERT] = "INSERT OR IGNORE INTO t%d VALUES (?1, ?2, ?3)",
      [OPERATION_DELETE] = "DELETE FROM t%d WHERE k = ?1",
  };
  for (OperationKind kind = 0; kind < OPERATION_KINDS; kind++) {
    if (by_key[kind] != NULL)
      client->by_key[table][kind] =
          prepare(client->db, sqlite3_mprintf(by_key[kind], table, WRITE_ID_BITS));
  }
  for (int form = 0; form < SCAN_FORMS; form++) {
    const char *column = form / 2 ? "r" : "k";
    client->scans[table][form] =
        prepare(client->db, sqlite3_mprintf("SELECT k, r, list FROM t%d WHERE %s BETWEEN ?1 AND ?2"
                                            " ORDER BY %s %s LIMIT ?3",
                                            table, column, column, form % 2 ? "DESC" : "ASC"));
  }
}

void client_open(Client *client, const char *store, _Atomic uint64_t *clock) {
  sqlite3 *db = sql_open_store(store);
  *client = (Client){.db = db};
  client->clock = clock;
  client->begin = prepare(db, sqlite3_mprintf("BEGIN"));
  client->commit = prepare(db, sqlite3_mprintf("COMMIT"));
  client->rollback = prepare(db, sqlite3_mprintf("ROLLBACK"));
  for (int table = 0; table < MAX_TABLES; table++)
    prepare_table(client, table);
}

void client_close(Client *client) {
  sqlite3_finalize(client->begin);
  sqlite3_finalize(client->commit);
  sqlite3_finalize(client->rollback);
  for (int table = 0; table < MAX_TABLES; table++) {
    for (OperationKind kind = 0; kind < OPERATION_KINDS; kind++)
      sqlite3_finalize(client->by_key[table][kind]);
    for (int form = 0; form < SCAN_FORMS; form++)
      sqlite3_finalize(client->scans[table][form]);
  }
  sql_close(client->db);
}

static uint64_t tick(const Client *client) {
  return atomic_fetch_add(client->clock, 1) + 1;
}

static void expect_done(sqlite3_stmt *statement, int code) {
  if (code != SQLITE_DONE)
    ck_abort_msg("%s gave %d: %s", sqlite3_sql(statement), code,
                 sqlite3_errmsg(sqlite3_db_handle(statement)));
  sqlite3_reset(statement);
}

static sqlite3_stmt *bound_statement(const Client *client, const Operation *operation) {
  sqlite3_stmt *statement = client->by_key[operation->table][operation->kind];
  int64_t values[] = {operation->key, operation->rank,
                      (int64_t)write_id(client->number, client->step)};
  if (operation->kind == OPERATION_SCAN) {
    statement =
        client->scans[operation->table][2 * operation->span.by_rank + operation->descending];
    values[0] = operation->span.low;
    values[1] = operation->span.high;
    values[2] = operation->limit;
  }
  for (int i = 0; i < 3 && i < sqlite3_bind_parameter_count(statement); i++)
    sqlite3_bind_int64(statement, i + 1, values[i]);
  return statement;
}

static void run_operation(const Client *client, Operation *operation) {
  sqlite3_stmt *statement = bound_statement(client, operation);
  int code;
  operation->count = 0;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW && operation->count < MAX_ROWS)
    operation->rows[operation->count++] = (Row){(uint64_t)sqlite3_column_int64(statement, 2),
                                                (uint16_t)sqlite3_column_int(statement, 1),
                                                (uint16_t)sqlite3_column_int(statement, 0)};
  expect_done(statement, code);
  if (operation_is_write(operation))
    operation->count = (uint16_t)sqlite3_changes(client->db);
}

// A lone query runs in autocommit.
static bool needs_begin(const Transaction *transaction) {
  return transaction->count > 1 || !plan_only_reads(transaction);
}

static bool run_ending(Client *client, const Transaction *transaction) {
  sqlite3_stmt *ending = transaction->rolls_back ? client->rollback : client->commit;
  const int code = sqlite3_step(ending);
  if (code == SQLITE_BUSY_SNAPSHOT && !plan_only_reads(transaction)) {
    sqlite3_reset(ending);
    client->losses++;
    return false;
  }
  expect_done(ending, code);
  client->losses = transaction->rolls_back ? client->losses : 0;
  return !transaction->rolls_back;
}

void client_start(Client *client, History *history, size_t number) {
  client->transaction = &history->transactions[number];
  client->number = number;
  client->step = 0;
}

void client_step(Client *client) {
  Transaction *transaction = client->transaction;
  if (client->step == transaction->count) {
    transaction->commit_began = tick(client);
    transaction->committed = !needs_begin(transaction) || run_ending(client, transaction);
    transaction->ended = tick(client);
    client->transaction = NULL;
    return;
  }
  if (client->step == 0) {
    transaction->began = tick(client);
    if (needs_begin(transaction))
      expect_done(client->begin, sqlite3_step(client->begin));
  }
  run_operation(client, &transaction->operations[client->step]);
  if (client->step++ == 0)
    transaction->first_answered = tick(client);
}

void client_finish(Client *client) {
  while (client->transaction != NULL)
    client_step(client);
}
