// SQLite connections of our own, in which DDL is parsed and expressions are evaluated.
#ifndef MEDLEY_VTAB_SCRATCH_H
#define MEDLEY_VTAB_SCRATCH_H

#include "vtab/connection.h"

// Opens an empty one in memory. The caller closes it, even after a failure.
int scratch_open(Connection *connection, sqlite3 **scratch);

// Keeps SQL that may come from somebody else's file from reaching beyond this connection.
int scratch_restrict(sqlite3 *scratch);

#endif
