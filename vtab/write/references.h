// We do not enforce foreign keys, so we refuse the writes that SQLite was asked to check.
#ifndef MEDLEY_VTAB_WRITE_REFERENCES_H
#define MEDLEY_VTAB_WRITE_REFERENCES_H

#include "vtab/table.h"

int references_check_write(Vtab *vtab, bool may_remove_keys);

// DROP TABLE removes every key.
int references_check_drop(Connection *connection, const Table *table);

// The REFERENCES of other tables would not follow a new name for `column`, or if that is NULL for
// the table.
int references_check_rename(Connection *connection, const Table *table, const char *column);

#endif
