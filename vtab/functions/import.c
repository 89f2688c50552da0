#include <stdlib.h>

#include "engine/table/catalog.h"
#include "engine/table/rowid.h"
#include "vtab/enlist.h"
#include "vtab/functions/transfer.h"
#include "vtab/schema/ddl.h"
#include "vtab/transaction.h"
#include "vtab/values.h"

typedef struct Import {
  Connection *connection;
  sqlite3 *source;
  MapKind kind;
  Tally tally;
  sqlite3_str *left_behind;
  char *report; // made before the commit, after which nothing may fail
  // Of the table being copied.
  const Table *table;
  Value *values;
  uint32_t first;
} Import;

static int import_row(void *context, sqlite3_stmt *row) {
  Import *import = context;
  Connection *connection = import->connection;
  Access *access = connection_access(connection);
  const Table *table = import->table;
  for (uint32_t i = import->first; i < table->column_count; i++)
    TRY_SQL(value_import(sqlite3_column_value(row, (int)(i - import->first)), AFFINITY_BLOB,
                         &import->values[i]));
  if (import->first > 0 || table->kind == MAP_QUEUE) {
    import->values[0] = value_integer(0);
    TRY_ENGINE(connection, rowid_assign(access, table, &import->values[0].integer));
  }
  if (table->rowid_column != NO_COLUMN && import->values[table->rowid_column].type != VALUE_INTEGER)
    return CONNECTION_FAIL(connection, SQLITE_CORRUPT, "table %s has a bad rowid", table->name);
  TRY_ENGINE(connection, table_insert(access, table, import->values, false));
  transaction_after_write(connection);
  import->tally.rows++;
  return SQLITE_OK;
}

static int copy_sequence(void *context, sqlite3_stmt *row) {
  const Import *import = context;
  const int64_t highest = sqlite3_column_int64(row, 0);
  rowid_note(import->table, highest);
  return connection_code(import->connection, rowid_remember(connection_access(import->connection),
                                                            import->table, highest));
}

static int copy_rows(Import *import) {
  const Table *table = import->table;
  char *columns = transfer_column_list(table, &import->first);
  import->values = calloc(table->column_count, sizeof(Value));
  const int code =
      columns == NULL || import->values == NULL
          ? SQLITE_NOMEM
          : connection_query(import->connection, import->source, import_row, import,
                             "SELECT %s FROM \"%w\" NOT INDEXED", columns, table->name);
  sqlite3_free(columns);
  free(import->values);
  if (code != SQLITE_OK || !(table->flags & TABLE_AUTOINCREMENT))
    return code;
  return connection_query(import->connection, import->source, copy_sequence, import,
                          "SELECT seq FROM sqlite_sequence WHERE name = %Q", table->name);
}

enum {
  SCHEMA_TYPE,
  SCHEMA_NAME,
  SCHEMA_SQL,
  SCHEMA_ROOT_PAGE
};

static int copy_table(Import *import, const char *name, const char *sql) {
  Connection *connection = import->connection;
  TRY_SQL(ddl_run_one(connection, sql, import->kind));
  TRY_ENGINE(connection, catalog_find(connection_access(connection), name, &import->table));
  if (import->table == NULL)
    return CONNECTION_FAIL(connection, SQLITE_CORRUPT, "table %s has a bad definition", name);
  import->tally.tables++;
  return copy_rows(import);
}

static int copy_object(void *context, sqlite3_stmt *row) {
  Import *import = context;
  const char *type = (const char *)sqlite3_column_text(row, SCHEMA_TYPE);
  const char *name = (const char *)sqlite3_column_text(row, SCHEMA_NAME);
  const char *sql = (const char *)sqlite3_column_text(row, SCHEMA_SQL);
  if (type == NULL || name == NULL || sql == NULL)
    return SQLITE_NOMEM;
  if (strcmp(type, "index") == 0) {
    import->tally.indexes++;
    return ddl_run_one(import->connection, sql, import->kind);
  }
  if (strcmp(type, "table") != 0) {
    sqlite3_str_appendf(import->left_behind, "%s%s %s",
                        sqlite3_str_length(import->left_behind) > 0 ? ", " : "", type, name);
    return sqlite3_str_errcode(import->left_behind);
  }
  if (sqlite3_column_int64(row, SCHEMA_ROOT_PAGE) == 0)
    return CONNECTION_FAIL(import->connection, SQLITE_ERROR,
                           "virtual table %s cannot be carried; drop it from a copy of the file, "
                           "and import that",
                           name);
  return copy_table(import, name, sql);
}

// One query, so all is read from one state of the file. Indexes are built after their rows are in.
static int copy_everything(void *context) {
  Import *import = context;
  import->tally = (Tally){0};
  sqlite3_str_reset(import->left_behind);
  TRY_SQL(connection_query(import->connection, import->source, copy_object, import,
                           "SELECT type, name, sql, rootpage FROM sqlite_schema"
                           " WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\\_%%' ESCAPE '\\'"
                           " ORDER BY type <> 'table', rowid"));
  sqlite3_free(import->report);
  import->report =
      transfer_report("imported", import->tally, sqlite3_str_value(import->left_behind));
  return import->report == NULL ? SQLITE_NOMEM : SQLITE_OK;
}

int transfer_import(Connection *connection, const char *path, MapKind kind, char **report) {
  Import import = {.connection = connection, .kind = kind, .left_behind = sqlite3_str_new(NULL)};
  int code = transfer_open(connection, path, SQLITE_OPEN_READONLY, &import.source);
  if (code == SQLITE_OK)
    code = enlist_atomically(connection, copy_everything, &import);
  if (code == SQLITE_OK)
    *report = import.report;
  else
    sqlite3_free(import.report);
  sqlite3_free(sqlite3_str_finish(import.left_behind));
  sqlite3_close(import.source);
  return transfer_explain(connection, "import", path, code);
}
