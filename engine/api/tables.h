// medley.h: opening, creating and dropping tables.
#ifndef MEDLEY_API_TABLES_H
#define MEDLEY_API_TABLES_H

#include "engine/api/api.h"

Status api_look_up_table(MedleyTable *table);

// Sets the handle's definition, or fails if that is not what was opened. The snapshot must be held.
static inline Status api_resolve_table(MedleyTable *table) {
  return LIKELY(table->serial == api_txn(table->db)->serial) ? STATUS_OK : api_look_up_table(table);
}

#endif
