#include "vtab/schema/define.h"

#include "engine/table/catalog.h"
#include "engine/txn/scan.h"
#include "vtab/host.h"
#include "vtab/schema/declare.h"
#include "vtab/scratch.h"
#include "vtab/values.h"
#include "vtab/write/check_text.h"
#include "vtab/write/constraints.h"
#include "vtab/write/references.h"

static int has_rows(Connection *connection, const Table *table, bool *any) {
  Scan scan = {0};
  const Status status =
      scan_open(&scan, connection_txn(connection), table_primary(table)->map, false);
  *any = scan.row.version != NULL;
  scan_free(&scan, connection_cache(connection));
  return connection_code(connection, status);
}

static int keep_missing_value(void *context, sqlite3_stmt *row) {
  Draft *draft = context;
  Value *missing = &draft->table.columns[draft->table.column_count - 1].missing;
  TRY_SQL(value_import(sqlite3_column_value(row, 0), AFFINITY_BLOB, missing));
  if (missing->type < VALUE_TEXT)
    return SQLITE_OK;
  uint8_t *copy = draft_alloc(draft, missing->size);
  if (copy == NULL)
    return SQLITE_NOMEM;
  bytes_copy(copy, value_bytes(missing));
  missing->data = copy;
  return SQLITE_OK;
}

// SQLite says what the new column is in the rows that exist, or why it cannot be added to them.
static int probe_added_column(Draft *draft, sqlite3 *probe) {
  Connection *connection = draft->connection;
  Column added = draft->table.columns[draft->table.column_count - 1];
  added.name = "added";
  const bool is_strict = (draft->table.flags & TABLE_STRICT) && !names_equal(added.type, "ANY");
  TRY_SQL(connection_run(connection, probe, "CREATE TABLE probe(old INT)%s",
                         is_strict ? " STRICT" : ""));
  TRY_SQL(connection_run(connection, probe, "INSERT INTO probe VALUES (1)"));
  sqlite3_str *sql = sqlite3_str_new(NULL);
  declare_append_column(sql, &draft->table, &added);
  char *column = sqlite3_str_finish(sql);
  char *value = evaluator_default_sql(&added);
  const int code = column == NULL || value == NULL
                       ? SQLITE_NOMEM
                       : connection_run(connection, probe, "ALTER TABLE probe ADD %s%s DEFAULT %s",
                                        column, added.not_null ? " NOT NULL" : "", value);
  sqlite3_free(column);
  sqlite3_free(value);
  TRY_SQL(code);
  return connection_query(connection, probe, keep_missing_value, draft, "SELECT added FROM probe");
}

static int add_column(Draft *draft, const Table *old) {
  Connection *connection = draft->connection;
  const Table *table = &draft->table;
  const uint32_t limit = (uint32_t)sqlite3_limit(draft->scratch, SQLITE_LIMIT_COLUMN, -1);
  if (!table_is_keyed_by_rowid(table) &&
      table_declared_count(table) + DECLARED_EXTRA_COLUMNS > limit)
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: too many columns on %s; create it anew with all of them",
                           table->name);
  sqlite3 *probe = NULL;
  int code = scratch_open(connection, &probe);
  if (code == SQLITE_OK)
    code = probe_added_column(draft, probe);
  sqlite3_close(probe);
  if (code != SQLITE_ERROR)
    return code;
  bool any = false; // SQLite's objections are to a table that has rows
  TRY_SQL(has_rows(connection, old, &any));
  return any ? code : SQLITE_OK;
}

static uint32_t dropped_column(const Table *table, const Table *old) {
  uint32_t column = 0;
  while (column < table->column_count &&
         strcmp(table->columns[column].name, old->columns[column].name) == 0)
    column++;
  return column;
}

// The old table's column for one of the new's.
static uint32_t column_before(uint32_t column, uint32_t dropped) {
  return column == NO_COLUMN || column < dropped ? column : column + 1;
}

static bool keeps_its_keys(const Index *index, const Table *old, uint32_t dropped) {
  const Index *before = old->indexes;
  while (before->map != index->map)
    before++;
  bool same = before->unique == index->unique && before->part_count == index->part_count;
  for (uint32_t i = 0; same && i < index->part_count; i++) {
    KeyPart part = index->parts[i];
    part.column = column_before(part.column, dropped);
    same = key_parts_equal(part, before->parts[i]);
  }
  return same;
}

// The draft came from the stored SQL. Were that at odds with the rows, they would be misread.
static bool fits_stored_rows(const Table *table, const Table *old, uint32_t dropped) {
  bool fits = table->column_count + 1 >= old->column_count &&
              table->column_count <= old->column_count + 1 &&
              column_before(table->rowid_column, dropped) == old->rowid_column &&
              table_first_declared_column(table) == table_first_declared_column(old) &&
              table_primary(table)->map == table_primary(old)->map;
  for (uint32_t i = 0; fits && i < table->index_count; i++)
    fits = table->indexes[i].map == NULL || keeps_its_keys(&table->indexes[i], old, dropped);
  return fits;
}

// Brings the rows and the draft's missing values in line with its columns.
static int carry_columns_over(Draft *draft, const Table *old) {
  Table *table = &draft->table;
  const bool dropping = table->column_count < old->column_count;
  const uint32_t dropped = dropping ? dropped_column(table, old) : NO_COLUMN;
  if (!fits_stored_rows(table, old, dropped))
    return CONNECTION_FAIL(
        draft->connection, SQLITE_CORRUPT,
        "medley: the definition of table %s is damaged; copy its rows to a new table", old->name);
  for (uint32_t i = 0; i < table->column_count && i < old->column_count; i++)
    table->columns[i].missing = old->columns[column_before(i, dropped)].missing;
  if (dropping)
    return connection_code(draft->connection,
                           table_remove_column(connection_access(draft->connection), old, dropped));
  return table->column_count > old->column_count ? add_column(draft, old) : SQLITE_OK;
}

// The column that ALTER COLUMN ... SET NOT NULL has changed, or NO_COLUMN.
static uint32_t newly_required_column(const Table *table, const Table *old) {
  for (uint32_t i = 0; table->column_count == old->column_count && i < old->column_count; i++) {
    if (table->columns[i].not_null && !old->columns[i].not_null)
      return i;
  }
  return NO_COLUMN;
}

typedef struct RowCheck {
  Connection *connection;
  const Table *table;
  uint32_t required;    // a column that must not be NULL, or NO_COLUMN
  Evaluator *evaluator; // NULL if the table has no CHECK
  int code;
} RowCheck;

static Status check_stored_row(void *context, Found found) {
  RowCheck *check = context;
  const Table *table = check->table;
  Row row;
  TRY(row_open(connection_access(check->connection), found, &row));
  if (check->required == NO_COLUMN)
    check->code = evaluator_check(check->evaluator, (RowView){table, NULL, row.bytes}, NULL);
  else if (table_column(table, row.bytes, check->required).type == VALUE_NULL)
    check->code = constraints_report_null(check->connection, table, check->required);
  return check->code == SQLITE_OK ? STATUS_OK : STATUS_ERROR;
}

// A CHECK that cannot be compiled is refused now. The draft's table had no rows, so a new CHECK or
// NOT NULL has yet to be tried on the old ones.
static int verify_constraints(Connection *connection, const Table *table, const Table *old) {
  RowCheck check = {connection, table, old == NULL ? NO_COLUMN : newly_required_column(table, old),
                    NULL, SQLITE_OK};
  if (table->flags & TABLE_HAS_CHECKS)
    TRY_SQL(evaluator_create(connection, table, &check.evaluator));
  const bool has_new_check = old != NULL && check.evaluator != NULL &&
                             check_text_count(table, NULL) > check_text_count(old, NULL);
  Status status = STATUS_OK;
  if (has_new_check || check.required != NO_COLUMN)
    status = scan_each(connection_txn(connection), table_primary(table)->map, (Bytes){0},
                       check_stored_row, &check);
  evaluator_free(check.evaluator);
  if (check.code != SQLITE_OK)
    return check.code == SQLITE_CONSTRAINT_CHECK ? SQLITE_ERROR : check.code;
  return connection_code(connection, status);
}

static int rewind_if_failed(Connection *connection, TxnMark mark, int code) {
  if (code != SQLITE_OK)
    txn_rewind(connection_txn(connection), mark);
  connection->writes++;
  return code;
}

static int apply_draft(Connection *connection, const Table *old, const Draft *draft,
                       const Table **result) {
  TRY_SQL(host_check_writable(connection));
  TRY_ENGINE(connection, catalog_define(connection_access(connection), old, &draft->table, result));
  return verify_constraints(connection, *result, old);
}

int define_drafted(Connection *connection, const Draft *draft, const Table **result) {
  const TxnMark mark = txn_mark(connection_txn(connection));
  return rewind_if_failed(connection, mark, apply_draft(connection, NULL, draft, result));
}

int define_table(Connection *connection, const Table *old, const char *sql, size_t size,
                 MapKind kind, const Table **result) {
  const TxnMark mark = txn_mark(connection_txn(connection));
  Draft draft = {.connection = connection};
  int code = draft_build(&draft, old, sql, size, kind);
  if (code == SQLITE_OK && old != NULL)
    code = carry_columns_over(&draft, old);
  if (code == SQLITE_OK)
    code = apply_draft(connection, old, &draft, result);
  draft_free(&draft);
  return rewind_if_failed(connection, mark, code);
}

int define_drop(Connection *connection, const Table *table) {
  TRY_SQL(host_check_writable(connection));
  TRY_SQL(references_check_drop(connection, table));
  const TxnMark mark = txn_mark(connection_txn(connection));
  const Status status = catalog_drop(connection_access(connection), table);
  return rewind_if_failed(connection, mark, connection_code(connection, status));
}
