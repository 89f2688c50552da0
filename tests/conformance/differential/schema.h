/*
 * What the generator knows about the tables. It is read back from the reference, so failed and
 * rolled-back DDL needs no bookkeeping. Column N of every table is named cN.
 */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_SCHEMA_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_SCHEMA_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

enum {
  MAX_TABLES = 4,
  MAX_COLUMNS = 8,
  MAX_KEYS = 8,
  MAX_KEY_COLUMNS = 3,
};

#define NO_COLUMN UINT32_MAX

/* The kind of value that suits a column's declared type. */
typedef enum {
  TASTE_ANY,
  TASTE_INTEGER,
  TASTE_REAL,
  TASTE_TEXT,
  TASTE_BLOB,
} Taste;

typedef struct {
  Taste taste;
  bool collated; /* not BINARY */
  bool unique;   /* part of the primary key or of a unique index */
} Column;

/* The primary key, or an index. */
typedef struct {
  uint32_t column_count;
  uint32_t columns[MAX_KEY_COLUMNS];
  bool descending[MAX_KEY_COLUMNS];
} Key;

typedef struct {
  char name[8];
  bool strict;
  uint32_t rowid_column; /* the INTEGER PRIMARY KEY, or NO_COLUMN */
  uint32_t column_count;
  Column columns[MAX_COLUMNS];
  uint32_t key_count;
  Key keys[MAX_KEYS];
} Table;

typedef struct {
  uint32_t table_count;
  Table tables[MAX_TABLES]; /* those under test: t0, t1 and so on */
  bool has_view;
} Schema;

void schema_read(Schema *schema, sqlite3 *db);

#endif
