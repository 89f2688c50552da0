// Tells SQLite about the store's tables: the columns of one, and which there are.
#ifndef MEDLEY_VTAB_SCHEMA_DECLARE_H
#define MEDLEY_VTAB_SCHEMA_DECLARE_H

#include "vtab/connection.h"

// A table keyed by its rowid is declared with one. Any other is declared WITHOUT ROWID, and hidden
// columns follow its own: the row's encoded key, by which SQLite names the row to xUpdate, and then
// the rowid, if it has one, under each of its names that no column has taken.
static inline bool table_is_keyed_by_rowid(const Table *table) {
  return table_primary(table)->origin == INDEX_OF_ROWID;
}

static inline uint32_t table_declared_count(const Table *table) {
  return table->column_count - table_first_declared_column(table);
}

// A name for the rowid that no column has taken, skipping `skipped` such names; NULL if none.
const char *table_rowid_name(const Table *table, size_t skipped);

// Appends `"name" TYPE COLLATE x`, which gives SQLite the column's affinity and collation.
void declare_append_column(sqlite3_str *sql, const Table *table, const Column *column);

// Calls sqlite3_declare_vtab.
int declare_columns(Connection *connection, const Table *table);

// Makes the connection's declaration of this name match the store: present, absent or current.
int declare_table(Connection *connection, const char *name);

// The same, but anew even if it is not connected: a rollback makes SQLite forget the columns that
// it has been told since, only if the transaction changed the host's schema.
int declare_altered_table(Connection *connection, const char *name);

// The same for every table. `*count` is how many the store has.
int declare_all(Connection *connection, size_t *count);

#endif
