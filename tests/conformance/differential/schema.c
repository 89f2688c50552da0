#include "tests/conformance/differential/schema.h"

#include "tests/conformance/lines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static sqlite3_stmt *inquire(sqlite3 *db, const char *format, const char *name) {
  char *sql = allocated(sqlite3_mprintf(format, name));
  sqlite3_stmt *query = NULL;
  if (sqlite3_prepare_v2(db, sql, -1, &query, NULL) != SQLITE_OK) {
    fprintf(stderr, "%s: %s\n", sql, sqlite3_errmsg(db));
    exit(EXIT_HARD_ERROR);
  }
  sqlite3_free(sql);
  return query;
}

static const char *text_at(sqlite3_stmt *row, int column) {
  return (const char *)sqlite3_column_text(row, column);
}

static Taste taste_of(const char *type) {
  if (strcasestr(type, "INT"))
    return TASTE_INTEGER;
  if (strcasestr(type, "TEXT") || strcasestr(type, "CHAR") || strcasestr(type, "CLOB"))
    return TASTE_TEXT;
  if (strcasestr(type, "REAL") || strcasestr(type, "DOUB") || strcasestr(type, "FLOA"))
    return TASTE_REAL;
  return strcasestr(type, "BLOB") ? TASTE_BLOB : TASTE_ANY;
}

static void read_columns(Table *table, sqlite3 *db) {
  sqlite3_stmt *row = inquire(db, "PRAGMA table_info(%Q)", table->name);
  while (table->column_count < MAX_COLUMNS && sqlite3_step(row) == SQLITE_ROW) {
    const char *collation = "BINARY";
    int in_primary_key = 0;
    sqlite3_table_column_metadata(db, "main", table->name, text_at(row, 1), NULL, &collation, NULL,
                                  &in_primary_key, NULL);
    if (in_primary_key)
      table->rowid_column = table->column_count;
    table->columns[table->column_count++] = (Column){.taste = taste_of(text_at(row, 2)),
                                                     .collated = strcmp(collation, "BINARY") != 0,
                                                     .unique = in_primary_key};
  }
  sqlite3_finalize(row);
}

static void read_index(Table *table, sqlite3 *db, const char *name, bool unique) {
  sqlite3_stmt *row = inquire(db, "PRAGMA index_xinfo(%Q)", name);
  Key key = {0};
  while (key.column_count < MAX_KEY_COLUMNS && sqlite3_step(row) == SQLITE_ROW &&
         sqlite3_column_int(row, 5)) {
    const uint32_t column = (uint32_t)sqlite3_column_int(row, 1);
    table->columns[column].unique |= unique;
    key.descending[key.column_count] = sqlite3_column_int(row, 3);
    key.columns[key.column_count++] = column;
  }
  sqlite3_finalize(row);
  if (table->key_count < MAX_KEYS - 1) /* The last place is kept for the rowid. */
    table->keys[table->key_count++] = key;
}

static void read_keys(Table *table, sqlite3 *db) {
  sqlite3_stmt *row = inquire(db, "PRAGMA index_list(%Q)", table->name);
  while (sqlite3_step(row) == SQLITE_ROW) {
    read_index(table, db, text_at(row, 1), sqlite3_column_int(row, 2));
    if (strcmp(text_at(row, 3), "pk") == 0) /* Only a key with no index is the rowid. */
      table->rowid_column = NO_COLUMN;
  }
  sqlite3_finalize(row);
  if (table->rowid_column != NO_COLUMN)
    table->keys[table->key_count++] = (Key){.column_count = 1, .columns = {table->rowid_column}};
}

void schema_read(Schema *schema, sqlite3 *db) {
  *schema = (Schema){0};
  sqlite3_stmt *row = inquire(db,
                              "SELECT name, sql LIKE '%%STRICT%%' FROM sqlite_schema"
                              " WHERE type = 'table' AND name GLOB %Q ORDER BY name",
                              "t[0-9]");
  while (schema->table_count < MAX_TABLES && sqlite3_step(row) == SQLITE_ROW) {
    Table *table = &schema->tables[schema->table_count++];
    snprintf(table->name, sizeof table->name, "%s", text_at(row, 0));
    table->strict = sqlite3_column_int(row, 1);
    table->rowid_column = NO_COLUMN;
    read_columns(table, db);
    read_keys(table, db);
  }
  sqlite3_finalize(row);
  row = inquire(db, "SELECT 1 FROM sqlite_temp_schema WHERE name = %Q", "v");
  schema->has_view = sqlite3_step(row) == SQLITE_ROW;
  sqlite3_finalize(row);
}
