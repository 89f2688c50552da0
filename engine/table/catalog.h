// Finds, creates, alters and drops tables, as part of the caller's transaction.
//
// Looking a table up reads its entry, so a writer conflicts with DDL on that table and no other. A
// Table is good for as long as the snapshot that found it. If a change fails, the caller rewinds.
#ifndef MEDLEY_TABLE_CATALOG_H
#define MEDLEY_TABLE_CATALOG_H

#include "engine/table/access.h"

Status catalog_init(Worker *worker, Catalog *catalog);

// When `worker` is the only one attached, and nothing is left to reclaim.
void catalog_destroy(Worker *worker, Catalog *catalog);

// Each sets `*table` to NULL if there is none.
Status catalog_find(Access *access, const char *name, const Table **table);
Status catalog_find_by_id(Access *access, uint32_t id, const Table **table);
Status catalog_find_by_index(Access *access, const char *index_name, const Table **table);

// Remembers answers for as long as the snapshot lasts. All zeros is empty.
typedef struct StoredMaps {
  struct {
    uint32_t id;
    Map *map;
  } recent[16];
} StoredMaps;

// The map that holds the rows stored under an id, or NULL.
Status catalog_stored_map(Access *access, StoredMaps *maps, uint32_t id, Map **map);

// Replaces `tables` by a `const Table *` for each table, oldest first.
Status catalog_list(Access *access, Buffer *tables);

// Makes `draft` the definition of a new table, or with `old` of that one. An index of the draft
// that has a map keeps it, and any other is built.
Status catalog_define(Access *access, const Table *old, const Table *draft, const Table **result);

Status catalog_drop(Access *access, const Table *table);

// For recovery: enters a stored definition, with empty maps.
Status catalog_adopt(Access *access, uint32_t id, Bytes encoded);

#endif
