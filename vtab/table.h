// A virtual table: one connection's declaration of a table in the store.
#ifndef MEDLEY_VTAB_TABLE_H
#define MEDLEY_VTAB_TABLE_H

#include "vtab/transaction.h"

typedef struct Plan Plan;
typedef struct Writer Writer;

struct Vtab {
  Participant participant;
  Vtab *next;
  char *schema;
  char *name;
  uint64_t shape;   // of the definition that SQLite was told
  bool is_stranded; // its store is not the connection's
  bool utf16;       // the host's text is, so BINARY text does not sort as our keys do
  // The definition that the current snapshot has, if `serial` is still the transaction's.
  const Table *table;
  uint64_t serial;
  uint32_t changes_at_open; // the write set's count at the last xOpen, with which an UPDATE starts
  uint32_t open_cursors;
  uint64_t cursors_snapshot; // the oldest of theirs, or older
  // If this is the transaction's era, it began while such cursors were open, at `older_snapshot`.
  uint64_t older_era;
  uint64_t older_snapshot;
  Plan **plans; // idxNum is a position here
  size_t plan_count;
  Plan *first_offered;            // for the loop that SQLite is planning
  sqlite3_stmt *dependents_query; // kept; NULL until it is needed
  Writer *writer;                 // NULL until the first write
};

static inline Connection *vtab_connection(const Vtab *vtab) {
  return vtab->participant.connection;
}

static inline int vtab_report(Vtab *vtab, int code) {
  return LIKELY(code == SQLITE_OK)
             ? code
             : connection_to_vtab(vtab_connection(vtab), &vtab->participant.base, code);
}

int vtab_report_unusable(Vtab *vtab);

// Comes before the session is touched.
static inline int vtab_check_usable(Vtab *vtab) {
  if (LIKELY(!vtab->is_stranded && !store_is_inherited(vtab_connection(vtab)->session->store)))
    return SQLITE_OK;
  return vtab_report_unusable(vtab);
}

int vtab_look_up(Vtab *vtab);

// Sets `vtab->table`, or fails if the declaration is stale. The snapshot must be held.
static inline int vtab_resolve(Vtab *vtab) {
  return LIKELY(vtab->serial == connection_txn(vtab_connection(vtab))->serial) ? SQLITE_OK
                                                                               : vtab_look_up(vtab);
}

#endif
