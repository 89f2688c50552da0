// Inserts, updates and deletes a table's rows, keeping its indexes and their uniqueness.
//
// Each call is all or nothing. Values come converted and checked: affinity, NOT NULL and CHECK are
// the caller's, and so is the rowid. With `replace`, rows that would repeat a key are deleted.
#ifndef MEDLEY_TABLE_MODIFY_H
#define MEDLEY_TABLE_MODIFY_H

#include "engine/table/index_key.h"

// A row that the transaction sees, with its bytes.
typedef struct Row {
  Slot *slot;
  const uint8_t *bytes;
  size_t size;
} Row;

// `found` has a row.
static inline Status row_open(Access *access, Found found, Row *row) {
  Bytes bytes;
  TRY(txn_row_bytes(&access->txn, found, &bytes));
  *row = (Row){found.slot, bytes.data, bytes.size};
  return STATUS_OK;
}

// `found` has a row or an entry of `index`. The row's slot is NULL if a rollback has taken it.
static inline Status row_open_through(Access *access, const Table *table, const Index *index,
                                      Found found, Row *row) {
  const Index *primary = table_primary(table);
  if (index != primary)
    TRY(txn_get_slot(&access->txn, primary->map, index_entry_row(found.version), &found));
  row->slot = NULL;
  return found.version == NULL ? STATUS_OK : row_open(access, found, row);
}

// New values for some of a row's columns, in ascending order of column.
typedef struct RowChange {
  const Value *values; // indexed by column; only those listed are read
  const uint32_t *columns;
  size_t count;
} RowChange;

Status table_insert(Access *access, const Table *table, const Value *values, bool replace);
Status table_update(Access *access, const Table *table, Row row, RowChange change, bool replace);
Status table_overwrite(Access *access, const Table *table, Row row, const Value *values);
Status table_delete(Access *access, const Table *table, Row row);

// Gives an uncommitted row a rowid that is free. It reads nothing from the pool, which a commit may
// already have let go of. After a failure the transaction must abort.
Status table_move_row(Access *access, const Table *table, Row row, int64_t rowid);

// Rewrites every row of `table` without one column, which is in no index.
Status table_remove_column(Access *access, const Table *table, uint32_t column);

#endif
