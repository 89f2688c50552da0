// medley.h: opening, creating and dropping tables.
#ifndef MEDLEY_API_TABLES_H
#define MEDLEY_API_TABLES_H

#include "engine/api/api.h"

Status api_look_up_table(MedleyTable *table);

// Sets the handle's definition, or fails if that is not what was opened. The snapshot must be held.
static inline Status api_resolve_table(MedleyTable *table) {
  return LIKELY(table->serial == api_txn(table->db)->serial) ? STATUS_OK : api_look_up_table(table);
}

static inline bool api_may_have_references(const Medley *db) {
  return atomic_load(&api_access(db)->catalog->has_had_references);
}

Status api_search_for_referrer(MedleyTable *table);

// Comes before a row of the resolved table is changed or removed. Fails if REFERENCES may point to
// it.
static inline Status api_check_unreferenced(MedleyTable *table) {
  return LIKELY(table->unreferenced_serial == table->serial || !api_may_have_references(table->db))
             ? STATUS_OK
             : api_search_for_referrer(table);
}

#endif
