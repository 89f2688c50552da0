#include "vtab/write/update.h"

#include <stdlib.h>

#include "engine/table/rowid.h"
#include "vtab/host.h"
#include "vtab/schema/declare.h"
#include "vtab/values.h"
#include "vtab/write/constraints.h"
#include "vtab/write/references.h"

// SQLite's arguments: the old key and the new, the declared columns, and the hidden ones.
typedef struct Arguments {
  sqlite3_value *old_key;
  sqlite3_value *new_rowid; // NULL unless the table is keyed by its rowid
  sqlite3_value **columns;
  sqlite3_value **hidden;
  size_t hidden_count;
} Arguments;

static Writer *writer_create(const Vtab *vtab) {
  const Table *table = vtab->table;
  Writer *writer =
      calloc(1, sizeof *writer + table->column_count * (sizeof(Value) + sizeof(uint32_t)));
  if (writer == NULL)
    return NULL;
  writer->insert_text.schema = vtab->schema;
  writer->values = (Value *)(writer + 1);
  writer->columns = (uint32_t *)(writer->values + table->column_count);
  return writer;
}

void writer_free(Writer *writer) {
  if (writer == NULL)
    return;
  evaluator_free(writer->evaluator);
  insert_text_free(&writer->insert_text);
  free(writer);
}

static bool replaces(const Vtab *vtab) {
  return sqlite3_vtab_on_conflict(vtab_connection(vtab)->db) == SQLITE_REPLACE;
}

static bool is_ignored(const Vtab *vtab, int code) {
  return (code & 0xff) == SQLITE_CONSTRAINT &&
         sqlite3_vtab_on_conflict(vtab_connection(vtab)->db) == SQLITE_IGNORE;
}

static int report_mismatch(const Vtab *vtab) {
  return CONNECTION_FAIL(vtab_connection(vtab), SQLITE_MISMATCH, "datatype mismatch");
}

static int refuse_hidden(const Vtab *vtab) {
  return CONNECTION_FAIL(vtab_connection(vtab), SQLITE_ERROR,
                         "medley: table %s is stored by its PRIMARY KEY, so its rowid cannot be "
                         "set; leave it out, or make it an INTEGER PRIMARY KEY",
                         vtab->name);
}

// `row->slot` is NULL if an earlier step of the statement has deleted the row.
static int find_old_row(Vtab *vtab, sqlite3_value *key_value, Row *row) {
  Connection *connection = vtab_connection(vtab);
  Access *access = connection_access(connection);
  const RecentRow *recent = &connection->recent;
  const bool by_rowid = table_is_keyed_by_rowid(vtab->table);
  Value given;
  TRY_SQL(value_import(key_value, AFFINITY_BLOB, &given));
  if (recent->vtab == vtab && recent->serial == access->txn.serial &&
      recent->writes + 1 == connection->writes &&
      (by_rowid ? recent->rowid == given.integer
                : bytes_equal(slot_key(recent->row.slot), value_bytes(&given)))) {
    *row = recent->row;
    return SQLITE_OK;
  }
  Found found;
  TRY_ENGINE(connection, by_rowid ? rowid_find(access, vtab->table, given.integer, &found)
                                  : txn_get(&access->txn, table_primary(vtab->table)->map,
                                            value_bytes(&given), &found));
  row->slot = NULL;
  return found.version == NULL ? SQLITE_OK
                               : connection_code(connection, row_open(access, found, row));
}

static int delete_row(Vtab *vtab, sqlite3_value *key) {
  Connection *connection = vtab_connection(vtab);
  Row row;
  TRY_SQL(references_check_write(vtab, true));
  TRY_SQL(find_old_row(vtab, key, &row));
  if (row.slot == NULL)
    return SQLITE_OK;
  return connection_code(connection, table_delete(connection_access(connection), vtab->table, row));
}

static int take_inserted_column(Vtab *vtab, uint32_t column, sqlite3_value *given) {
  Writer *writer = vtab->writer;
  const Column *definition = &vtab->table->columns[column];
  Value *value = &writer->values[column];
  const int type = sqlite3_value_type(given);
  if (type == SQLITE_INTEGER && definition->affinity == AFFINITY_INTEGER) {
    *value = value_integer(sqlite3_value_int64(given));
    return SQLITE_OK;
  }
  TRY_SQL(value_convert(given, type, definition->affinity, value));
  writer->altered |= type != value_sqlite_type(value);
  bool omitted = false;
  if (type == SQLITE_NULL && definition->default_sql != NULL && column != vtab->table->rowid_column)
    TRY_SQL(insert_text_omits(vtab_connection(vtab), &writer->insert_text, vtab->table, column,
                              &omitted));
  return omitted ? constraints_use_default(vtab, column) : SQLITE_OK;
}

// SQLite takes the one that is named last, and does not tell us which that is.
static int refuse_both_rowid_names(const Vtab *vtab) {
  return CONNECTION_FAIL(vtab_connection(vtab), SQLITE_ERROR,
                         "medley: both rowid and %s.%s, which is its alias, are given a value; "
                         "set only the column",
                         vtab->name, vtab->table->columns[vtab->table->rowid_column].name);
}

static int take_inserted_rowid(Vtab *vtab, const Arguments *arguments) {
  Connection *connection = vtab_connection(vtab);
  const Table *table = vtab->table;
  const bool is_hidden = table->flags & TABLE_HIDDEN_ROWID;
  Value *rowid = &vtab->writer->values[table->rowid_column];
  if (!is_hidden && rowid->type != VALUE_NULL) {
    if (UNLIKELY(sqlite3_value_type(arguments->new_rowid) != SQLITE_NULL))
      return refuse_both_rowid_names(vtab);
    return rowid->type == VALUE_INTEGER ? SQLITE_OK : report_mismatch(vtab);
  }
  vtab->writer->altered |= !is_hidden;
  *rowid = value_null();
  if (arguments->new_rowid != NULL)
    TRY_SQL(value_import(arguments->new_rowid, AFFINITY_INTEGER, rowid));
  if (rowid->type != VALUE_NULL)
    return rowid->type == VALUE_INTEGER ? SQLITE_OK : report_mismatch(vtab);
  *rowid = value_integer(0);
  return connection_code(connection,
                         rowid_assign(connection_access(connection), table, &rowid->integer));
}

// SQLite answers RETURNING from the values that it gave us, even for a row that we ignore.
static int check_returning(Vtab *vtab, int code) {
  Connection *connection = vtab_connection(vtab);
  Writer *writer = vtab->writer;
  const Returning returning = insert_text_returning(connection, &writer->insert_text, vtab->table);
  if (LIKELY(returning == RETURNING_NOTHING))
    return code;
  if (!is_ignored(vtab, code) &&
      (code != SQLITE_OK || (returning == RETURNING_COLUMNS && !writer->altered)))
    return code;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: RETURNING on table %s would show the values as given, and not "
                         "the key, defaults and conversions that were stored; leave it out, and "
                         "use last_insert_rowid(), changes() or a SELECT",
                         vtab->name);
}

static int store_new_row(Vtab *vtab, const Arguments *arguments) {
  Connection *connection = vtab_connection(vtab);
  const Table *table = vtab->table;
  Writer *writer = vtab->writer;
  const uint32_t first = table_first_declared_column(table);
  const bool replace = replaces(vtab);
  TRY_SQL(references_check_write(vtab, replace));
  for (size_t i = 0; i < arguments->hidden_count; i++) {
    if (sqlite3_value_type(arguments->hidden[i]) != SQLITE_NULL)
      return refuse_hidden(vtab);
  }
  for (uint32_t column = first; column < table->column_count; column++) {
    writer->columns[writer->column_count++] = column;
    TRY_SQL(take_inserted_column(vtab, column, arguments->columns[column - first]));
  }
  if (table->rowid_column != NO_COLUMN)
    TRY_SQL(take_inserted_rowid(vtab, arguments));
  TRY_SQL(constraints_check_row(vtab, NULL));
  return connection_code(
      connection, table_insert(connection_access(connection), table, writer->values, replace));
}

// An error for RETURNING undoes the row, since such a statement always has a savepoint.
static int insert_row(Vtab *vtab, const Arguments *arguments, sqlite3_int64 *rowid) {
  const uint32_t column = vtab->table->rowid_column;
  TRY_SQL(check_returning(vtab, store_new_row(vtab, arguments)));
  *rowid = column == NO_COLUMN ? sqlite3_last_insert_rowid(vtab_connection(vtab)->db)
                               : vtab->writer->values[column].integer;
  return SQLITE_OK;
}

// UPDATE ... FROM passes even the columns that it does not set.
static int check_hidden_unchanged(Vtab *vtab, const Arguments *arguments, Row row) {
  const Table *table = vtab->table;
  for (size_t i = 0; i < arguments->hidden_count; i++) {
    Value given;
    if (LIKELY(sqlite3_value_nochange(arguments->hidden[i])))
      continue;
    TRY_SQL(value_import(arguments->hidden[i], AFFINITY_BLOB, &given));
    if (i == 0 ? given.type != VALUE_BLOB || !bytes_equal(value_bytes(&given), slot_key(row.slot))
               : given.type != VALUE_INTEGER ||
                     given.integer != table_column(table, row.bytes, table->rowid_column).integer)
      return refuse_hidden(vtab);
  }
  return SQLITE_OK;
}

// What SET gives a column, or NULL. The rowid can be set under its own name too.
static sqlite3_value *assigned_value(const Table *table, const Arguments *arguments,
                                     uint32_t column) {
  const uint32_t first = table_first_declared_column(table);
  sqlite3_value *new_rowid = arguments->new_rowid;
  if (column == table->rowid_column && new_rowid != NULL &&
      (sqlite3_value_type(new_rowid) != SQLITE_INTEGER ||
       sqlite3_value_int64(new_rowid) != sqlite3_value_int64(arguments->old_key)))
    return new_rowid;
  sqlite3_value *given = column < first ? NULL : arguments->columns[column - first];
  return given == NULL || sqlite3_value_nochange(given) ? NULL : given;
}

// SQLite computes all of an UPDATE's rows before it writes any, and names each by its old key. That
// key is stale if the statement has already written there, or taken the row away. SQLite would
// count even a row that we passed over.
static int check_first_visit(Vtab *vtab, Row row) {
  Connection *connection = vtab_connection(vtab);
  Txn *txn = connection_txn(connection);
  if (LIKELY(txn->writes.changes == vtab->changes_at_open))
    return SQLITE_OK;
  if (row.slot != NULL && !write_set_changed_since(txn_cache(txn), &txn->writes, &row.slot->word,
                                                   vtab->changes_at_open))
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: this UPDATE reaches a row of table %s twice; make its FROM give "
                         "one match a row, and replace no row that it also updates",
                         vtab->name);
}

static int update_row(Vtab *vtab, const Arguments *arguments) {
  Connection *connection = vtab_connection(vtab);
  const Table *table = vtab->table;
  Writer *writer = vtab->writer;
  Row row;
  TRY_SQL(references_check_write(vtab, true));
  TRY_SQL(find_old_row(vtab, arguments->old_key, &row));
  TRY_SQL(check_first_visit(vtab, row));
  if (row.slot == NULL)
    return SQLITE_OK;
  TRY_SQL(check_hidden_unchanged(vtab, arguments, row));
  for (uint32_t column = 0; column < table->column_count; column++) {
    sqlite3_value *given = assigned_value(table, arguments, column);
    if (given == NULL)
      continue;
    if (UNLIKELY(given == arguments->new_rowid) && !(table->flags & TABLE_HIDDEN_ROWID) &&
        !sqlite3_value_nochange(arguments->columns[column]))
      return refuse_both_rowid_names(vtab);
    writer->columns[writer->column_count++] = column;
    TRY_SQL(value_import(given, table->columns[column].affinity, &writer->values[column]));
    if (column == table->rowid_column && writer->values[column].type != VALUE_INTEGER)
      return report_mismatch(vtab);
  }
  TRY_SQL(constraints_check_row(vtab, &row));
  const RowChange change = {writer->values, writer->columns, writer->column_count};
  return connection_code(
      connection, table_update(connection_access(connection), table, row, change, replaces(vtab)));
}

static int write_row(Vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid) {
  TRY_SQL(vtab_resolve(vtab));
  const Table *table = vtab->table;
  if (UNLIKELY(vtab->writer == NULL) && (vtab->writer = writer_create(vtab)) == NULL)
    return SQLITE_NOMEM;
  if (count == 1)
    return delete_row(vtab, values[0]);
  const uint32_t declared = table_declared_count(table);
  const Arguments arguments = {values[0], table_is_keyed_by_rowid(table) ? values[1] : NULL,
                               values + 2, values + 2 + declared, (size_t)count - 2 - declared};
  vtab->writer->column_count = 0;
  vtab->writer->altered = false;
  return sqlite3_value_type(values[0]) == SQLITE_NULL ? insert_row(vtab, &arguments, rowid)
                                                      : update_row(vtab, &arguments);
}

// A rollback from inside the statement, by one of its functions, can have ended the transaction.
static int update(Vtab *vtab, int count, sqlite3_value **arguments, sqlite3_int64 *rowid) {
  Connection *connection = vtab_connection(vtab);
  TRY_SQL(vtab_check_usable(vtab));
  if (UNLIKELY(!connection_txn(connection)->active))
    return CONNECTION_FAIL(connection, SQLITE_ABORT_ROLLBACK, "abort due to ROLLBACK");
  TRY_SQL(host_check_writable(connection));
  transaction_before_write(connection);
  // Overwriting a row that has changed since an unfinished statement read it could lose an update.
  Access *access = connection_access(connection);
  access->older_snapshot = vtab->older_era == access->txn.era ? vtab->older_snapshot : 0;
  const int code = write_row(vtab, count, arguments, rowid);
  access->older_snapshot = 0;
  transaction_after_write(connection);
  return code;
}

int writer_update(sqlite3_vtab *base, int count, sqlite3_value **arguments, sqlite3_int64 *rowid) {
  Vtab *vtab = (Vtab *)base;
  const int code = update(vtab, count, arguments, rowid);
  return is_ignored(vtab, code) ? code : vtab_report(vtab, code); // a message would go unread
}
