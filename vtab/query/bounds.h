// Turns a plan's arguments into a range of keys.
//
// SQLite compares a numeric column with any value in one way. It compares a TEXT or untyped column
// with a number in three, by the affinity of the number's expression, which we cannot see: as text,
// as it is, or with the column's text read as a number. For such a column the range holds every row
// that could match under any of them, and SQLite checks each.
#ifndef MEDLEY_VTAB_QUERY_BOUNDS_H
#define MEDLEY_VTAB_QUERY_BOUNDS_H

#include "vtab/query/plan.h"

typedef enum Extent {
  EXTENT_NOTHING,
  EXTENT_ONE_KEY, // `low`
  EXTENT_RANGE,   // from `low`, up to but not including `high`
  EXTENT_LOOSE, // likewise, but a term had to be left out, so the range is not in the plan's order
} Extent;

typedef struct Bounds {
  HeapCache *cache;
  const Plan *plan;
  const Index *index; // NULL if it is gone
  sqlite3_value **arguments;
  sqlite3_value *in_value; // stands for the IN's list
  Buffer *low;
  Buffer *high;
  Extent extent; // the result
  Connection *connection;
} Bounds;

int bounds_compute(Bounds *bounds);

// Whether a row of a loose range may satisfy the equalities that were left out.
int bounds_may_match(const Bounds *bounds, RowView row, bool *may_match);

#endif
