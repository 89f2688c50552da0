// Assigns rowids from a counter that all connections share, outside their transactions, so that
// concurrent inserters never conflict. It does not go back, so a rollback leaves a gap.
#ifndef MEDLEY_TABLE_ROWID_H
#define MEDLEY_TABLE_ROWID_H

#include "engine/table/access.h"

Status rowid_assign(Access *access, const Table *table, int64_t *rowid);

// For a table that is keyed by its rowid.
Status rowid_find(Access *access, const Table *table, int64_t rowid, Found *found);

// Keeps later assignments above `rowid`.
static inline void rowid_note(const Table *table, int64_t rowid) {
  _Atomic int64_t *highest = &table_primary(table)->map->highest_rowid;
  int64_t seen = atomic_load(highest);
  while (seen < rowid && !atomic_compare_exchange_weak(highest, &seen, rowid)) {
  }
}

static inline int64_t rowid_highest(const Table *table) {
  return atomic_load(&table_primary(table)->map->highest_rowid);
}

// Opening a store sets the counter from the rows. For AUTOINCREMENT that is not enough once a row
// is gone, so this records the counter, under a key that no other connection writes.
Status rowid_remember(Access *access, const Table *table, int64_t rowid);

// Raises the counter to what was recorded.
Status rowid_recall(Access *access, const Table *table);

// Deletes what was recorded.
Status rowid_forget(Access *access, const Table *table);

#endif
