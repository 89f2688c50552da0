// medley_import and medley_export: all tables, indexes and rows, from or to an ordinary SQLite
// file. Each does all or nothing, and gives a line that says what it carried, from sqlite3_malloc.
#ifndef MEDLEY_VTAB_FUNCTIONS_TRANSFER_H
#define MEDLEY_VTAB_FUNCTIONS_TRANSFER_H

#include "vtab/connection.h"

typedef struct Tally {
  long long tables;
  long long indexes;
  long long rows;
} Tally;

int transfer_import(Connection *connection, const char *path, MapKind kind, char **report);
int transfer_export(Connection *connection, const char *path, char **report);

// Opens a database by its path, which is never read as a URI or as ":memory:".
int transfer_open(Connection *connection, const char *path, int flags, sqlite3 **db);

// Lists the table's columns in the order that it stores them. A hidden rowid that has no name left
// is skipped; `*first` says where the list starts.
char *transfer_column_list(const Table *table, uint32_t *first);

// Puts what was being done, and to which file, before the connection's message.
int transfer_explain(Connection *connection, const char *action, const char *path, int code);

char *transfer_report(const char *action, Tally tally, const char *left_behind);

#endif
