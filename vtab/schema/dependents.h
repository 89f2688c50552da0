// The host's views and triggers that could use a table. They are read as tokens, so a name that is
// mentioned counts as used: answers err towards yes.
#ifndef MEDLEY_VTAB_SCHEMA_DEPENDENTS_H
#define MEDLEY_VTAB_SCHEMA_DEPENDENTS_H

#include "vtab/connection.h"

typedef struct Dependent Dependent;
struct Dependent {
  Dependent *next;
  Dependent *next_to_search;
  bool is_trigger;
  bool is_reached;
  const char *sql;
  char name[];
};

// Lists those that can see a table declared in `schema`. `*query` is NULL or from an earlier call
// for that schema. The caller finalizes it and frees the list, even after a failure.
int dependents_load(Connection *connection, const char *schema, sqlite3_stmt **query,
                    Dependent **list);
void dependents_free(Dependent *list);

// Whether `test` holds for `sql`, or for a view that it reads, however indirectly.
typedef bool TextTest(const char *sql, const void *context);
bool dependents_search(Dependent *list, const char *sql, TextTest *test, const void *context);

// SQLite would rewrite or check the views and triggers that use a column which is renamed or
// dropped. It cannot for a virtual table, so this fails if there are any.
int dependents_check_unused(Connection *connection, const char *table, const char *column);

#endif
