// What the extension keeps for one SQLite connection, and how its failures are reported.
//
// Functions in vtab/ return a SQLite result code, and leave the message in the Connection. It is
// handed to SQLite at the boundary: by connection_to_vtab, connection_to_context or
// connection_take_message.
#ifndef MEDLEY_VTAB_CONNECTION_H
#define MEDLEY_VTAB_CONNECTION_H

#include "engine/store/session.h"
#include "engine/table/modify.h"
#include "vtab/sqlite.h"

typedef struct Cursor Cursor;
typedef struct Vtab Vtab;

// The row whose key SQLite last asked for, which it is probably about to update or delete.
typedef struct RecentRow {
  const Vtab *vtab;
  Row row;
  int64_t rowid;
  uint64_t serial; // of the transaction
  uint64_t writes; // the connection's, when the row was read
} RecentRow;

typedef struct Connection {
  sqlite3 *db;
  Session *session;       // NULL until it is bound to a store
  char *followed_file;    // the database file that the store follows, "" for none; NULL if named
  bool follows_read_only; // that file was opened so
  uint32_t references;    // one for each module and function
  Vtab *vtabs;            // those that are connected
  Cursor *spare_cursors;  // closed, and kept for reuse
  Cursor *just_opened;    // if no cursor has been used since
  bool declaring;         // CREATE and DROP are ours, and leave the store alone
  bool ends_transaction;  // we began it, and will end it whether or not SQLite reports to us
  bool always_two_phases; // the option commit=two_phase
  bool committed_in_sync; // and SQLite has yet to say how its own commit went
  bool missed_veto;       // it then rolled back, and the application has yet to be told

  sqlite3_stmt *sentinel; // expires with the application's statements
  uint64_t generation;    // counts the sentinels

  sqlite3_stmt *enlist;
  Buffer savepoints;   // a TxnMark for each of SQLite's
  uint32_t reruns;     // of the current statement
  uint64_t boundaries; // counts the transaction calls, some of which start each statement
  uint64_t writes;     // counts the changes to rows
  RecentRow recent;
  Error error;
} Connection;

Connection *connection_create(sqlite3 *db);
void connection_retain(Connection *connection);

// Takes a `void *`, to serve as SQLite's destructor.
void connection_release(void *context);

// Closes the session, if there is one. No cursor may be open.
void connection_unbind(Connection *connection);

static inline Access *connection_access(const Connection *connection) {
  return &connection->session->access;
}

static inline Txn *connection_txn(const Connection *connection) {
  return &connection->session->access.txn;
}

static inline HeapCache *connection_cache(const Connection *connection) {
  return txn_cache(connection_txn(connection));
}

#define CONNECTION_FAIL(connection, code, ...) FAIL(&(connection)->error, code, __VA_ARGS__)

// The result code for an engine failure.
int connection_translate(Connection *connection, Status status);

static inline int connection_code(Connection *connection, Status status) {
  return LIKELY(status == STATUS_OK) ? SQLITE_OK : connection_translate(connection, status);
}

#define TRY_ENGINE(connection, call) TRY_SQL(connection_code(connection, call))

// Passes on the result of a call on `db`, which may be a scratch connection, with its message.
int connection_relay(Connection *connection, sqlite3 *db, int code);

// Calls `visit`, which may be NULL, on each row until it fails. The caller resets the statement.
typedef int ResultVisitor(void *context, sqlite3_stmt *row);
int connection_visit(Connection *connection, sqlite3 *db, sqlite3_stmt *statement,
                     ResultVisitor *visit, void *context);

// These format as sqlite3_mprintf does. They prepare the result on `db`, visit its rows, or run it.
int connection_prepare(Connection *connection, sqlite3 *db, sqlite3_stmt **statement,
                       const char *format, ...);
int connection_query(Connection *connection, sqlite3 *db, ResultVisitor *visit, void *context,
                     const char *format, ...);
#define connection_run(connection, db, ...)                                                        \
  connection_query(connection, db, NULL, NULL, __VA_ARGS__)

// Each returns `code`, and passes the message on unless that is SQLITE_OK.
int connection_to_vtab(Connection *connection, sqlite3_vtab *vtab, int code);
int connection_to_context(Connection *connection, sqlite3_context *context, int code);
int connection_take_message(Connection *connection, char **message, int code);

#endif
