#include "vtab/host.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "engine/store/registry.h"

static bool uses_memory_vfs(sqlite3 *db, const char *schema) {
  sqlite3_vfs *vfs = NULL;
  return sqlite3_file_control(db, schema, SQLITE_FCNTL_VFS_POINTER, &vfs) == SQLITE_OK &&
         vfs != NULL && strcmp(vfs->zName, "memdb") == 0;
}

const char *host_file(sqlite3 *db, const char *schema) {
  const char *file = sqlite3_db_filename(db, schema);
  return file == NULL || file[0] == '\0' || uses_memory_vfs(db, schema) ? "" : file;
}

// A store that follows a file is found through that file's declarations, so they go there.
const char *host_declaration_schema(const Connection *connection) {
  sqlite3 *db = connection->db;
  const char *file = host_file(db, "main");
  if (connection->followed_file != NULL && strcmp(connection->followed_file, file) == 0)
    return "main";
  return file[0] == '\0' && !uses_memory_vfs(db, "main") ? "main" : "temp";
}

bool host_writes_a_file(sqlite3 *db) {
  enum {
    TEMP = 1
  };
  const char *schema = NULL;
  for (int i = 0; (schema = sqlite3_db_name(db, i)) != NULL; i++) {
    if (i != TEMP && host_file(db, schema)[0] != '\0' &&
        sqlite3_txn_state(db, schema) == SQLITE_TXN_WRITE)
      return true;
  }
  return false;
}

sqlite3_stmt *host_next_writer(sqlite3 *db, sqlite3_stmt *previous) {
  sqlite3_stmt *statement = sqlite3_next_stmt(db, previous);
  while (statement != NULL && (!sqlite3_stmt_busy(statement) || sqlite3_stmt_readonly(statement)))
    statement = sqlite3_next_stmt(db, statement);
  return statement;
}

bool host_has_table(sqlite3 *db, const char *schema, const char *name) {
  return sqlite3_table_column_metadata(db, schema, name, NULL, NULL, NULL, NULL, NULL, NULL) ==
         SQLITE_OK;
}

bool host_has_running_statement(sqlite3 *db) {
  sqlite3_stmt *statement = sqlite3_next_stmt(db, NULL);
  while (statement != NULL && !sqlite3_stmt_busy(statement))
    statement = sqlite3_next_stmt(db, statement);
  return statement != NULL;
}

static int read_encoding(void *context, sqlite3_stmt *row) {
  const char *letter = sqlite3_column_blob(row, 0);
  if (letter == NULL)
    return SQLITE_NOMEM;
  *(const char **)context = sqlite3_column_bytes(row, 0) == 1 ? "UTF-8"
                            : letter[0] == 'a'                ? "UTF-16le"
                                                              : "UTF-16be";
  return SQLITE_OK;
}

// Not by the pragma, which would read the host's file.
int host_encoding(Connection *connection, const char **encoding) {
  return connection_query(connection, connection->db, read_encoding, encoding,
                          "SELECT CAST('a' AS BLOB)");
}

static const char *followed_file_of(sqlite3 *db, const char *schema) {
  const char *file = host_file(db, schema);
  return file[0] != '\0' ? file : host_file(db, "main");
}

static int open_followed(Connection *connection, const char *file, const char *name) {
  connection->followed_file = sqlite3_mprintf("%s", file);
  if (connection->followed_file == NULL)
    return SQLITE_NOMEM;
  const Status status = session_open(name, &connection->error, &connection->session);
  if (status != STATUS_OK) {
    sqlite3_free(connection->followed_file);
    connection->followed_file = NULL;
  }
  return connection_code(connection, status);
}

int host_follow(Connection *connection, const char *schema, bool create) {
  if (connection->session != NULL)
    return connection_code(connection, session_check_usable(connection->session));
  const char *file = followed_file_of(connection->db, schema);
  if (file[0] == '\0')
    return create ? open_followed(connection, file, ":memory:") : SQLITE_OK;
  char *path = sqlite3_mprintf("%s-medley", file);
  if (path == NULL)
    return SQLITE_NOMEM;
  const bool wanted = create || access(path, F_OK) == 0 || errno != ENOENT;
  connection->follows_read_only =
      sqlite3_db_readonly(connection->db,
                          file == host_file(connection->db, schema) ? schema : "main") == 1;
  const int code = wanted ? open_followed(connection, file, path) : SQLITE_OK;
  sqlite3_free(path);
  return code;
}

static bool has_another_store(const char *file, const Store *store) {
  char path[PATH_MAX];
  const int length = snprintf(path, sizeof path, "%s-medley", file);
  return length > 0 && (size_t)length < sizeof path && access(path, F_OK) == 0 &&
         !registry_names(path, store);
}

bool host_schema_matches_store(const Connection *connection, const char *schema) {
  const char *file = host_file(connection->db, schema);
  if (connection->session == NULL || file[0] == '\0')
    return connection->session != NULL;
  if (connection->followed_file != NULL)
    return strcmp(connection->followed_file, file) == 0;
  return connection->session->journal.log != NULL &&
         !has_another_store(file, connection->session->store);
}
