#include "vtab/values.h"

static bool type_contains(const char *type, const char *pattern) {
  return sqlite3_strlike(pattern, type, 0) == 0;
}

Affinity affinity_of_type(const char *type, bool strict) {
  if (type_contains(type, "%INT%"))
    return AFFINITY_INTEGER;
  if (type_contains(type, "%CHAR%") || type_contains(type, "%CLOB%") ||
      type_contains(type, "%TEXT%"))
    return AFFINITY_TEXT;
  if (type[0] == '\0' || type_contains(type, "%BLOB%") || (strict && names_equal(type, "ANY")))
    return AFFINITY_BLOB;
  if (type_contains(type, "%REAL%") || type_contains(type, "%FLOA%") ||
      type_contains(type, "%DOUB%"))
    return AFFINITY_REAL;
  return AFFINITY_NUMERIC;
}

static int borrow_bytes(sqlite3_value *source, bool is_text, Value *value) {
  const void *data =
      is_text ? (const void *)sqlite3_value_text(source) : sqlite3_value_blob(source);
  const int size = sqlite3_value_bytes(source);
  if (data == NULL && (is_text || size > 0))
    return SQLITE_NOMEM;
  *value =
      is_text ? value_text(data, (size_t)size) : value_blob(size == 0 ? "" : data, (size_t)size);
  return SQLITE_OK;
}

int value_convert(sqlite3_value *source, int type, Affinity affinity, Value *value) {
  if (type == SQLITE_TEXT && affinity >= AFFINITY_NUMERIC)
    type = sqlite3_value_numeric_type(source);
  if (type == SQLITE_NULL)
    *value = value_null();
  else if (type == SQLITE_BLOB || type == SQLITE_TEXT || affinity == AFFINITY_TEXT)
    return borrow_bytes(source, type != SQLITE_BLOB, value);
  else if (type == SQLITE_FLOAT || affinity == AFFINITY_REAL)
    *value = value_of_real(sqlite3_value_double(source), affinity);
  else
    *value = value_integer(sqlite3_value_int64(source));
  return SQLITE_OK;
}

int value_bind(sqlite3_stmt *statement, int parameter, const Value *value) {
  switch (value->type) {
  case VALUE_INTEGER:
    return sqlite3_bind_int64(statement, parameter, value->integer);
  case VALUE_REAL:
    return sqlite3_bind_double(statement, parameter, value->real);
  case VALUE_TEXT:
    return sqlite3_bind_text(statement, parameter, (const char *)value->data, (int)value->size,
                             SQLITE_STATIC);
  case VALUE_BLOB:
    return sqlite3_bind_blob(statement, parameter, value->data, (int)value->size, SQLITE_STATIC);
  default:
    return sqlite3_bind_null(statement, parameter);
  }
}

int value_sqlite_type(const Value *value) {
  static const int types[] = {[VALUE_NULL] = SQLITE_NULL,
                              [VALUE_INTEGER] = SQLITE_INTEGER,
                              [VALUE_REAL] = SQLITE_FLOAT,
                              [VALUE_TEXT] = SQLITE_TEXT,
                              [VALUE_BLOB] = SQLITE_BLOB};
  return types[value->type];
}

const char *collation_name(Collation collation) {
  static const char *const names[] = {
      [COLLATION_BINARY] = "BINARY", [COLLATION_NOCASE] = "NOCASE", [COLLATION_RTRIM] = "RTRIM"};
  return names[collation];
}

Collation collation_named(const char *name) {
  Collation collation = 0;
  while (collation < COLLATION_COUNT && !names_equal(name, collation_name(collation)))
    collation++;
  return collation;
}
