// Between the values of medley.h and a table's rows and keys.
#ifndef MEDLEY_API_CONVERT_H
#define MEDLEY_API_CONVERT_H

#include "engine/api/api.h"
#include "engine/table/modify.h"

// The table's column for a caller's column 0. A hidden rowid shows only where it is the key.
static inline uint32_t convert_first_column(const Table *table) {
  return table_is_keyed_by_hidden_rowid(table) ? 0 : table_first_declared_column(table);
}

// Checks a whole row against its columns' types, and gives a value for each of the table's columns.
// They borrow from `row`, and last until the connection's next write.
Status convert_row(Medley *db, const Table *table, const MedleyValue *row, size_t count,
                   Value **values);

// Replaces `key` by the first `count` parts of a key of the index, which has at least that many.
Status convert_key(Medley *db, const Table *table, const Index *index, const MedleyValue *parts,
                   size_t count, Buffer *key);

// Fails unless a caller can read this many of the table's columns into `row`.
Status convert_check_room(Medley *db, const Table *table, const MedleyValue *row, size_t count);

// The results borrow from the row and the table.
void convert_stored_row(const Table *table, Row stored, MedleyValue *row, size_t count);

// Likewise, but they borrow from the connection, until the next call of this.
Status convert_kept_row(Medley *db, const Table *table, Row stored, MedleyValue *row, size_t count);

#endif
