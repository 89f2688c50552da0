// A table as medley_create_table describes it. It gets a CREATE TABLE statement, and the very
// definition that SQL would make of that, so that SQL can later alter and export it.
#ifndef MEDLEY_API_OUTLINE_H
#define MEDLEY_API_OUTLINE_H

#include "engine/medley.h"
#include "engine/table/access.h"

typedef struct Outline {
  const char *name;
  MedleyKind kind;
  const MedleyColumn *columns;
  size_t column_count;
  size_t key_count;
} Outline;

// Refuses whatever SQLite would, since it must be able to declare every table in a store.
Status outline_check(const Outline *outline, Error *error);

// If it fails, the caller rewinds.
Status outline_define(Access *access, const Outline *outline);

#endif
