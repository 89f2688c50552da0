#include "vtab/schema/dependents.h"

#include <stdlib.h>

#include "engine/table/tokens.h"
#include "vtab/host.h"

#define SELECT_DEPENDENTS                                                                          \
  "SELECT name, sql, type = 'trigger' FROM \"%w\".sqlite_master WHERE type IN ('view', 'trigger')"

static int add_dependent(void *context, sqlite3_stmt *row) {
  Dependent **list = context;
  const char *name = (const char *)sqlite3_column_text(row, 0);
  const char *sql = (const char *)sqlite3_column_text(row, 1);
  if (name == NULL || sql == NULL)
    return SQLITE_NOMEM;
  const size_t name_size = strlen(name) + 1;
  const size_t sql_size = strlen(sql) + 1;
  Dependent *dependent = calloc(1, sizeof *dependent + name_size + sql_size);
  if (dependent == NULL)
    return SQLITE_NOMEM;
  memcpy(dependent->name, name, name_size);
  dependent->sql = memcpy(dependent->name + name_size, sql, sql_size);
  dependent->is_trigger = sqlite3_column_int(row, 2);
  dependent->next = *list;
  *list = dependent;
  return SQLITE_OK;
}

// Outside temp, a view or trigger sees only its own schema.
int dependents_load(Connection *connection, const char *schema, sqlite3_stmt **query,
                    Dependent **list) {
  *list = NULL;
  if (*query == NULL)
    TRY_SQL(connection_prepare(connection, connection->db, query,
                               strcmp(schema, "temp") == 0 ? SELECT_DEPENDENTS
                                                           : SELECT_DEPENDENTS
                                   " UNION ALL " SELECT_DEPENDENTS,
                               "temp", schema));
  const int code = connection_visit(connection, connection->db, *query, add_dependent, list);
  sqlite3_reset(*query);
  return code;
}

void dependents_free(Dependent *list) {
  while (list != NULL) {
    Dependent *next = list->next;
    free(list);
    list = next;
  }
}

static bool text_mentions(const char *sql, const void *name) {
  Token token = token_first(sql);
  while (token.kind != TOKEN_END && !token_names(token, name))
    token = token_next(token);
  return token.kind != TOKEN_END;
}

bool dependents_search(Dependent *list, const char *sql, TextTest *test, const void *context) {
  Dependent *pending = NULL;
  for (Dependent *view = list; view != NULL; view = view->next)
    view->is_reached = false;
  while (!test(sql, context)) {
    for (Dependent *view = list; view != NULL; view = view->next) {
      if (view->is_trigger || view->is_reached || !text_mentions(sql, view->name))
        continue;
      view->is_reached = true;
      view->next_to_search = pending;
      pending = view;
    }
    if (pending == NULL)
      return false;
    sql = pending->sql;
    pending = pending->next_to_search;
  }
  return true;
}

int dependents_check_unused(Connection *connection, const char *table, const char *column) {
  sqlite3_stmt *query = NULL;
  Dependent *list = NULL;
  int code = dependents_load(connection, host_declaration_schema(connection), &query, &list);
  sqlite3_finalize(query);
  for (const Dependent *user = list; code == SQLITE_OK && user != NULL; user = user->next) {
    if (text_mentions(user->sql, column) &&
        dependents_search(list, user->sql, text_mentions, table))
      code = CONNECTION_FAIL(connection, SQLITE_ERROR,
                             "medley: cannot rename or drop column %s.%s, because %s %s names it; "
                             "drop that first, and create it again afterwards",
                             table, column, user->is_trigger ? "trigger" : "view", user->name);
  }
  dependents_free(list);
  return code;
}
