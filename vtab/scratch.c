#include "vtab/scratch.h"

int scratch_open(Connection *connection, sqlite3 **scratch) {
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
  const int code = sqlite3_open_v2(":memory:", scratch, flags, NULL);
  return connection_relay(connection, *scratch, code);
}

static int allow_only_ddl(void *context, int action, const char *first, const char *second,
                          const char *schema, const char *trigger) {
  (void)context, (void)first, (void)second, (void)schema, (void)trigger;
  const bool reaches_out = action == SQLITE_ATTACH || action == SQLITE_CREATE_VTABLE ||
                           action == SQLITE_RECURSIVE || action == SQLITE_CREATE_TEMP_TABLE;
  return reaches_out ? SQLITE_DENY : SQLITE_OK;
}

int scratch_restrict(sqlite3 *scratch) {
  return sqlite3_set_authorizer(scratch, allow_only_ddl, NULL);
}
