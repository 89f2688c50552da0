#include "engine/store/backup.h"
#include "engine/table/catalog.h"
#include "engine/table/rowid.h"
#include "engine/txn/scan.h"
#include "vtab/functions/transfer.h"
#include "vtab/scratch.h"
#include "vtab/values.h"

typedef struct Export {
  Connection *connection;
  sqlite3 *target;
  Tally tally;
  int code; // carried past the engine, which knows only a Status
  // Of the table being copied.
  const Table *table;
  sqlite3_stmt *insert;
  uint32_t first;
} Export;

static int insert_exported(Export *export, Row row) {
  const Table *table = export->table;
  int code = SQLITE_OK;
  for (uint32_t i = export->first; i < table->column_count && code == SQLITE_OK; i++) {
    const Value value = table_column(table, row.bytes, i);
    code = value_bind(export->insert, (int)(i - export->first) + 1, &value);
  }
  code = connection_relay(export->connection, export->target,
                          code == SQLITE_OK ? sqlite3_step(export->insert) : code);
  sqlite3_reset(export->insert);
  export->tally.rows++;
  return code;
}

static Status export_row(void *context, Found found) {
  Export *export = context;
  Row row;
  TRY(row_open(connection_access(export->connection), found, &row));
  export->code = insert_exported(export, row);
  return export->code == SQLITE_OK ? STATUS_OK : STATUS_ERROR;
}

static int prepare_insert(Export *export) {
  const Table *table = export->table;
  char *columns = transfer_column_list(table, &export->first);
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (uint32_t i = export->first; i < table->column_count; i++)
    sqlite3_str_appendall(list, i == export->first ? "?" : ", ?");
  char *parameters = sqlite3_str_finish(list);
  const int code = columns == NULL || parameters == NULL
                       ? SQLITE_NOMEM
                       : connection_prepare(export->connection, export->target, &export->insert,
                                            "INSERT INTO \"%w\"(%s) VALUES (%s)", table->name,
                                            columns, parameters);
  sqlite3_free(columns);
  sqlite3_free(parameters);
  return code;
}

static int export_table(Export *export, const Table *table) {
  Connection *connection = export->connection;
  export->table = table;
  export->tally.tables++;
  TRY_SQL(connection_run(connection, export->target, "%s", table->sql));
  TRY_SQL(prepare_insert(export));
  const Status status = scan_each(connection_txn(connection), table_primary(table)->map, (Bytes){0},
                                  export_row, export);
  sqlite3_finalize(export->insert);
  TRY_SQL(export->code);
  TRY_ENGINE(connection, status);
  for (uint32_t i = table->index_count; i-- > 0;) {
    export->tally.indexes += table->indexes[i].sql != NULL;
    if (table->indexes[i].sql != NULL)
      TRY_SQL(connection_run(connection, export->target, "%s", table->indexes[i].sql));
  }
  if (!(table->flags & TABLE_AUTOINCREMENT))
    return SQLITE_OK;
  TRY_SQL(connection_run(connection, export->target, "DELETE FROM sqlite_sequence WHERE name = %Q",
                         table->name));
  return connection_run(connection, export->target, "INSERT INTO sqlite_sequence VALUES (%Q, %lld)",
                        table->name, (long long)rowid_highest(table));
}

// The file has no name of its own until it is whole, so it needs no journal.
static int export_tables(Export *export, const char *path, Buffer *tables) {
  static const char *const setup[] = {"PRAGMA journal_mode = OFF", "PRAGMA synchronous = FULL",
                                      "PRAGMA foreign_keys = OFF",
                                      "PRAGMA ignore_check_constraints = ON", "BEGIN"};
  Connection *connection = export->connection;
  TRY_SQL(transfer_open(connection, path, SQLITE_OPEN_READWRITE, &export->target));
  TRY_SQL(scratch_restrict(export->target));
  for (size_t i = 0; i < sizeof setup / sizeof *setup; i++)
    TRY_SQL(connection_run(connection, export->target, "%s", setup[i]));
  TRY_ENGINE(connection, catalog_list(connection_access(connection), tables));
  for (size_t i = 0; i < BUFFER_COUNT(tables, Table *); i++)
    TRY_SQL(export_table(export, BUFFER_ITEMS(tables, const Table *)[i]));
  return connection_run(connection, export->target, "COMMIT");
}

static Status fill_database(void *context, const char *path) {
  Export *export = context;
  Txn *txn = connection_txn(export->connection);
  Buffer tables = {0};
  txn_hold(txn);
  export->code = export_tables(export, path, &tables);
  txn_release(txn);
  buffer_free(txn_cache(txn), &tables);
  sqlite3_close(export->target);
  return export->code == SQLITE_OK ? STATUS_OK : STATUS_ERROR;
}

int transfer_export(Connection *connection, const char *path, char **report) {
  Export export = {.connection = connection};
  const Status status = backup_stage(path, fill_database, &export, &connection->error);
  if (export.code != SQLITE_OK)
    return transfer_explain(connection, "export to", path, export.code);
  TRY_ENGINE(connection, status);
  *report = transfer_report("exported", export.tally, NULL);
  return SQLITE_OK;
}
