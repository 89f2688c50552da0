#include "vtab/functions/listings.h"

#include <stdlib.h>

#include "engine/store/inspect.h"
#include "engine/table/catalog.h"
#include "vtab/enlist.h"
#include "vtab/host.h"
#include "vtab/kept.h"
#include "vtab/options.h"
#include "vtab/values.h"

typedef struct ListingTable {
  sqlite3_vtab base;
  Connection *connection;
  bool is_schema;
} ListingTable;

// The rows are copied when the scan starts, each after its size, so it holds no snapshot.
typedef struct ListingCursor {
  sqlite3_vtab_cursor base;
  sqlite3_str *rows;
  size_t offset;
  sqlite3_int64 number;
} ListingCursor;

static int listing_connect(sqlite3 *db, void *connection, int count, const char *const *arguments,
                           sqlite3_vtab **vtab, char **message) {
  (void)count, (void)message;
  const bool is_schema = names_equal(arguments[0], "medley_schema");
  TRY_SQL(sqlite3_declare_vtab(
      db, is_schema ? "CREATE TABLE x(type TEXT, name TEXT, tbl_name TEXT, kind TEXT, sql TEXT)"
                    : "CREATE TABLE x(name TEXT, value)"));
  ListingTable *table = calloc(1, sizeof *table);
  if (table == NULL)
    return SQLITE_NOMEM;
  table->connection = connection;
  table->is_schema = is_schema;
  *vtab = &table->base;
  return SQLITE_OK;
}

static int listing_disconnect(sqlite3_vtab *vtab) {
  kept_finalize_all(((ListingTable *)vtab)->connection);
  free(vtab);
  return SQLITE_OK;
}

static int listing_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  (void)vtab;
  info->estimatedCost = STATISTIC_COUNT;
  info->estimatedRows = STATISTIC_COUNT;
  return SQLITE_OK;
}

static int listing_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **result) {
  (void)vtab;
  ListingCursor *cursor = calloc(1, sizeof *cursor);
  if (cursor == NULL)
    return SQLITE_NOMEM;
  cursor->rows = sqlite3_str_new(NULL);
  *result = &cursor->base;
  return SQLITE_OK;
}

static int listing_close(sqlite3_vtab_cursor *base) {
  sqlite3_free(sqlite3_str_finish(((ListingCursor *)base)->rows));
  free(base);
  return SQLITE_OK;
}

// A failure stays in the string, to be asked for at the end.
static void add_listed_row(sqlite3_str *rows, const Value *values, size_t count) {
  const size_t size = row_size(values, count);
  const int start = sqlite3_str_length(rows);
  sqlite3_str_appendchar(rows, (int)(sizeof(uint32_t) + size), '\0');
  if (sqlite3_str_errcode(rows) != SQLITE_OK)
    return;
  uint8_t *room = (uint8_t *)sqlite3_str_value(rows) + start;
  store_u32(room, (uint32_t)size);
  row_encode(values, count, room + sizeof(uint32_t), size);
}

static void list_object(sqlite3_str *rows, const Table *table, const Index *index) {
  const bool is_table = index == table_primary(table);
  const Value values[] = {value_string(is_table ? "table" : "index"),
                          value_string(is_table ? table->name : index->name),
                          value_string(table->name),
                          value_string(options_kind_name(index->map->kind)),
                          value_string(is_table ? table->sql : index->sql)};
  add_listed_row(rows, values, sizeof values / sizeof *values);
}

static int list_schema(Connection *connection, sqlite3_str *rows) {
  Buffer tables = {0};
  TRY_SQL(enlist_if_needed(connection));
  txn_hold(connection_txn(connection));
  const Status status = catalog_list(connection_access(connection), &tables);
  for (size_t i = 0; i < BUFFER_COUNT(&tables, Table *); i++) {
    const Table *table = BUFFER_ITEMS(&tables, const Table *)[i];
    list_object(rows, table, table_primary(table));
    for (uint32_t position = table->index_count; position-- > 0;) {
      if (position != table->primary)
        list_object(rows, table, &table->indexes[position]);
    }
  }
  txn_release(connection_txn(connection));
  buffer_free(connection_cache(connection), &tables);
  return connection_code(connection, status);
}

static void list_statistics(Connection *connection, sqlite3_str *rows) {
  Statistic statistics[STATISTIC_COUNT];
  inspect_statistics(connection->session, statistics);
  for (const Statistic *row = statistics; row < statistics + STATISTIC_COUNT; row++) {
    const Value values[] = {value_string(row->name), row->text != NULL
                                                         ? value_string(row->text)
                                                         : value_integer((int64_t)row->number)};
    add_listed_row(rows, values, sizeof values / sizeof *values);
  }
}

// A connection with no store has no rows.
static int fill_listing(const ListingTable *table, sqlite3_str *rows) {
  Connection *connection = table->connection;
  TRY_SQL(host_follow(connection, "main", false));
  if (connection->session != NULL && table->is_schema)
    TRY_SQL(list_schema(connection, rows));
  else if (connection->session != NULL)
    list_statistics(connection, rows);
  return sqlite3_str_errcode(rows) == SQLITE_OK ? SQLITE_OK : SQLITE_NOMEM;
}

static int listing_filter(sqlite3_vtab_cursor *base, int number, const char *text, int count,
                          sqlite3_value **values) {
  (void)number, (void)text, (void)count, (void)values;
  ListingCursor *cursor = (ListingCursor *)base;
  ListingTable *table = (ListingTable *)base->pVtab;
  sqlite3_str_reset(cursor->rows);
  cursor->offset = 0;
  cursor->number = 1;
  return connection_to_vtab(table->connection, &table->base, fill_listing(table, cursor->rows));
}

static const uint8_t *listed_row(const ListingCursor *cursor) {
  return (const uint8_t *)sqlite3_str_value(cursor->rows) + cursor->offset;
}

static int listing_next(sqlite3_vtab_cursor *base) {
  ListingCursor *cursor = (ListingCursor *)base;
  cursor->offset += sizeof(uint32_t) + load_u32(listed_row(cursor));
  cursor->number++;
  return SQLITE_OK;
}

static int listing_eof(sqlite3_vtab_cursor *base) {
  const ListingCursor *cursor = (ListingCursor *)base;
  return cursor->offset >= (size_t)sqlite3_str_length(cursor->rows);
}

static int listing_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const Value value =
      row_column(listed_row((ListingCursor *)base) + sizeof(uint32_t), (size_t)column);
  value_result(context, &value);
  return SQLITE_OK;
}

static int listing_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((ListingCursor *)base)->number;
  return SQLITE_OK;
}

const sqlite3_module LISTING_MODULE = {
    .xConnect = listing_connect,
    .xBestIndex = listing_best_index,
    .xDisconnect = listing_disconnect,
    .xOpen = listing_open,
    .xClose = listing_close,
    .xFilter = listing_filter,
    .xNext = listing_next,
    .xEof = listing_eof,
    .xColumn = listing_column,
    .xRowid = listing_rowid,
};
