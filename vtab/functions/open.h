// medley_open: binds a connection to a store, and declares the store's tables on it.
#ifndef MEDLEY_VTAB_FUNCTIONS_OPEN_H
#define MEDLEY_VTAB_FUNCTIONS_OPEN_H

#include "vtab/connection.h"

// For the store that the connection already has, it refreshes the declarations.
int open_store(Connection *connection, const char *name, SessionOptions options, size_t *tables);

#endif
