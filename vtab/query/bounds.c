#include "vtab/query/bounds.h"

#include "engine/txn/scan.h"
#include "vtab/values.h"

// All text that reads as a number sorts before this, under each collation.
#define ABOVE_NUMERIC_TEXT ":"

static bool is_number(const Value *value) {
  return value->type == VALUE_INTEGER || value->type == VALUE_REAL;
}

static NumericText numeric_text_in(const Bounds *bounds, const PlanTerm *term) {
  return bounds->index == NULL
             ? NUMERIC_TEXT_ANY
             : index_numeric_text(bounds->index, (size_t)(term - bounds->plan->terms));
}

static int append(const Bounds *bounds, Buffer *key, const Value *value, KeyPart part) {
  return key_append(bounds->cache, key, value, part) == STATUS_OK ? SQLITE_OK : SQLITE_NOMEM;
}

static int append_after_all(const Bounds *bounds, Buffer *key) {
  static const uint8_t after_all = KEY_AFTER_ALL;
  return buffer_append(bounds->cache, key, &after_all, 1) == STATUS_OK ? SQLITE_OK : SQLITE_NOMEM;
}

// Comparing converts text to a number, but never an integer to a real.
static int operand(const PlanTerm *term, sqlite3_value *argument, Value *value) {
  const bool is_numeric = term->affinity >= AFFINITY_NUMERIC;
  return value_import(argument, is_numeric ? AFFINITY_NUMERIC : AFFINITY_BLOB, value);
}

// Adds an equality to the key, unless it matches nothing or more than one value.
static int match_term(Bounds *bounds, const PlanTerm *term, sqlite3_value *argument) {
  Value value = value_null();
  if (term->match != MATCH_NULL)
    TRY_SQL(operand(term, term->match == MATCH_IN ? bounds->in_value : argument, &value));
  if (value.type == VALUE_NULL && (term->match == MATCH_EQUAL || term->match == MATCH_IN)) {
    bounds->extent = EXTENT_NOTHING;
    return SQLITE_OK;
  }
  char digits[24];
  if (term->affinity < AFFINITY_NUMERIC && is_number(&value)) {
    const NumericText stored = numeric_text_in(bounds, term);
    const bool is_text = term->affinity == AFFINITY_TEXT;
    if (is_text ? stored == NUMERIC_TEXT_ANY || value.type == VALUE_REAL
                : stored != NUMERIC_TEXT_NONE) {
      bounds->extent = EXTENT_LOOSE;
      return SQLITE_OK;
    }
    if (is_text)
      value =
          value_string(sqlite3_snprintf(sizeof digits, digits, "%lld", (long long)value.integer));
  }
  return append(bounds, bounds->low, &value, term->part);
}

// One end of a range of values.
typedef struct Limit {
  Bound bound;
  Value value;
} Limit;

// Moves the ends of a range on a column that is not numeric out to cover each way to compare.
static void widen(const Bounds *bounds, const PlanTerm *term, Limit *lower, Limit *upper) {
  const bool is_text = term->affinity == AFFINITY_TEXT;
  const bool has_numeric_text = numeric_text_in(bounds, term) != NUMERIC_TEXT_NONE;
  const Value *value = &upper->value;
  if (is_text && lower->bound != BOUND_NONE && is_number(&lower->value))
    lower->bound = BOUND_NONE;
  if (upper->bound == BOUND_NONE)
    return;
  if (is_text && value->type == VALUE_REAL) {
    upper->bound = BOUND_NONE; // as text, it may be 'Inf'
    return;
  }
  // Text that does not read as a number may come from a numeric column, and is above all numbers.
  const bool is_low_text = value->type == VALUE_TEXT &&
                           (value->size == 0 || value->data[0] < ABOVE_NUMERIC_TEXT[0]) &&
                           text_as_number(value_bytes(value)) != NUMERIC_TEXT_INTEGERS;
  if (is_number(value) ? is_text || has_numeric_text : is_low_text && has_numeric_text)
    *upper = (Limit){BOUND_OPEN, value_string(ABOVE_NUMERIC_TEXT)};
}

static int append_limit(const Bounds *bounds, Buffer *key, KeyPart part, Limit limit,
                        bool is_start) {
  if (limit.bound != BOUND_NONE)
    TRY_SQL(append(bounds, key, &limit.value, part));
  const bool past_equal_keys = is_start ? limit.bound == BOUND_OPEN : limit.bound != BOUND_OPEN;
  return past_equal_keys ? append_after_all(bounds, key) : SQLITE_OK;
}

// Both keys hold the terms before this one.
static int append_range(const Bounds *bounds, KeyPart part, Limit lower, Limit upper, Buffer *low,
                        Buffer *high) {
  TRY_SQL(append_limit(bounds, low, part, part.descending ? upper : lower, true));
  return append_limit(bounds, high, part, part.descending ? lower : upper, false);
}

static int scan_blobs(const Bounds *bounds, KeyPart part, Scan *scan) {
  Connection *connection = bounds->connection;
  const Limit least_blob = {BOUND_CLOSED, value_blob("", 0)};
  TRY_ENGINE(connection, buffer_assign(bounds->cache, &scan->low, buffer_bytes(bounds->low)));
  TRY_ENGINE(connection, buffer_assign(bounds->cache, &scan->high, buffer_bytes(bounds->low)));
  TRY_SQL(append_range(bounds, part, least_blob, (Limit){0}, &scan->low, &scan->high));
  return connection_code(connection,
                         scan_open(scan, connection_txn(connection), bounds->index->map, false));
}

// A pattern may match blobs, which sort after all text. If there are any, the range takes them in.
static int reach_blobs(const Bounds *bounds, KeyPart part, Limit *upper) {
  const bool can_look = bounds->index != NULL && (bounds->index->map->kind & MAP_ORDERED);
  Scan scan = {0};
  const int code = can_look ? scan_blobs(bounds, part, &scan) : SQLITE_OK;
  if (!can_look || scan.row.version != NULL)
    upper->bound = BOUND_NONE;
  scan_free(&scan, bounds->cache);
  return code;
}

static int bound_term(Bounds *bounds, const PlanTerm *term, sqlite3_value **arguments) {
  Limit lower = {term->lower, value_integer(0)};
  Limit upper = {term->upper, value_integer(0)};
  if (lower.bound != BOUND_NONE)
    TRY_SQL(operand(term, *arguments++, &lower.value));
  if (upper.bound != BOUND_NONE)
    TRY_SQL(operand(term, *arguments, &upper.value));
  if (lower.value.type == VALUE_NULL || upper.value.type == VALUE_NULL) {
    bounds->extent = EXTENT_NOTHING;
    return SQLITE_OK;
  }
  if (term->affinity < AFFINITY_NUMERIC)
    widen(bounds, term, &lower, &upper);
  if (lower.bound == BOUND_NONE)
    lower = (Limit){BOUND_OPEN, value_null()}; // no comparison holds for a NULL
  if (term->may_be_pattern)
    TRY_SQL(reach_blobs(bounds, term->part, &upper));
  return append_range(bounds, term->part, lower, upper, bounds->low, bounds->high);
}

int bounds_compute(Bounds *bounds) {
  const Plan *plan = bounds->plan;
  const PlanTerm *term = plan->terms;
  const PlanTerm *end = term + plan->term_count;
  sqlite3_value **arguments = bounds->arguments;
  bounds->low->size = 0;
  bounds->extent = EXTENT_RANGE;
  for (; term < end && term->match != MATCH_RANGE && bounds->extent == EXTENT_RANGE; term++)
    TRY_SQL(match_term(bounds, term, term->match == MATCH_NULL ? NULL : *arguments++));
  if (bounds->extent == EXTENT_NOTHING)
    return SQLITE_OK;
  if (bounds->extent == EXTENT_RANGE && plan->whole_key && bounds->index != NULL) {
    bounds->extent = EXTENT_ONE_KEY;
    return SQLITE_OK;
  }
  if (buffer_assign(bounds->cache, bounds->high, buffer_bytes(bounds->low)) != STATUS_OK)
    return SQLITE_NOMEM;
  if (bounds->extent == EXTENT_RANGE && term < end)
    return bound_term(bounds, term, arguments);
  return append_after_all(bounds, bounds->high);
}

// Reads what text_as_number accepted. Exact for integers, where long double has 64 bits or more.
static long double read_number(Bytes text) {
  enum {
    EXPONENT_LIMIT = 10000 // as in SQLite
  };
  const long double enough_digits = 1e30L; // more add no precision, and thousands would overflow
  long double digits = 0;
  int scale = 0;
  int exponent = 0;
  bool negative[2] = {false, false};
  bool in_fraction = false;
  bool in_exponent = false;
  for (size_t i = 0; i < text.size && text.data[i] != 0; i++) {
    const uint8_t byte = text.data[i];
    negative[in_exponent] |= byte == '-';
    in_fraction |= byte == '.';
    in_exponent |= byte == 'e' || byte == 'E';
    if (byte < '0' || byte > '9')
      continue;
    if (in_exponent) {
      exponent = exponent < EXPONENT_LIMIT ? 10 * exponent + (byte - '0') : EXPONENT_LIMIT;
    } else if (digits < enough_digits) {
      digits = 10 * digits + (byte - '0');
      scale -= in_fraction;
    } else {
      scale += !in_fraction;
    }
  }
  for (scale += negative[1] ? -exponent : exponent; scale != 0; scale -= scale > 0 ? 1 : -1)
    digits = scale > 0 ? digits * 10 : digits / 10;
  return negative[0] ? -digits : digits;
}

// 'Inf' or '-Inf', under any collation.
static bool may_spell_infinity(const Value *value) {
  const size_t start = value->type == VALUE_TEXT && value->size > 0 && value->data[0] == '-';
  return value->type == VALUE_TEXT && value->size >= start + 3 &&
         sqlite3_strnicmp((const char *)value->data + start, "Inf", 3) == 0;
}

// Errs towards yes: SQLite rounds as it converts.
static bool may_equal_number(const Value *stored, const Value *number) {
  const long double wanted =
      number->type == VALUE_INTEGER ? (long double)number->integer : number->real;
  const bool is_infinite = wanted > 0x1p1023L || wanted < -0x1p1023L;
  long double found = stored->type == VALUE_INTEGER ? (long double)stored->integer : 0;
  if (stored->type == VALUE_REAL)
    found = stored->real;
  else if (stored->type == VALUE_TEXT && text_as_number(value_bytes(stored)) != NUMERIC_TEXT_NONE)
    found = read_number(value_bytes(stored));
  else if (stored->type != VALUE_INTEGER)
    return is_infinite && may_spell_infinity(stored);
  const bool exact =
      number->type == VALUE_INTEGER &&
      (stored->type != VALUE_TEXT || text_as_number(value_bytes(stored)) == NUMERIC_TEXT_INTEGERS);
  const long double slack = exact ? 0 : (wanted < 0 ? -wanted : wanted) * 1e-13L + 0x1p-1074L;
  return is_infinite ? found > 0x1p1022L || found < -0x1p1022L
                     : found >= wanted - slack && found <= wanted + slack;
}

static int may_equal(const Bounds *bounds, const PlanTerm *term, const Value *stored,
                     const Value *wanted, bool *equal) {
  if (term->affinity < AFFINITY_NUMERIC && is_number(wanted)) {
    *equal = may_equal_number(stored, wanted);
    return SQLITE_OK;
  }
  Buffer keys = {0};
  int code = append(bounds, &keys, stored, term->part);
  const size_t size = keys.size;
  if (code == SQLITE_OK)
    code = append(bounds, &keys, wanted, term->part);
  *equal =
      code == SQLITE_OK && keys.size == 2 * size && memcmp(keys.data, keys.data + size, size) == 0;
  buffer_free(bounds->cache, &keys);
  return code;
}

int bounds_may_match(const Bounds *bounds, RowView row, bool *may_match) {
  const Plan *plan = bounds->plan;
  sqlite3_value **arguments = bounds->arguments;
  *may_match = true;
  for (const PlanTerm *term = plan->terms; term < plan->terms + plan->term_count; term++) {
    if (term->match == MATCH_NULL || term->match == MATCH_RANGE || !*may_match)
      continue;
    sqlite3_value *argument = *arguments++;
    const Value stored = row_view_column(row, term->part.column);
    Value wanted;
    TRY_SQL(operand(term, term->match == MATCH_IN ? bounds->in_value : argument, &wanted));
    TRY_SQL(may_equal(bounds, term, &stored, &wanted, may_match));
  }
  return SQLITE_OK;
}
