#include "engine/api/convert.h"

#include <math.h>

_Static_assert((int)MEDLEY_BLOB == VALUE_BLOB && (int)MEDLEY_TEXT == VALUE_TEXT &&
                   (int)MEDLEY_REAL == VALUE_REAL && (int)MEDLEY_INTEGER == VALUE_INTEGER,
               "types convert by a cast");

static Status check_well_formed(Medley *db, const Table *table, const Column *column,
                                const MedleyValue *given) {
  const bool has_bytes = given->type == MEDLEY_TEXT || given->type == MEDLEY_BLOB;
  if ((unsigned)given->type > MEDLEY_BLOB || (given->type == MEDLEY_REAL && isnan(given->real)) ||
      (has_bytes && given->blob == NULL && given->size > 0))
    return API_MISUSE(db, "medley: the value for %s.%s is a NaN, or has no type or no bytes",
                      table->name, column->name);
  if (has_bytes && given->size > ROW_MAX_BYTES)
    return API_FAIL(db, STATUS_TOO_BIG,
                    "medley: the value for %s.%s is larger than the limit of %d bytes; split it "
                    "over several rows",
                    table->name, column->name, ROW_MAX_BYTES);
  return STATUS_OK;
}

static size_t skip_any_of(Bytes text, size_t at, const char *letters, size_t most) {
  for (; most > 0 && at < text.size && strchr(letters, text.data[at]) != NULL; most--)
    at++;
  return at;
}

// Whether SQLite's numeric affinity converts it. Text with a NUL is judged by what comes first.
static bool spells_a_number(Bytes text) {
  static const char spaces[] = " \t\n\v\f\r";
  static const char digits[] = "0123456789";
  text.size = strnlen((const char *)text.data, text.size);
  const size_t whole = skip_any_of(text, skip_any_of(text, 0, spaces, SIZE_MAX), "+-", 1);
  const size_t point = skip_any_of(text, whole, digits, SIZE_MAX);
  const size_t fraction = skip_any_of(text, point, ".", 1);
  const size_t letter = skip_any_of(text, fraction, digits, SIZE_MAX);
  const size_t sign = skip_any_of(text, letter, "eE", 1);
  const size_t exponent = skip_any_of(text, sign, "+-", sign - letter);
  const size_t end = skip_any_of(text, exponent, digits, SIZE_MAX);
  return (point > whole || letter > fraction) && (sign == letter || end > exponent) &&
         skip_any_of(text, end, spaces, SIZE_MAX) == text.size;
}

// Converting between text and numbers just as SQLite does takes SQLite.
static Status check_needs_no_conversion(Medley *db, const Table *table, const Column *column,
                                        const Value *value) {
  const bool is_number = value->type == VALUE_INTEGER || value->type == VALUE_REAL;
  if (column->affinity == AFFINITY_TEXT
          ? !is_number
          : column->affinity == AFFINITY_BLOB || value->type != VALUE_TEXT ||
                !spells_a_number(value_bytes(value)))
    return STATUS_OK;
  return API_FAIL(db, STATUS_BAD_VALUE, "medley: %s.%s is %s, so give this value as %s",
                  table->name, column->name, column->type, is_number ? "text" : "a number");
}

static NOINLINE Status convert_any_value(Medley *db, const Table *table, const Column *column,
                                         const MedleyValue *given, Value *value) {
  TRY(check_well_formed(db, table, column, given));
  if (given->type == MEDLEY_NULL)
    *value = value_null();
  else if (given->type == MEDLEY_INTEGER)
    *value = value_integer(given->integer);
  else if (given->type == MEDLEY_REAL)
    *value = value_of_real(given->real, column->affinity);
  else
    *value = (Value){(uint8_t)given->type,
                     false,
                     (uint32_t)given->size,
                     {.data = given->size == 0 ? "" : given->blob}};
  return check_needs_no_conversion(db, table, column, value);
}

// As SQL would compare it with the column.
static ALWAYS_INLINE Status convert_value(Medley *db, const Table *table, const Column *column,
                                          const MedleyValue *given, Value *value) {
  if (given->type != MEDLEY_INTEGER || column->affinity == AFFINITY_TEXT)
    return convert_any_value(db, table, column, given, value);
  *value = value_integer(given->integer);
  return STATUS_OK;
}

static Status check_column_takes(Medley *db, const Table *table, uint32_t number,
                                 const Value *value) {
  const Column *column = &table->columns[number];
  const bool is_rowid = number == table->rowid_column;
  if (value->type == VALUE_NULL && column->not_null && !is_rowid)
    return API_FAIL(db, STATUS_BAD_VALUE, "NOT NULL constraint failed: %s.%s", table->name,
                    column->name);
  if ((is_rowid || (table->flags & TABLE_STRICT)) && !column_has_strict_type(column, value->type))
    return API_FAIL(db, STATUS_BAD_VALUE, "cannot store %s value in %s column %s.%s",
                    value_type_name(value->type), column->type, table->name, column->name);
  return STATUS_OK;
}

Status convert_row(Medley *db, const Table *table, const MedleyValue *row, size_t count,
                   Value **values) {
  const uint32_t first = convert_first_column(table);
  if (UNLIKELY(row == NULL || count != table->column_count - first))
    return API_MISUSE(db, "medley: a row of table %s takes %u values%s, and not %zu", table->name,
                      table->column_count - first,
                      table_is_keyed_by_hidden_rowid(table) ? ", the rowid first" : "",
                      row == NULL ? 0 : count);
  TRY(buffer_reserve(txn_cache(api_txn(db)), &db->values, table->column_count * sizeof(Value)));
  Value *value = *values = BUFFER_ITEMS(&db->values, Value);
  if (first > 0)
    *value++ = value_null();
  for (uint32_t i = first; i < table->column_count; i++, value++) {
    const Column *column = &table->columns[i];
    TRY(convert_value(db, table, column, &row[i - first], value));
    if (value->type == VALUE_INTEGER && column->affinity == AFFINITY_INTEGER)
      continue;
    if (value->type == VALUE_INTEGER && column->affinity == AFFINITY_REAL)
      *value = value_real((double)value->integer);
    TRY(check_column_takes(db, table, i, value));
  }
  return STATUS_OK;
}

Status convert_key(Medley *db, const Table *table, const Index *index, const MedleyValue *parts,
                   size_t count, Buffer *key) {
  key->size = 0;
  for (size_t i = 0; i < count; i++) {
    Value value;
    TRY(convert_value(db, table, &table->columns[index->parts[i].column], &parts[i], &value));
    TRY(key_append(txn_cache(api_txn(db)), key, &value, index->parts[i]));
  }
  return STATUS_OK;
}

Status convert_check_room(Medley *db, const Table *table, const MedleyValue *row, size_t count) {
  const uint32_t most = table->column_count - convert_first_column(table);
  if (LIKELY(count <= most && (row != NULL || count == 0)))
    return STATUS_OK;
  return API_MISUSE(db, "medley: cannot read %zu values%s from table %s, whose rows have %u", count,
                    row == NULL ? " into NULL" : "", table->name, most);
}

void convert_stored_row(const Table *table, Row stored, MedleyValue *row, size_t count) {
  const uint32_t first = convert_first_column(table);
  for (size_t i = 0; i < count; i++) {
    const Value value = table_column(table, stored.bytes, first + i);
    row[i] = (MedleyValue){(MedleyType)value.type,
                           value.type >= VALUE_TEXT ? value.size : 0,
                           {value.type == VALUE_NULL ? 0 : value.integer}};
  }
}

Status convert_kept_row(Medley *db, const Table *table, Row stored, MedleyValue *row,
                        size_t count) {
  HeapCache *cache = txn_cache(api_txn(db));
  size_t total = 0;
  for (size_t i = 0; i < count; i++) {
    const Value value = table_column(table, stored.bytes, convert_first_column(table) + i);
    total += value.type >= VALUE_TEXT ? (size_t)value.size + 1 : 0;
  }
  buffer_clear(cache, &db->kept_bytes);
  TRY(buffer_reserve(cache, &db->kept_bytes, total));
  convert_stored_row(table, stored, row, count);
  for (size_t i = 0; i < count; i++) {
    if (row[i].type < MEDLEY_TEXT)
      continue;
    char *copy = buffer_take(&db->kept_bytes, row[i].size + 1);
    bytes_copy(copy, (Bytes){row[i].blob, row[i].size});
    copy[row[i].size] = '\0';
    row[i].blob = copy;
  }
  return STATUS_OK;
}
