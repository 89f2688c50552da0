#include "engine/table/column.h"

const Column HIDDEN_ROWID_COLUMN = {
    .name = "rowid", .type = "INTEGER", .affinity = AFFINITY_INTEGER};

// A numeric column keeps a whole real as an integer, short of the two extremes. A REAL column
// turns it back, which loses only the sign of a zero.
Value value_of_real(double real, Affinity affinity) {
  const bool is_whole = real > -0x1p63 && real < 0x1p63 && (double)(int64_t)real == real;
  if (affinity == AFFINITY_BLOB || !is_whole)
    return value_real(real);
  return affinity == AFFINITY_REAL ? value_real((double)(int64_t)real)
                                   : value_integer((int64_t)real);
}

bool column_has_strict_type(const Column *column, ValueType type) {
  static const ValueType wanted[] = {[AFFINITY_BLOB] = VALUE_BLOB,
                                     [AFFINITY_TEXT] = VALUE_TEXT,
                                     [AFFINITY_NUMERIC] = VALUE_NULL,
                                     [AFFINITY_INTEGER] = VALUE_INTEGER,
                                     [AFFINITY_REAL] = VALUE_REAL};
  return type == VALUE_NULL || type == wanted[column->affinity] || names_equal(column->type, "ANY");
}

static int fold_case(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter + 'a' - 'A' : letter;
}

const char *name_skip(const char *text, const char *name) {
  for (; *name != '\0' && fold_case(*text) == fold_case(*name); name++)
    text++;
  return *name == '\0' ? text : NULL;
}

bool names_equal(const char *a, const char *b) {
  const char *rest = name_skip(a, b);
  return rest != NULL && *rest == '\0';
}
