// Statements that we keep prepared on the host. They would stop sqlite3_close, so they are
// finalized when a table disconnects, which all do first.
#ifndef MEDLEY_VTAB_KEPT_H
#define MEDLEY_VTAB_KEPT_H

#include "vtab/connection.h"

// Sets it to NULL, which it may be already.
void kept_finalize(sqlite3 *db, sqlite3_stmt **kept);

// The connection's own.
void kept_finalize_all(Connection *connection);

// A number, never 0, that changes whenever SQLite expires the connection's statements. It does so
// when a flag pragma is set or a function is replaced, so what depends on those can be cached.
int kept_generation(Connection *connection, uint64_t *generation);

#endif
