// The extension's entry point.
#include <dlfcn.h>
#include <pthread.h>
#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT1

#include "vtab/enlist.h"
#include "vtab/functions/functions.h"
#include "vtab/functions/listings.h"
#include "vtab/medley_sqlite.h"
#include "vtab/module.h"

#define OLD_SQLITE_MESSAGE "medley: SQLite 3.40.1 or later is needed, and this is %s"

enum {
  OLDEST_SQLITE = 3040001
};

// The registered modules and the loads in progress, which all call SQLite through `sqlite3_api`.
static _Atomic size_t sqlite_users;

#ifdef SQLITE_CORE

static int adopt_sqlite(const sqlite3_api_routines *api, char **message) {
  (void)api;
  if (sqlite3_libversion_number() < OLDEST_SQLITE) {
    *message = sqlite3_mprintf(OLD_SQLITE_MESSAGE, sqlite3_libversion());
    return SQLITE_ERROR;
  }
  atomic_fetch_add(&sqlite_users, 1);
  return SQLITE_OK;
}

#else

// SQLite unloads a library with the connection that loaded it, or at once if loading fails, while
// other connections or half-made registrations may still call it. SQLITE_OK_LOAD_PERMANENTLY is no
// help: from an automatic extension it is an error. Failure means that we are part of the program.
static void stay_loaded(void) {
  Dl_info library;
  if (dladdr(&sqlite3_api, &library) != 0)
    (void)dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

// A process may hold two copies of SQLite, and neither can be given the other's connections.
static int adopt_sqlite(const sqlite3_api_routines *api, char **message) {
  static pthread_once_t first_load = PTHREAD_ONCE_INIT;
  static pthread_mutex_t adoption_lock = PTHREAD_MUTEX_INITIALIZER;
  if (api == NULL)
    return SQLITE_MISUSE;
  if (api->libversion_number() < OLDEST_SQLITE) {
    *message = api->mprintf(OLD_SQLITE_MESSAGE, api->libversion());
    return SQLITE_ERROR;
  }
  (void)pthread_once(&first_load, stay_loaded); // this and locking fail only on misuse
  pthread_mutex_lock(&adoption_lock);
  if (sqlite3_api != api && atomic_load(&sqlite_users) == 0)
    sqlite3_api = api;
  const bool is_adopted = sqlite3_api == api;
  atomic_fetch_add(&sqlite_users, is_adopted);
  pthread_mutex_unlock(&adoption_lock);
  if (is_adopted)
    return SQLITE_OK;
  *message = api->mprintf("medley: another copy of SQLite in this process is using the extension; "
                          "use one SQLite library, or close the other's connections first");
  return SQLITE_ERROR;
}

#endif

static void release_module(void *connection) {
  connection_release(connection);
  atomic_fetch_sub(&sqlite_users, 1);
}

static int register_module(Connection *connection, const char *name, const sqlite3_module *module) {
  connection_retain(connection);
  atomic_fetch_add(&sqlite_users, 1);
  return sqlite3_create_module_v2(connection->db, name, module, connection, release_module);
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

static int extend_connection(sqlite3 *db) {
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

int sqlite3_medley_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
  TRY_SQL(adopt_sqlite(api, message));
  const int code = extend_connection(db);
  atomic_fetch_sub(&sqlite_users, 1);
  return code;
}
