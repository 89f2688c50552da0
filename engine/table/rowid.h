// Assigns rowids from a counter that all connections share, outside their transactions, so that
// concurrent inserters never conflict. It does not go back, so a rollback leaves a gap.
#ifndef MEDLEY_TABLE_ROWID_H
#define MEDLEY_TABLE_ROWID_H

#include "engine/table/access.h"

// In a queue, a row has a rowid from here on until its commit (see queue.h).
#define ROWID_FIRST_TEMPORARY (INT64_C(1) << 62)

Status rowid_assign(Access *access, const Table *table, int64_t *rowid);

// Whether this is the temporary rowid that this transaction last got. It serves one insert.
static inline bool rowid_take_temporary(Access *access, int64_t rowid) {
  const bool is_assigned = access->queues.era == access->txn.era && access->queues.unused &&
                           rowid == access->queues.unused;
  access->queues.unused = 0;
  return is_assigned;
}

// Replaces `key`.
Status rowid_key(Access *access, int64_t rowid, Buffer *key);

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

static inline bool rowid_is_never_reused(const Table *table) {
  return (table->flags & TABLE_AUTOINCREMENT) || table->kind == MAP_QUEUE;
}

// Opening a store sets the counter from the rows. For such a table that is not enough once a row
// is gone, so this records the counter, under a key that no other connection writes.
Status rowid_remember(Access *access, const Table *table, int64_t rowid);

// Raises the counter to what was recorded.
Status rowid_recall(Access *access, const Table *table);

// Deletes what was recorded.
Status rowid_forget(Access *access, const Table *table);

#endif
