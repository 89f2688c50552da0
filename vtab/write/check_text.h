// Finds the CHECKs in a table's SQL. With a `change`, only those that SQLite would run for that
// UPDATE; with NULL, all.
#ifndef MEDLEY_VTAB_WRITE_CHECK_TEXT_H
#define MEDLEY_VTAB_WRITE_CHECK_TEXT_H

#include "vtab/connection.h"

size_t check_text_count(const Table *table, const RowChange *change);

// Appends `WHEN NOT (check) THEN 'its name'` for each.
int check_text_append(sqlite3_str *sql, const Table *table, const RowChange *change);

#endif
