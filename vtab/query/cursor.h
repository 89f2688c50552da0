// Cursors: they run a plan, and hand SQLite the columns of each row. An open one holds the
// snapshot.
#ifndef MEDLEY_VTAB_QUERY_CURSOR_H
#define MEDLEY_VTAB_QUERY_CURSOR_H

#include "vtab/connection.h"

int cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **result);
int cursor_close(sqlite3_vtab_cursor *base);
int cursor_filter(sqlite3_vtab_cursor *base, int plan_number, const char *label, int count,
                  sqlite3_value **arguments);
int cursor_next(sqlite3_vtab_cursor *base);
int cursor_eof(sqlite3_vtab_cursor *base);
int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int declared);
int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

void cursor_free_spares(Connection *connection);

#endif
