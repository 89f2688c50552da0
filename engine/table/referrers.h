// Which tables have REFERENCES to which, as their SQL says. Foreign keys are not enforced, so the
// callers refuse what could break one. A `column` that is not NULL counts only the REFERENCES that
// name that column of the parent.
#ifndef MEDLEY_TABLE_REFERRERS_H
#define MEDLEY_TABLE_REFERRERS_H

#include "engine/table/access.h"

// `child_sql` is a CREATE TABLE statement.
bool sql_refers_to(const char *child_sql, const char *parent_name, const char *column);

bool table_refers_to(const Table *child, const Table *parent, const char *column);

// Sets `*child` to another table that refers to `parent`, or to NULL. It reads the whole catalog.
Status referrers_find(Access *access, const Table *parent, const char *column, const Table **child);

#endif
