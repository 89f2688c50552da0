// Between SQLite's values and the engine's, with a column's affinity applied on the way in.
#ifndef MEDLEY_VTAB_VALUES_H
#define MEDLEY_VTAB_VALUES_H

#include "engine/table/definition.h"
#include "vtab/sqlite.h"

// By SQLite's rules for a declared type.
Affinity affinity_of_type(const char *type, bool strict);

// The result borrows from `source`, which may be converted in place. Fails only for lack of memory.
int value_convert(sqlite3_value *source, int type, Affinity affinity, Value *value);

static inline int value_import(sqlite3_value *source, Affinity affinity, Value *value) {
  const int type = sqlite3_value_type(source);
  if (type != SQLITE_INTEGER || affinity == AFFINITY_TEXT || affinity == AFFINITY_REAL)
    return value_convert(source, type, affinity, value);
  *value = value_integer(sqlite3_value_int64(source));
  return SQLITE_OK;
}

// SQLite gets a copy, since it may keep a result after the snapshot has gone.
static inline void value_result(sqlite3_context *context, const Value *value) {
  switch (value->type) {
  case VALUE_INTEGER:
    sqlite3_result_int64(context, value->integer);
    break;
  case VALUE_TEXT:
    sqlite3_result_text(context, (const char *)value->data,
                        value->is_c_string ? -1 : (int)value->size, SQLITE_TRANSIENT);
    break;
  case VALUE_REAL:
    sqlite3_result_double(context, value->real);
    break;
  case VALUE_BLOB:
    sqlite3_result_blob(context, value->data, (int)value->size, SQLITE_TRANSIENT);
    break;
  default:
    sqlite3_result_null(context);
  }
}

// The value must outlive the binding.
int value_bind(sqlite3_stmt *statement, int parameter, const Value *value);

// The SQLite type code of a value.
int value_sqlite_type(const Value *value);

const char *collation_name(Collation collation);

// COLLATION_COUNT if it is none of ours.
Collation collation_named(const char *name);

#endif
