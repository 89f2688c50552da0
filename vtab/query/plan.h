// How one loop of a statement reads a table: what xBestIndex decided, for xFilter to carry out.
//
// A plan is complete without the index that it was made for, because another connection may drop
// that while the statement is still prepared.
#ifndef MEDLEY_VTAB_QUERY_PLAN_H
#define MEDLEY_VTAB_QUERY_PLAN_H

#include "vtab/table.h"

typedef enum Match {
  MATCH_EQUAL,
  MATCH_IS,
  MATCH_NULL, // takes no argument
  MATCH_IN,   // takes the whole list
  MATCH_RANGE,
} Match;

typedef enum Bound {
  BOUND_NONE,
  BOUND_OPEN,
  BOUND_CLOSED
} Bound;

// A constraint on one part of the index's key. Its arguments follow those of the term before.
typedef struct PlanTerm {
  KeyPart part;
  Affinity affinity;
  Match match;
  Bound lower; // these two for MATCH_RANGE, which only the last term can be
  Bound upper;
  bool may_be_pattern; // the upper bound may be one that SQLite derived from LIKE or GLOB
} PlanTerm;

struct Plan {
  char *description;       // for EXPLAIN QUERY PLAN
  size_t description_size; // with its NUL
  Index wanted;            // the index that it was made for: its parts, and whether it is unique
  bool wants_primary;
  const Index *index; // one like that, or NULL, in the definition that the table had at `serial`
  uint64_t serial;
  uint32_t term_count;
  uint32_t order_count;
  bool descending;
  bool whole_key;      // every part of a unique index is matched
  bool promises_one;   // SQLite was told that there is one row at most
  bool is_integer_key; // whole_key, by equality on numeric columns: the common case
  bool has_in;
  bool may_serve_row_in; // in some statement (see row_in.h)
  KeyPart *order;        // the ORDER BY that it consumed
  PlanTerm terms[];
};

#endif
