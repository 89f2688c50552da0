#include "vtab/transaction.h"

#include "engine/table/queue.h"
#include "engine/txn/commit.h"
#include "vtab/host.h"
#include "vtab/table.h"

// SQLite reruns a statement 25 or 50 times, as it was built, and then reports a schema error.
enum {
  RERUN_LIMIT = 20
};

static Connection *connection_of(sqlite3_vtab *vtab) {
  Connection *connection = ((Participant *)vtab)->connection;
  connection->boundaries++;
  return connection;
}

static bool is_under_way(const Connection *connection) {
  return connection->session != NULL && connection_txn(connection)->active;
}

static size_t savepoint_count(const Connection *connection) {
  return BUFFER_COUNT(&connection->savepoints, TxnMark);
}

// A loop over a SELECT may write back what it read before the transaction began.
static void note_older_cursors(Connection *connection) {
  const Txn *txn = connection_txn(connection);
  for (Vtab *vtab = txn->holds == 0 ? NULL : connection->vtabs; vtab != NULL; vtab = vtab->next) {
    vtab->older_era = vtab->open_cursors > 0 ? txn->era : 0;
    vtab->older_snapshot = vtab->cursors_snapshot;
  }
}

int transaction_report_missed_veto(Connection *connection) {
  connection->missed_veto = false;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: SQLite rolled back the last transaction, as a commit hook can "
                         "ask, but its Medley writes had already committed; to let a hook veto "
                         "them, give medley_open() the option commit=two_phase");
}

int transaction_start(Connection *connection) {
  TRY_SQL(transaction_check_can_start(connection));
  if (!is_under_way(connection)) {
    connection->savepoints.size = 0;
    txn_begin(connection_txn(connection));
    note_older_cursors(connection);
  }
  return SQLITE_OK;
}

int transaction_begin(sqlite3_vtab *vtab) {
  Connection *connection = connection_of(vtab);
  if (connection->session == NULL)
    return SQLITE_OK; // a table whose store is missing, which will say so when it is used
  return connection_to_vtab(connection, vtab, transaction_start(connection));
}

// SQLITE_SCHEMA makes sqlite3_step roll back and run the statement again. That is safe for a lone
// statement (COMMIT is no writer) that has returned no rows, and useful if it gets a new snapshot.
static bool may_rerun(Connection *connection) {
  sqlite3_stmt *statement = host_next_writer(connection->db, NULL);
  return statement != NULL && sqlite3_column_count(statement) == 0 &&
         connection_txn(connection)->holds == 0 && connection->reruns < RERUN_LIMIT;
}

// A row in a queue gets its rowid as it commits, and last_insert_rowid() follows.
static Status commit_or_prepare(Connection *connection, bool only_prepare) {
  Access *access = connection_access(connection);
  const bool has_enqueued = access->queues.era == access->txn.era;
  const int64_t rowid = has_enqueued ? sqlite3_last_insert_rowid(connection->db) : 0;
  queue_follow(access, rowid);
  if (only_prepare)
    return session_prepare(connection->session);
  TRY(session_commit(connection->session));
  if (has_enqueued)
    sqlite3_set_last_insert_rowid(connection->db, queue_followed(access, rowid));
  return STATUS_OK;
}

int transaction_decide(Connection *connection) {
  if (!is_under_way(connection) || connection_txn(connection)->decided != NULL)
    return SQLITE_OK;
  const bool writes = connection_txn(connection)->writes.entries.size > 0;
  const bool two_phase =
      writes && (connection->always_two_phases || host_writes_a_file(connection->db));
  const Status status = commit_or_prepare(connection, two_phase);
  connection->committed_in_sync = writes && !two_phase && status == STATUS_OK;
  int code = connection_code(connection, status);
  if (UNLIKELY(status == STATUS_CONFLICT) && may_rerun(connection)) {
    priority_back_off(++connection->reruns);
    code = SQLITE_SCHEMA;
  } else {
    connection->reruns = 0;
  }
  return code;
}

int transaction_sync(sqlite3_vtab *vtab) {
  Connection *connection = connection_of(vtab);
  return connection_to_vtab(connection, vtab, transaction_decide(connection));
}

// SQLite takes no error from here. A flush that fails shows at the next write or medley_sync().
void transaction_end(Connection *connection, bool commits) {
  connection->missed_veto |= connection->committed_in_sync && !commits;
  connection->committed_in_sync = false;
  if (!is_under_way(connection))
    return;
  if (commits)
    (void)commit_or_prepare(connection, false);
  else
    session_abort(connection->session);
}

int transaction_commit(sqlite3_vtab *vtab) {
  transaction_end(connection_of(vtab), true);
  return SQLITE_OK;
}

int transaction_rollback(sqlite3_vtab *vtab) {
  transaction_end(connection_of(vtab), false);
  return SQLITE_OK;
}

// A table that joins late is told of the newest savepoint again, which must then stay where it is.
// Those from before the first table joined are all at the start.
int transaction_savepoint(sqlite3_vtab *vtab, int number) {
  Connection *connection = connection_of(vtab);
  while (is_under_way(connection) && number >= 0 && savepoint_count(connection) <= (size_t)number) {
    const TxnMark mark = txn_mark(connection_txn(connection));
    if (buffer_append(connection_cache(connection), &connection->savepoints, &mark, sizeof mark) !=
        STATUS_OK)
      return SQLITE_NOMEM;
  }
  return SQLITE_OK;
}

static void keep_savepoints(Connection *connection, int count) {
  if (count < 0 || (size_t)count < savepoint_count(connection))
    connection->savepoints.size = count < 0 ? 0 : (size_t)count * sizeof(TxnMark);
}

int transaction_release(sqlite3_vtab *vtab, int number) {
  Connection *connection = connection_of(vtab);
  if (is_under_way(connection))
    keep_savepoints(connection, number);
  return SQLITE_OK;
}

// Savepoint -1 is the one that opened the transaction.
int transaction_rollback_to(sqlite3_vtab *vtab, int number) {
  Connection *connection = connection_of(vtab);
  if (!is_under_way(connection) || store_is_inherited(connection->session->store) ||
      (number >= 0 && (size_t)number >= savepoint_count(connection)))
    return SQLITE_OK;
  transaction_before_write(connection);
  if (number < 0)
    txn_rewind_all(connection_txn(connection));
  else
    txn_rewind(connection_txn(connection), BUFFER_ITEMS(&connection->savepoints, TxnMark)[number]);
  keep_savepoints(connection, number + 1);
  return SQLITE_OK;
}

// A COMMIT that met a locked host file leaves the transaction open, and prepared.
void transaction_before_write(Connection *connection) {
  commit_unprepare(connection_txn(connection));
  connection->writes++;
}

void transaction_after_write(Connection *connection) {
  if (savepoint_count(connection) == 0)
    txn_forget_marks(connection_txn(connection));
}
