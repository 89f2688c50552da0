#include "vtab/table.h"

#include "engine/table/catalog.h"

int vtab_report_unusable(Vtab *vtab) {
  Connection *connection = vtab_connection(vtab);
  if (!vtab->is_stranded)
    return connection_code(connection, session_check_usable(connection->session));
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: table %s.%s is declared, but its store is missing or is not the "
                         "one this connection uses; on a new connection, call medley_open() on "
                         "its store before using the table",
                         vtab->schema, vtab->name);
}

int vtab_look_up(Vtab *vtab) {
  Connection *connection = vtab_connection(vtab);
  TRY_ENGINE(connection, catalog_find(connection_access(connection), vtab->name, &vtab->table));
  if (vtab->table == NULL)
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: table %s is not in the store: it was dropped or renamed, or "
                           "is in another; call medley_open() to refresh the declarations",
                           vtab->name);
  if (vtab->table->shape != vtab->shape)
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: table %s has changed since this connection declared it; call "
                           "medley_open() to refresh the declarations",
                           vtab->name);
  vtab->serial = connection_txn(connection)->serial;
  return SQLITE_OK;
}
