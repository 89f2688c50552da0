// The helper table through which a connection joins a transaction (see transaction.h).
#ifndef MEDLEY_VTAB_ENLIST_H
#define MEDLEY_VTAB_ENLIST_H

#include "vtab/connection.h"

#define HELPER_NAME "medley_transaction"

extern const sqlite3_module HELPER_MODULE;

// Declares the helper if it is missing. That expires the connection's statements, so it is best
// done when none is running.
int enlist_declare_helper(Connection *connection);

// Joins the current transaction, or in autocommit the running statement's, for DDL.
int enlist_for_ddl(Connection *connection);

// The same before DROP TABLE, since that table may be all that brings us news of the transaction.
int enlist_for_drop(Connection *connection);

int enlist_reader(Connection *connection);

// Comes before each read of a table. Inside BEGIN, it makes the read part of the transaction.
static inline int enlist_if_needed(Connection *connection) {
  if (LIKELY(connection_txn(connection)->active) || sqlite3_get_autocommit(connection->db))
    return SQLITE_OK;
  return enlist_reader(connection);
}

// Runs `work` in a savepoint of its own, enlisted: all of it happens or none. If that savepoint is
// the whole transaction and loses a conflict, `work` is run again.
typedef int AtomicWork(void *context);
int enlist_atomically(Connection *connection, AtomicWork *work, void *context);

#endif
