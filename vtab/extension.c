// The extension's entry point, which is all that it exports.
#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT1

#include "vtab/enlist.h"
#include "vtab/functions/functions.h"
#include "vtab/functions/listings.h"
#include "vtab/module.h"

enum {
  OLDEST_SQLITE = 3040001
};

static int register_module(Connection *connection, const char *name, const sqlite3_module *module) {
  connection_retain(connection);
  return sqlite3_create_module_v2(connection->db, name, module, connection, connection_release);
}

static int register_all(Connection *connection) {
  TRY_SQL(register_module(connection, "medley", &TABLE_MODULE));
  TRY_SQL(register_module(connection, HELPER_NAME, &HELPER_MODULE));
  TRY_SQL(register_module(connection, "medley_schema", &LISTING_MODULE));
  TRY_SQL(register_module(connection, "medley_stats", &LISTING_MODULE));
  return functions_register(connection);
}

// Loading again must not part the connection from its store.
static int find_earlier_load(sqlite3 *db, bool *loaded) {
  sqlite3_stmt *statement = NULL;
  const int code = sqlite3_prepare_v2(db, "SELECT medley_version()", -1, &statement, NULL);
  sqlite3_finalize(statement);
  *loaded = code == SQLITE_OK;
  // The failure is ours to clear: sqlite3_open reports whatever an automatic extension leaves.
  return code == SQLITE_NOMEM ? code : sqlite3_exec(db, "", NULL, NULL, NULL);
}

__attribute__((visibility("default"))) int sqlite3_medley_init(sqlite3 *db, char **message,
                                                               const sqlite3_api_routines *api);

int sqlite3_medley_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
#ifndef SQLITE_CORE
  // Every load passes the same table, while other threads are reading it.
  if (__atomic_load_n(&sqlite3_api, __ATOMIC_ACQUIRE) != api)
    __atomic_store_n(&sqlite3_api, api, __ATOMIC_RELEASE);
#else
  (void)api;
#endif
  if (sqlite3_libversion_number() < OLDEST_SQLITE) {
    *message = sqlite3_mprintf("medley: SQLite 3.40.1 or later is needed, and this is %s",
                               sqlite3_libversion());
    return SQLITE_ERROR;
  }
  bool loaded = false;
  TRY_SQL(find_earlier_load(db, &loaded));
  if (loaded)
    return SQLITE_OK;
  Connection *connection = connection_create(db);
  if (connection == NULL)
    return SQLITE_NOMEM;
  const int code = register_all(connection);
  connection_release(connection);
  return code;
}
