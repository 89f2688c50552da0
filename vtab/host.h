// What the host connection is: which of its databases are files, and which store that implies.
#ifndef MEDLEY_VTAB_HOST_H
#define MEDLEY_VTAB_HOST_H

#include "vtab/connection.h"

// The file of one of the host's databases, or "" if it has none.
const char *host_file(sqlite3 *db, const char *schema);

// The schema in which this connection declares the store's tables.
const char *host_declaration_schema(const Connection *connection);

// Whether the transaction writes a database file, whose commit can fail after ours is checked.
bool host_writes_a_file(sqlite3 *db);

// The next statement after `previous`, or the first, that is running and that writes.
sqlite3_stmt *host_next_writer(sqlite3 *db, sqlite3_stmt *previous);

// Of any kind.
bool host_has_table(sqlite3 *db, const char *schema, const char *name);

bool host_has_running_statement(sqlite3 *db);

// As PRAGMA encoding names it.
int host_encoding(Connection *connection, const char **encoding);

// Binds an unbound connection to the store that follows a schema's database. Without `create`, it
// stays unbound if that store would be a new one.
int host_follow(Connection *connection, const char *schema, bool create);

// A store that follows a read-only file is read-only too, even through a declaration in `temp`.
static inline int host_check_writable(Connection *connection) {
  if (LIKELY(connection->followed_file == NULL || !connection->follows_read_only))
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_READONLY, "attempt to write a readonly database");
}

// Whether the tables that a schema declares can be in the connection's store.
bool host_schema_matches_store(const Connection *connection, const char *schema);

#endif
