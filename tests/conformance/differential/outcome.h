/* Everything observable about running a statement on one side. */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_OUTCOME_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_OUTCOME_H

#include "tests/conformance/differential/statement.h"
#include "tests/conformance/side.h"

typedef struct {
  int code; /* extended */
  char *message;
  int64_t changes;
  int64_t rowid;
  bool autocommit;
  Lines rows;      /* sorted, to compare as a multiset */
  Lines sort_keys; /* in the order returned */
} Outcome;

Outcome outcome_run(const Side *side, const Statement *statement);
void outcome_free(Outcome *outcome);

/* Whether a value was refused for its type: by an INTEGER PRIMARY KEY, or by a STRICT table. */
bool outcome_is_type_error(const Outcome *outcome);

/* NULL if the two agree; otherwise how they differ, to be freed with sqlite3_free. */
char *outcome_difference(const Statement *statement, const Outcome *expected,
                         const Outcome *actual);

#endif
