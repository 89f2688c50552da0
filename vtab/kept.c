#include "vtab/kept.h"

// Some clients finalize every statement of a connection, ours too, before they close it.
void kept_finalize(sqlite3 *db, sqlite3_stmt **kept) {
  sqlite3_stmt *statement = *kept == NULL ? NULL : sqlite3_next_stmt(db, NULL);
  while (statement != NULL && statement != *kept)
    statement = sqlite3_next_stmt(db, statement);
  *kept = NULL;
  sqlite3_finalize(statement);
}

void kept_finalize_all(Connection *connection) {
  kept_finalize(connection->db, &connection->enlist);
  kept_finalize(connection->db, &connection->sentinel);
}

// The direct question is deprecated, and some builds of SQLite leave it out.
static bool has_expired(sqlite3_stmt *sentinel) {
#ifdef sqlite3_expired
  if (sqlite3_expired != NULL)
    return sqlite3_expired(sentinel);
#endif
  const int code = sqlite3_step(sentinel);
  sqlite3_reset(sentinel);
  return code != SQLITE_DONE || sqlite3_stmt_status(sentinel, SQLITE_STMTSTATUS_REPREPARE, 0) > 0;
}

int kept_generation(Connection *connection, uint64_t *generation) {
  if (UNLIKELY(connection->sentinel == NULL || has_expired(connection->sentinel))) {
    connection->generation++;
    kept_finalize(connection->db, &connection->sentinel);
    TRY_SQL(
        connection_prepare(connection, connection->db, &connection->sentinel, "SELECT 0 WHERE 0"));
  }
  *generation = connection->generation;
  return SQLITE_OK;
}
