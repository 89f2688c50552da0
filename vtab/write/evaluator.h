// Evaluates a table's CHECK and DEFAULT expressions, which SQLite does not do for a virtual table.
//
// They run in a scratch connection. There the row under test is a one-row virtual table with the
// same affinities and collations, so an expression means just what it means on an ordinary table.
#ifndef MEDLEY_VTAB_WRITE_EVALUATOR_H
#define MEDLEY_VTAB_WRITE_EVALUATOR_H

#include "vtab/connection.h"

typedef struct Evaluator Evaluator;

// It serves any table of the same shape, and keeps no pointer to this one.
int evaluator_create(Connection *connection, const Table *table, Evaluator **result);
void evaluator_free(Evaluator *evaluator);

// SQLITE_CONSTRAINT_CHECK, in SQLite's words, for the first CHECK that the row fails. `change`
// is the UPDATE that made the row, or NULL.
int evaluator_check(Evaluator *evaluator, RowView row, const RowChange *change);

// The host's PRAGMA ignore_check_constraints, which evaluator_check heeds.
int evaluator_ignores_checks(Evaluator *evaluator, bool *ignores);

// The default of a column that has one, as a number if the column would make its text one. It lasts
// until the next call for that column.
int evaluator_default(Evaluator *evaluator, const Table *table, uint32_t column,
                      sqlite3_value **value);

// A column's default as an expression in parentheses, from sqlite3_malloc; or NULL.
char *evaluator_default_sql(const Column *column);

#endif
