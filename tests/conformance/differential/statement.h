/* A generated statement, and how much of its outcome SQL defines. */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_STATEMENT_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_STATEMENT_H

#include "tests/conformance/lines.h"

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

/* Before a term in parentheses. It keeps the planner off the term, until it is taken out. */
#define UNINDEXED_IF_ORDINARY "+/**/"

typedef enum {
  STATEMENT_PLAIN, /* queries, transaction control, and DDL that is the same on both sides */
  STATEMENT_WRITE,
  STATEMENT_DDL, /* goes through medley_ddl */
} StatementKind;

/*
 * Rows are compared as a multiset of exact values, since their order is undefined. Two exceptions
 * apply to leading result columns, whose values are then "folded": reduced to a form shared by
 * all that compare equal, such as 1 and 1.0, or 'a' and 'A' under NOCASE.
 */
typedef struct {
  uint32_t sorted;   /* ORDER BY keys: their folded values must come in the same order */
  uint32_t loose;    /* may show any one of several equal values, so are only compared folded */
  uint32_t collated; /* a bit for each of those columns whose collation is not BINARY */
} RowRules;

typedef struct {
  StatementKind kind;
  sqlite3_str *sql;
  Lines parameters; /* for each ? in the SQL, a constant expression that gives its value */
  RowRules rows;
  bool any_violation; /* several rows may break constraints, and any of them may be reported */
  bool sets_rowid;    /* an INSERT into a table with an INTEGER PRIMARY KEY */
} Statement;

Statement statement_new(StatementKind kind);
void statement_free(Statement *statement);
const char *statement_sql(const Statement *statement);

/* Appends the SQL with each parameter's value written in, after a comment that marks it. */
void statement_expand(const Statement *statement, sqlite3_str *out);

/* Blanks each UNINDEXED_IF_ORDINARY in the SQL. */
void statement_allow_indexes(char *sql);

#endif
