#include "vtab/write/constraints.h"

#include "engine/table/rowid.h"
#include "vtab/schema/declare.h"
#include "vtab/values.h"
#include "vtab/write/check_text.h"

static int need_evaluator(Vtab *vtab) {
  Evaluator **evaluator = &vtab->writer->evaluator;
  return *evaluator != NULL ? SQLITE_OK
                            : evaluator_create(vtab_connection(vtab), vtab->table, evaluator);
}

int constraints_use_default(Vtab *vtab, uint32_t column) {
  sqlite3_value *value = NULL;
  TRY_SQL(need_evaluator(vtab));
  TRY_SQL(evaluator_default(vtab->writer->evaluator, vtab->table, column, &value));
  vtab->writer->altered = true;
  // The evaluator has converted whatever text could be.
  const Affinity affinity = sqlite3_value_type(value) == SQLITE_TEXT
                                ? AFFINITY_TEXT
                                : vtab->table->columns[column].affinity;
  return value_import(value, affinity, &vtab->writer->values[column]);
}

static bool breaks_not_null(const Vtab *vtab, uint32_t column) {
  return vtab->writer->values[column].type == VALUE_NULL && vtab->table->columns[column].not_null;
}

int constraints_report_null(Connection *connection, const Table *table, uint32_t column) {
  return CONNECTION_FAIL(connection, SQLITE_CONSTRAINT_NOTNULL, "NOT NULL constraint failed: %s.%s",
                         table->name, table->columns[column].name);
}

// OR REPLACE puts in defaults, and only afterwards objects to one that is itself NULL.
static int check_not_null(Vtab *vtab) {
  const Writer *writer = vtab->writer;
  uint32_t null_default = NO_COLUMN;
  for (size_t i = 0; i < writer->column_count; i++) {
    const uint32_t column = writer->columns[i];
    if (LIKELY(!breaks_not_null(vtab, column)))
      continue;
    if (vtab->table->columns[column].default_sql == NULL ||
        sqlite3_vtab_on_conflict(vtab_connection(vtab)->db) != SQLITE_REPLACE)
      return constraints_report_null(vtab_connection(vtab), vtab->table, column);
    TRY_SQL(constraints_use_default(vtab, column));
    if (breaks_not_null(vtab, column) && null_default == NO_COLUMN)
      null_default = column;
  }
  return null_default == NO_COLUMN
             ? SQLITE_OK
             : constraints_report_null(vtab_connection(vtab), vtab->table, null_default);
}

static RowChange change_of(const Writer *writer) {
  return (RowChange){writer->values, writer->columns, writer->column_count};
}

static int sqlite_runs_a_check(Vtab *vtab, bool is_update, bool *runs) {
  const RowChange change = change_of(vtab->writer);
  bool ignores = true;
  if (check_text_count(vtab->table, is_update ? &change : NULL) > 0) {
    TRY_SQL(need_evaluator(vtab));
    TRY_SQL(evaluator_ignores_checks(vtab->writer->evaluator, &ignores));
  }
  *runs = !ignores;
  return SQLITE_OK;
}

// Unless it runs a CHECK, SQLite finds a repeated rowid before it finds a wrong type.
static int check_rowid_first(Vtab *vtab, const Row *old) {
  Connection *connection = vtab_connection(vtab);
  Access *access = connection_access(connection);
  const Table *table = vtab->table;
  const Writer *writer = vtab->writer;
  bool sets_rowid = old == NULL;
  bool runs_check = false;
  for (size_t i = 0; i < writer->column_count; i++)
    sets_rowid |= writer->columns[i] == table->rowid_column;
  TRY_SQL(sqlite_runs_a_check(vtab, old != NULL, &runs_check));
  if (!sets_rowid || !table_is_keyed_by_rowid(table) || runs_check)
    return SQLITE_OK;
  Found found;
  TRY_ENGINE(connection,
             rowid_find(access, table, writer->values[table->rowid_column].integer, &found));
  if (found.version == NULL || (old != NULL && found.slot == old->slot))
    return SQLITE_OK;
  return connection_code(connection, index_report_duplicate(access, table, table_primary(table)));
}

// A wrong type aborts the statement whatever its OR clause says. SQLite would apply that clause to
// any constraint code of ours, so under one the code must be another.
static int check_types(Vtab *vtab, const Row *old) {
  Connection *connection = vtab_connection(vtab);
  const Writer *writer = vtab->writer;
  for (size_t i = 0; i < writer->column_count; i++) {
    const Column *column = &vtab->table->columns[writer->columns[i]];
    const ValueType type = writer->values[writer->columns[i]].type;
    if (column_has_strict_type(column, type))
      continue;
    const int mode = sqlite3_vtab_on_conflict(connection->db);
    if (mode != SQLITE_REPLACE)
      TRY_SQL(check_rowid_first(vtab, old));
    const bool aborts = mode == SQLITE_ABORT || mode == SQLITE_REPLACE;
    return CONNECTION_FAIL(connection, aborts ? SQLITE_CONSTRAINT_DATATYPE : SQLITE_MISMATCH,
                           "cannot store %s value in %s column %s.%s", value_type_name(type),
                           column->type, vtab->table->name, column->name);
  }
  return SQLITE_OK;
}

static int check_expressions(Vtab *vtab, const Row *old) {
  const Writer *writer = vtab->writer;
  const Table *table = vtab->table;
  size_t next_set = 0;
  for (uint32_t column = 0; old != NULL && column < table->column_count; column++) {
    if (next_set < writer->column_count && writer->columns[next_set] == column)
      next_set++;
    else
      writer->values[column] = table_column(table, old->bytes, column);
  }
  TRY_SQL(need_evaluator(vtab));
  const RowChange change = change_of(writer);
  return evaluator_check(writer->evaluator, (RowView){table, writer->values, NULL},
                         old == NULL ? NULL : &change);
}

int constraints_check_row(Vtab *vtab, const Row *old) {
  TRY_SQL(check_not_null(vtab));
  if (vtab->table->flags & TABLE_STRICT)
    TRY_SQL(check_types(vtab, old));
  return vtab->table->flags & TABLE_HAS_CHECKS ? check_expressions(vtab, old) : SQLITE_OK;
}
