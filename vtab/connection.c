#include "vtab/connection.h"

#include <stdarg.h>
#include <stdlib.h>

#include "vtab/query/cursor.h"

Connection *connection_create(sqlite3 *db) {
  Connection *connection = calloc(1, sizeof *connection);
  if (connection == NULL)
    return NULL;
  connection->db = db;
  connection->references = 1;
  return connection;
}

void connection_retain(Connection *connection) {
  connection->references++;
}

void connection_unbind(Connection *connection) {
  if (connection->session == NULL)
    return;
  cursor_free_spares(connection);
  buffer_free(connection_cache(connection), &connection->savepoints);
  session_close(connection->session);
  connection->session = NULL;
  sqlite3_free(connection->followed_file);
  connection->followed_file = NULL;
}

void connection_release(void *context) {
  Connection *connection = context;
  if (--connection->references > 0)
    return;
  connection_unbind(connection);
  free(connection);
}

int connection_translate(Connection *connection, Status status) {
  static const int codes[] = {
      [STATUS_OK] = SQLITE_OK,
      [STATUS_ERROR] = SQLITE_ERROR,
      [STATUS_NO_MEMORY] = SQLITE_NOMEM,
      [STATUS_BUSY] = SQLITE_BUSY,
      [STATUS_CONFLICT] = SQLITE_BUSY_SNAPSHOT,
      [STATUS_TOO_BIG] = SQLITE_TOOBIG,
      [STATUS_DUPLICATE_KEY] = SQLITE_CONSTRAINT_PRIMARYKEY,
      [STATUS_DUPLICATE_ROWID] = SQLITE_CONSTRAINT_ROWID,
      [STATUS_DUPLICATE_UNIQUE] = SQLITE_CONSTRAINT_UNIQUE,
      [STATUS_IN_USE] = SQLITE_BUSY,
      [STATUS_CANNOT_OPEN] = SQLITE_CANTOPEN,
      [STATUS_NOT_A_STORE] = SQLITE_NOTADB,
      [STATUS_CORRUPT] = SQLITE_CORRUPT,
      [STATUS_FULL] = SQLITE_FULL,
      [STATUS_IO] = SQLITE_IOERR,
      [STATUS_READ_ONLY] = SQLITE_READONLY,
      [STATUS_MISUSE] = SQLITE_MISUSE,
      [STATUS_NO_ROW] = SQLITE_NOTFOUND,
      [STATUS_NO_SUCH_NAME] = SQLITE_ERROR,
      [STATUS_BAD_VALUE] = SQLITE_CONSTRAINT,
  };
  const char *message = error_message(&connection->error, status);
  if (message != connection->error.message)
    error_format(&connection->error, "%s", message);
  return codes[status];
}

int connection_relay(Connection *connection, sqlite3 *db, int code) {
  if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
    return SQLITE_OK;
  const int extended = sqlite3_extended_errcode(db);
  if ((extended & 0xff) != (code & 0xff))
    return CONNECTION_FAIL(connection, code, "%s", sqlite3_errstr(code));
  return CONNECTION_FAIL(connection, extended, "%s", sqlite3_errmsg(db));
}

static int prepare_formatted(Connection *connection, sqlite3 *db, sqlite3_stmt **statement,
                             const char *format, va_list arguments) {
  char *sql = sqlite3_vmprintf(format, arguments);
  *statement = NULL;
  if (sql == NULL)
    return SQLITE_NOMEM;
  const int code = sqlite3_prepare_v2(db, sql, -1, statement, NULL);
  sqlite3_free(sql);
  return connection_relay(connection, db, code);
}

int connection_prepare(Connection *connection, sqlite3 *db, sqlite3_stmt **statement,
                       const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int code = prepare_formatted(connection, db, statement, format, arguments);
  va_end(arguments);
  return code;
}

int connection_visit(Connection *connection, sqlite3 *db, sqlite3_stmt *statement,
                     ResultVisitor *visit, void *context) {
  int step = SQLITE_ROW;
  while ((step = sqlite3_step(statement)) == SQLITE_ROW) {
    if (visit != NULL)
      TRY_SQL(visit(context, statement));
  }
  return connection_relay(connection, db, step);
}

int connection_query(Connection *connection, sqlite3 *db, ResultVisitor *visit, void *context,
                     const char *format, ...) {
  sqlite3_stmt *statement = NULL;
  va_list arguments;
  va_start(arguments, format);
  int code = prepare_formatted(connection, db, &statement, format, arguments);
  va_end(arguments);
  if (code == SQLITE_OK)
    code = connection_visit(connection, db, statement, visit, context);
  sqlite3_finalize(statement);
  return code;
}

static const char *message_for(const Connection *connection, int code) {
  return error_message(&connection->error, code == SQLITE_NOMEM ? STATUS_NO_MEMORY : STATUS_ERROR);
}

int connection_take_message(Connection *connection, char **message, int code) {
  if (code == SQLITE_OK)
    return code;
  sqlite3_free(*message);
  *message = sqlite3_mprintf("%s", message_for(connection, code));
  return code;
}

int connection_to_vtab(Connection *connection, sqlite3_vtab *vtab, int code) {
  return connection_take_message(connection, &vtab->zErrMsg, code);
}

int connection_to_context(Connection *connection, sqlite3_context *context, int code) {
  if (code == SQLITE_OK)
    return code;
  sqlite3_result_error(context, message_for(connection, code), -1);
  sqlite3_result_error_code(context, code);
  return code;
}
