// Maps SQLite's transactions onto Medley's: xBegin is txBegin, xSync txEnd, xRollback txAbort.
//
// SQLite makes these calls once for each table that is written, so the state is the connection's,
// and every call but the first finds its work done. It makes none for a transaction that only
// reads, nor for DROP TABLE. For those we enlist: a write of no rows to a private helper table
// brings that table, and so us, into the transaction. That sets changes() to 0, so it is avoided
// where another table has brought us in, or the transaction is all our own.
#ifndef MEDLEY_VTAB_TRANSACTION_H
#define MEDLEY_VTAB_TRANSACTION_H

#include "vtab/connection.h"

// The start of every virtual table that takes part in transactions.
typedef struct Participant {
  sqlite3_vtab base;
  Connection *connection;
} Participant;

int transaction_begin(sqlite3_vtab *vtab);
int transaction_sync(sqlite3_vtab *vtab);
int transaction_commit(sqlite3_vtab *vtab);
int transaction_rollback(sqlite3_vtab *vtab);
int transaction_savepoint(sqlite3_vtab *vtab, int number);
int transaction_release(sqlite3_vtab *vtab, int number);
int transaction_rollback_to(sqlite3_vtab *vtab, int number);

#define TRANSACTION_METHODS                                                                        \
  .xBegin = transaction_begin, .xSync = transaction_sync, .xCommit = transaction_commit,           \
  .xRollback = transaction_rollback, .xSavepoint = transaction_savepoint,                          \
  .xRelease = transaction_release, .xRollbackTo = transaction_rollback_to

int transaction_report_missed_veto(Connection *connection);

// xRollback cannot fail, so the next transaction says, once, that a rollback came too late.
static inline int transaction_check_can_start(Connection *connection) {
  TRY_ENGINE(connection, session_check_usable(connection->session));
  return LIKELY(!connection->missed_veto) ? SQLITE_OK : transaction_report_missed_veto(connection);
}

// These do what xBegin does, what xSync does, and what xCommit or xRollback does. Whoever starts a
// transaction must be sure that SQLite will report its end, or else end it.
int transaction_start(Connection *connection);
int transaction_decide(Connection *connection);
void transaction_end(Connection *connection, bool commits);

// Comes before any change to the store.
void transaction_before_write(Connection *connection);

// Comes after one: forgets what no savepoint can need.
void transaction_after_write(Connection *connection);

#endif
