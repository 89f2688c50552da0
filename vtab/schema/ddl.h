// medley_ddl: runs ordinary DDL against the store, and declares the result on this connection.
#ifndef MEDLEY_VTAB_SCHEMA_DDL_H
#define MEDLEY_VTAB_SCHEMA_DDL_H

#include "vtab/connection.h"

// Runs a script, within a transaction that the connection has joined. New tables get `kind`. After
// a failure the caller rolls back to a savepoint. `*count` is how many statements there were.
int ddl_run(Connection *connection, const char *script, MapKind kind, int *count);

// Runs only the first statement of `sql`.
int ddl_run_one(Connection *connection, const char *sql, MapKind kind);

#endif
