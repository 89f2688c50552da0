#include "vtab/functions/transfer.h"

#include "vtab/schema/declare.h"

enum {
  LOCK_WAIT_MILLISECONDS = 5000
};

int transfer_open(Connection *connection, const char *path, int flags, sqlite3 **db) {
  char *plain = sqlite3_mprintf("%s%s", path[0] == '/' ? "" : "./", path);
  if (plain == NULL)
    return SQLITE_NOMEM;
  int code =
      sqlite3_open_v2(plain, db, flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE, NULL);
  sqlite3_free(plain);
  if (code == SQLITE_OK)
    code = sqlite3_busy_timeout(*db, LOCK_WAIT_MILLISECONDS);
  return connection_relay(connection, *db, code);
}

char *transfer_column_list(const Table *table, uint32_t *first) {
  const char *rowid_name = table_rowid_name(table, 0);
  const uint32_t first_declared = table_first_declared_column(table);
  sqlite3_str *list = sqlite3_str_new(NULL);
  *first = rowid_name == NULL || (table->flags & TABLE_WITHOUT_ROWID) ? first_declared : 0;
  for (uint32_t i = *first; i < table->column_count; i++)
    sqlite3_str_appendf(list, "%s\"%w\"", i == *first ? "" : ", ",
                        i < first_declared ? rowid_name : table->columns[i].name);
  return sqlite3_str_finish(list);
}

int transfer_explain(Connection *connection, const char *action, const char *path, int code) {
  static const char prefix[] = "medley: ";
  const Error cause = connection->error;
  const bool has_prefix = strncmp(cause.message, prefix, strlen(prefix)) == 0;
  if (code == SQLITE_OK || code == SQLITE_NOMEM || code == SQLITE_BUSY_SNAPSHOT)
    return code;
  return CONNECTION_FAIL(connection, code, "medley: cannot %s '%s', so nothing was changed: %s",
                         action, path, cause.message + (has_prefix ? strlen(prefix) : 0));
}

char *transfer_report(const char *action, Tally tally, const char *left_behind) {
  return sqlite3_mprintf(
      "%s %lld table%s, %lld index%s and %lld row%s%s%s", action, tally.tables,
      tally.tables == 1 ? "" : "s", tally.indexes, tally.indexes == 1 ? "" : "es", tally.rows,
      tally.rows == 1 ? "" : "s",
      left_behind == NULL ? "" : "; not carried: ", left_behind == NULL ? "" : left_behind);
}
