// The constraints on a single row, which SQLite leaves to a virtual table, in its order and words.
#ifndef MEDLEY_VTAB_WRITE_CONSTRAINTS_H
#define MEDLEY_VTAB_WRITE_CONSTRAINTS_H

#include "vtab/table.h"
#include "vtab/write/evaluator.h"
#include "vtab/write/insert_text.h"

// What a declared table keeps for writing. The arrays have an element for each column.
struct Writer {
  Value *values;
  uint32_t *columns;    // those that the current row sets, ascending
  size_t column_count;  // how many
  bool altered;         // the row that is stored is not quite the one that was given
  Evaluator *evaluator; // NULL until it is needed
  InsertText insert_text;
  uint64_t references_serial;     // the transaction in which foreign keys were last considered
  uint64_t references_generation; // in which no ordinary table was found to refer to this one
};

// Sets a column of the writer's row to its default.
int constraints_use_default(Vtab *vtab, uint32_t column);

// Applies NOT NULL, STRICT and CHECK to the writer's row. `old` is the row that it changes, or
// NULL.
int constraints_check_row(Vtab *vtab, const Row *old);

int constraints_report_null(Connection *connection, const Table *table, uint32_t column);

#endif
