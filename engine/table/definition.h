// What a table is: its columns, its key and its indexes. A Table never changes: DDL replaces it.
#ifndef MEDLEY_TABLE_DEFINITION_H
#define MEDLEY_TABLE_DEFINITION_H

#include "engine/index/map.h"
#include "engine/table/column.h"
#include "engine/table/row.h"

// These numbers are stored.
typedef enum IndexOrigin {
  INDEX_OF_ROWID,
  INDEX_OF_PRIMARY_KEY,
  INDEX_OF_UNIQUE,
  INDEX_OF_CREATE,
  INDEX_ORIGIN_COUNT,
} IndexOrigin;

enum {
  TABLE_HIDDEN_ROWID = 1, // column 0 is a rowid that the user did not declare
  TABLE_STRICT = 2,
  TABLE_AUTOINCREMENT = 4,
  TABLE_HAS_CHECKS = 8,
  TABLE_HAS_REFERENCES = 16,
  TABLE_WITHOUT_ROWID = 32, // as declared; a very wide one has a hidden rowid all the same
  TABLE_KNOWN_FLAGS = 63,
};

#define NO_COLUMN UINT32_MAX

// The primary index maps a key to its row. Any other maps a key to the row's slot; if that key
// could repeat, it ends with the primary key. A primary key with a NULL in it ends with the rowid.
typedef struct Index {
  const char *name;
  const char *sql; // NULL unless it is INDEX_OF_CREATE
  const KeyPart *parts;
  uint32_t part_count;
  IndexOrigin origin;
  bool unique;
  Map *map;
} Index;

typedef struct Table {
  const char *name;
  const char *sql; // its CREATE TABLE statement
  uint32_t id;
  uint32_t flags;
  MapKind kind;
  uint32_t rowid_column; // or NO_COLUMN
  uint32_t column_count;
  uint32_t index_count;
  uint32_t primary; // among the indexes, which are in the order that uniqueness is checked in
  Column *columns;
  Index *indexes;
  // Set by definition_decode.
  Bytes encoded;
  uint64_t shape; // a hash of its SQL and its kind: equal shapes are declared to SQLite alike
  size_t heap_size;
} Table;

static inline const Index *table_primary(const Table *table) {
  return &table->indexes[table->primary];
}

static inline uint32_t table_first_declared_column(const Table *table) {
  return table->flags & TABLE_HIDDEN_ROWID ? 1 : 0;
}

static inline bool table_is_keyed_by_hidden_rowid(const Table *table) {
  return (table->flags & TABLE_HIDDEN_ROWID) && table_primary(table)->origin == INDEX_OF_ROWID;
}

static ALWAYS_INLINE Value table_column(const Table *table, const uint8_t *row, size_t column) {
  return LIKELY(column < row_column_count(row)) ? row_column(row, column)
                                                : table->columns[column].missing;
}

// Appends the stored form of a table, whose maps are not part of it.
Status definition_encode(HeapCache *cache, const Table *table, Buffer *encoded);

// Makes a Table, in one block with its strings, and with no maps. STATUS_CORRUPT has no message.
Status definition_decode(HeapCache *cache, Bytes encoded, Table **table);

void definition_free(HeapCache *cache, Table *table);

#endif
