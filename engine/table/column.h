// A column, and what its declared type means for the values that it takes.
#ifndef MEDLEY_TABLE_COLUMN_H
#define MEDLEY_TABLE_COLUMN_H

#include "engine/table/key.h"

// These numbers, and Collation's, are stored.
typedef enum Affinity {
  AFFINITY_BLOB,
  AFFINITY_TEXT,
  AFFINITY_NUMERIC,
  AFFINITY_INTEGER,
  AFFINITY_REAL,
  AFFINITY_COUNT,
} Affinity;

typedef struct Column {
  const char *name;
  const char *type;        // as declared; may be empty
  const char *default_sql; // or NULL
  Value missing;           // its value in rows that were written before it was added
  Affinity affinity;
  Collation collation;
  bool not_null;
} Column;

extern const Column HIDDEN_ROWID_COLUMN;

// What a column of this affinity keeps of a real.
Value value_of_real(double real, Affinity affinity);

// Whether a STRICT table allows this type in the column.
bool column_has_strict_type(const Column *column, ValueType type);

// Compares as SQLite compares names: ASCII letters without case.
bool names_equal(const char *a, const char *b);

// What follows `name` at the start of `text`, compared likewise; or NULL if it does not start so.
const char *name_skip(const char *text, const char *name);

#endif
