// Foreign keys are not enforced, so the C API refuses what could break one.
#ifndef MEDLEY_API_REFERRERS_H
#define MEDLEY_API_REFERRERS_H

#include "engine/api/api.h"

Status referrers_find_and_refuse(Medley *db, const Table *parent, bool is_dropped);

// Comes before a row of `parent` is changed or removed, or the table is dropped.
static inline Status referrers_refuse(Medley *db, const Table *parent, bool is_dropped) {
  if (LIKELY(!atomic_load(&api_access(db)->catalog->has_had_references)))
    return STATUS_OK;
  return referrers_find_and_refuse(db, parent, is_dropped);
}

#endif
