// xUpdate: INSERT, UPDATE and DELETE of one row.
#ifndef MEDLEY_VTAB_WRITE_UPDATE_H
#define MEDLEY_VTAB_WRITE_UPDATE_H

#include "vtab/table.h"

int writer_update(sqlite3_vtab *base, int count, sqlite3_value **arguments, sqlite3_int64 *rowid);
void writer_free(Writer *writer);

#endif
