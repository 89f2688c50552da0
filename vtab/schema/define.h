// Changes the store's catalog by one statement of DDL, within the connection's transaction. The
// declarations are the caller's to refresh. A failure changes nothing.
#ifndef MEDLEY_VTAB_SCHEMA_DEFINE_H
#define MEDLEY_VTAB_SCHEMA_DEFINE_H

#include "vtab/schema/draft.h"

// Creates the drafted table.
int define_drafted(Connection *connection, const Draft *draft, const Table **result);

// `sql` is CREATE TABLE, or with `old` it is CREATE INDEX, DROP INDEX or ALTER TABLE on that table.
int define_table(Connection *connection, const Table *old, const char *sql, size_t size,
                 MapKind kind, const Table **result);

int define_drop(Connection *connection, const Table *table);

#endif
