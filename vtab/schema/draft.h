// Turns DDL into a table definition by letting SQLite parse it: the text runs in a scratch
// in-memory connection, and the result is read back through pragmas. Whatever a Medley table could
// not enforce is refused here, by name.
#ifndef MEDLEY_VTAB_SCHEMA_DRAFT_H
#define MEDLEY_VTAB_SCHEMA_DRAFT_H

#include "vtab/connection.h"

// A table keyed by anything but its rowid is declared with up to this many hidden columns.
enum {
  DECLARED_EXTRA_COLUMNS = 4
};

typedef struct DraftBlock DraftBlock;

// Start with all zeros but for `connection`.
typedef struct Draft {
  Connection *connection;
  Table table;
  sqlite3 *scratch;
  DraftBlock *blocks; // the memory that `table` points to
} Draft;

// Runs one statement on nothing, or on `old` and its indexes, and describes the table that results.
// The indexes that `old` has too keep their maps.
int draft_build(Draft *draft, const Table *old, const char *sql, size_t size, MapKind kind);

// Zeroed memory that lasts as long as the draft, or NULL.
void *draft_alloc(Draft *draft, size_t size);

void draft_free(Draft *draft);

#endif
