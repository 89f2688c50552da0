// CHECK and DEFAULT run on a scratch connection, where a function may not be what it is on the
// host.
#ifndef MEDLEY_VTAB_WRITE_HOST_FUNCTIONS_H
#define MEDLEY_VTAB_WRITE_HOST_FUNCTIONS_H

#include "vtab/connection.h"

// Whether the SQL calls a function, by name or through an operator such as LIKE.
bool host_functions_are_called(const char *sql);

// Gives `scratch` the host's PRAGMA case_sensitive_like. Fails if `sql` calls a function that the
// application has replaced.
int host_functions_match(Connection *connection, sqlite3 *scratch, const char *sql);

#endif
