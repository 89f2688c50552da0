/* Two connections kept in step: the reference, with ordinary tables, and the subject. */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_PAIR_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_PAIR_H

#include "tests/conformance/differential/statement.h"
#include "tests/conformance/side.h"

typedef struct {
  Side reference;
  Side subject;
  bool verbose;    /* print each line of the script before it runs */
  Lines script;    /* what the subject has run, as input for the sqlite3 shell */
  uint64_t passed; /* statements on which the two agreed */
  char *failure;   /* the first mismatch; after it, nothing more is run */
} Pair;

/* Sets `failure` if either side cannot be opened. Call pair_close either way. */
void pair_open(Pair *pair, const SideOptions *subject, bool verbose);
void pair_close(Pair *pair);

/* Closes the subject and opens its store again. */
void pair_reopen(Pair *pair);

/* Runs a statement on both sides and compares the outcomes. */
void pair_run(Pair *pair, const Statement *statement);

/* The same for a STATEMENT_PLAIN given as a format for sqlite3_mprintf. */
void pair_run_sql(Pair *pair, const char *format, ...);

/*
 * Runs a one-row INSERT that leaves the INTEGER PRIMARY KEY of `table` to be assigned. Medley
 * takes keys from a counter that never goes back, so the sides would choose differently. The
 * subject chooses, and the reference runs `keyed`: the same row, with the key still to be added
 * as its last parameter.
 */
void pair_run_assigning(Pair *pair, const Statement *statement, Statement *keyed,
                        const char *table);

/* Requires medley_check() to find no damage. */
void pair_check_store(Pair *pair);

/* The one integer that a query returns on the reference. */
int64_t pair_ask(Pair *pair, const char *format, ...);

#endif
