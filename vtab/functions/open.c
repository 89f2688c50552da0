#include "vtab/functions/open.h"

#include "engine/store/registry.h"
#include "vtab/enlist.h"
#include "vtab/schema/declare.h"
#include "vtab/table.h"

typedef struct Opening {
  Connection *connection;
  size_t *tables;
} Opening;

static int declare_store(void *context) {
  const Opening *opening = context;
  return declare_all(opening->connection, opening->tables);
}

static int report_other_store(Connection *connection, const char *name) {
  const Store *store = connection->session->store;
  const char *current = store_log(store) != NULL ? store_log(store)->path : store->name;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: cannot open '%s', because this connection already uses the store "
                         "'%s'; call medley_open() first, on a new connection",
                         name, current == NULL ? ":memory:" : current);
}

// Any table that a failed open declared is on its way out, and must not reach for the session.
static void undo_binding(Connection *connection) {
  if (connection_txn(connection)->pinned)
    return; // an open transaction has joined it, and will want to end it
  for (Vtab *vtab = connection->vtabs; vtab != NULL; vtab = vtab->next)
    vtab->is_stranded = true;
  connection_unbind(connection);
}

int open_store(Connection *connection, const char *name, SessionOptions options, size_t *tables) {
  Opening opening = {connection, tables};
  const bool is_first = connection->session == NULL;
  if (is_first)
    TRY_ENGINE(connection, session_open(name, &connection->error, &connection->session));
  else if (!registry_names(name, connection->session->store))
    return report_other_store(connection, name);
  // Once it is named, its tables are declared privately, whatever the host's file says.
  char *followed_file = connection->followed_file;
  connection->followed_file = NULL;
  const int code = enlist_atomically(connection, declare_store, &opening);
  if (code != SQLITE_OK) {
    connection->followed_file = followed_file;
    if (is_first)
      undo_binding(connection);
    return code;
  }
  sqlite3_free(followed_file);
  session_configure(connection->session, options);
  return SQLITE_OK;
}
