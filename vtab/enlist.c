#include "vtab/enlist.h"

#include <stdlib.h>

#include "vtab/host.h"
#include "vtab/transaction.h"

#define ENLIST_SQL "DELETE FROM temp." HELPER_NAME " WHERE 0"

enum {
  ATOMIC_TRIES = 20
};

static int helper_connect(sqlite3 *db, void *connection, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  (void)count;
  if (strcmp(arguments[1], "temp") != 0) {
    *message = sqlite3_mprintf("medley: " HELPER_NAME " is for the extension's own use");
    return SQLITE_ERROR;
  }
  TRY_SQL(sqlite3_declare_vtab(db, "CREATE TABLE x(nothing_here)"));
  Participant *helper = calloc(1, sizeof *helper);
  if (helper == NULL)
    return SQLITE_NOMEM;
  helper->connection = connection;
  *vtab = &helper->base;
  return SQLITE_OK;
}

// A function of its own, since a module whose xCreate is its xConnect has a table in `main`.
static int helper_create(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  return helper_connect(db, connection, count, arguments, vtab, message);
}

static int helper_disconnect(sqlite3_vtab *vtab) {
  free(vtab);
  return SQLITE_OK;
}

// Once dropped it would hear nothing of the transaction's end.
static int helper_destroy(sqlite3_vtab *vtab) {
  const Connection *connection = ((Participant *)vtab)->connection;
  if (connection->session != NULL && connection_txn(connection)->active)
    return SQLITE_LOCKED;
  return helper_disconnect(vtab);
}

static int helper_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  (void)vtab;
  info->idxFlags = SQLITE_INDEX_SCAN_UNIQUE; // spares the DELETE a statement journal
  return SQLITE_OK;
}

static int helper_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  (void)vtab;
  *cursor = calloc(1, sizeof **cursor);
  return *cursor == NULL ? SQLITE_NOMEM : SQLITE_OK;
}

static int helper_close(sqlite3_vtab_cursor *cursor) {
  free(cursor);
  return SQLITE_OK;
}

static int helper_filter(sqlite3_vtab_cursor *cursor, int number, const char *text, int count,
                         sqlite3_value **values) {
  (void)cursor, (void)number, (void)text, (void)count, (void)values;
  return SQLITE_OK;
}

// It has no rows, so SQLite never asks for the next one, or for a column.
static int helper_eof(sqlite3_vtab_cursor *cursor) {
  (void)cursor;
  return 1;
}

static int helper_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                         sqlite3_int64 *rowid) {
  (void)vtab, (void)count, (void)values, (void)rowid;
  return SQLITE_READONLY;
}

const sqlite3_module HELPER_MODULE = {
    .iVersion = 2,
    .xCreate = helper_create,
    .xConnect = helper_connect,
    .xBestIndex = helper_best_index,
    .xDisconnect = helper_disconnect,
    .xDestroy = helper_destroy,
    .xOpen = helper_open,
    .xClose = helper_close,
    .xFilter = helper_filter,
    .xEof = helper_eof,
    .xUpdate = helper_update,
    TRANSACTION_METHODS,
};

// A table is in the transaction that creates it, but gets no xBegin, and no news of the savepoints
// that are open. A statement that opens one of its own makes SQLite report those from then on.
static int join_creating_transaction(Connection *connection) {
  TRY_SQL(transaction_start(connection));
  return connection_run(connection, connection->db,
                        "INSERT INTO temp." HELPER_NAME " SELECT 0 WHERE 0");
}

int enlist_declare_helper(Connection *connection) {
  if (host_has_table(connection->db, "temp", HELPER_NAME))
    return SQLITE_OK;
  TRY_SQL(connection_run(connection, connection->db,
                         "CREATE VIRTUAL TABLE temp." HELPER_NAME " USING " HELPER_NAME));
  const bool is_committed =
      sqlite3_get_autocommit(connection->db) && host_next_writer(connection->db, NULL) == NULL;
  return is_committed ? SQLITE_OK : join_creating_transaction(connection);
}

// Never weaker isolation: if the helper did not bring us in, that is an error.
static int explain_failure(Connection *connection, int code) {
  if (code == SQLITE_NOMEM || (code == SQLITE_OK && connection_txn(connection)->active))
    return code;
  const Error cause = connection->error;
  return CONNECTION_FAIL(connection, code == SQLITE_OK ? SQLITE_ERROR : code,
                         "medley: cannot join this transaction, which takes a write of no rows to "
                         "temp." HELPER_NAME " (%.400s); allow that, with PRAGMA query_only off, "
                         "or read outside BEGIN",
                         code == SQLITE_OK ? "that is not our table" : cause.message);
}

static int enlist_helper(Connection *connection) {
  int code = enlist_declare_helper(connection);
  if (code == SQLITE_OK)
    code = connection_run(connection, connection->db, ENLIST_SQL);
  return explain_failure(connection, code);
}

static int enlist_unless(Connection *connection, bool is_needless) {
  TRY_SQL(transaction_check_can_start(connection));
  if (!is_needless)
    TRY_SQL(enlist_helper(connection));
  transaction_before_write(connection);
  return SQLITE_OK;
}

int enlist_for_ddl(Connection *connection) {
  return enlist_unless(connection, connection_txn(connection)->active);
}

int enlist_for_drop(Connection *connection) {
  return enlist_unless(connection,
                       connection->ends_transaction && connection_txn(connection)->active);
}

// The statement is out of the connection while it runs, since running it may disconnect a table.
static int run_kept_statement(Connection *connection) {
  sqlite3_stmt *statement = connection->enlist;
  connection->enlist = NULL;
  if (statement == NULL) {
    TRY_SQL(enlist_declare_helper(connection));
    TRY_SQL(connection_prepare(connection, connection->db, &statement, ENLIST_SQL));
  }
  const int code = connection_relay(connection, connection->db, sqlite3_step(statement));
  if (code == SQLITE_OK) {
    sqlite3_reset(statement);
    connection->enlist = statement;
  } else {
    sqlite3_finalize(statement);
  }
  return code;
}

int enlist_reader(Connection *connection) {
  TRY_SQL(transaction_check_can_start(connection));
  const bool was_kept = connection->enlist != NULL;
  int code = run_kept_statement(connection);
  if (code == SQLITE_ERROR && was_kept) // a rollback may have taken the helper away
    code = run_kept_statement(connection);
  return explain_failure(connection, code);
}

// Its own errors are dropped: the first is the one to report, and they mean that SQLite has rolled
// back already, or that memory is short. sqlite3_exec makes sure that SQLite knows of the latter.
static void abandon_savepoint(Connection *connection, bool is_transaction) {
  const Error cause = connection->error;
  const char *sql = is_transaction ? "ROLLBACK" : "ROLLBACK TO medley; RELEASE medley";
  (void)sqlite3_exec(connection->db, sql, NULL, NULL, NULL);
  connection->error = cause;
}

// The pragma does nothing, but is a write: PRAGMA query_only forbids it, and hooks hear of its
// commit. If it fails, so will the helper, unless an authorizer objects to pragmas alone.
static int join_savepoint(Connection *connection, bool is_transaction) {
  if (!is_transaction && !connection_txn(connection)->active)
    return enlist_for_ddl(connection);
  const int code = connection_run(connection, connection->db, "PRAGMA temp.incremental_vacuum");
  if (code != SQLITE_OK)
    return code == SQLITE_AUTH || code == SQLITE_READONLY ? enlist_unless(connection, false) : code;
  if (is_transaction)
    TRY_SQL(transaction_start(connection));
  return enlist_for_ddl(connection);
}

// A transaction of our own may have no table in it, so we make the calls that SQLite would. RELEASE
// is prepared first, since by then it must not fail for lack of memory.
static int run_and_release(Connection *connection, bool is_transaction, AtomicWork *work,
                           void *context) {
  sqlite3_stmt *release = NULL;
  TRY_SQL(join_savepoint(connection, is_transaction));
  TRY_SQL(work(context));
  TRY_SQL(connection_prepare(connection, connection->db, &release, "RELEASE medley"));
  int code = is_transaction ? transaction_decide(connection) : SQLITE_OK;
  if (code == SQLITE_OK)
    code = connection_relay(connection, connection->db, sqlite3_step(release));
  sqlite3_finalize(release);
  return code;
}

static int run_in_savepoint(Connection *connection, AtomicWork *work, void *context) {
  sqlite3 *db = connection->db;
  const bool is_transaction = sqlite3_get_autocommit(db);
  for (int tries = 1;; tries++) {
    TRY_SQL(connection_run(connection, db, "SAVEPOINT medley"));
    connection->ends_transaction |= is_transaction;
    const int code = run_and_release(connection, is_transaction, work, context);
    if (code != SQLITE_OK && !sqlite3_get_autocommit(db))
      abandon_savepoint(connection, is_transaction);
    if (is_transaction) {
      transaction_end(connection, code == SQLITE_OK);
      connection->ends_transaction = false;
    }
    if (code != SQLITE_BUSY_SNAPSHOT || !is_transaction || tries == ATOMIC_TRIES ||
        connection_txn(connection)->holds > 0)
      return code;
  }
}

// Once SQLite has run out of memory it runs no statement, not even ROLLBACK, until the one that
// called us is over. But it then rolls back when a reader ends, so we keep one open for that.
int enlist_atomically(Connection *connection, AtomicWork *work, void *context) {
  sqlite3 *db = connection->db;
  sqlite3_stmt *reader = NULL;
  TRY_SQL(enlist_declare_helper(connection));
  TRY_SQL(connection_prepare(connection, db, &reader, "SELECT count(*) FROM temp.sqlite_master"));
  int code = connection_relay(connection, db, sqlite3_step(reader));
  if (code == SQLITE_OK)
    code = run_in_savepoint(connection, work, context);
  sqlite3_finalize(reader);
  return code;
}
