#include "engine/api/outline.h"

#include <stdio.h>

#include "engine/table/catalog.h"

#define SQLITE_NAME_PREFIX "sqlite_"

enum {
  OUTLINE_MAX_COLUMNS = 1996, // SQLite's usual limit, less the hidden ones
  OUTLINE_MAX_NAME_BYTES = 255,
};

static bool is_fit_name(const char *name) {
  return name != NULL && name[0] != '\0' && strlen(name) <= OUTLINE_MAX_NAME_BYTES;
}

static Status check_outlined_column(const Outline *outline, size_t number, Error *error) {
  const MedleyColumn *column = &outline->columns[number];
  if (!is_fit_name(column->name) || (unsigned)column->type > MEDLEY_BLOB)
    return FAIL(error, STATUS_MISUSE,
                "medley: column %zu of table %s needs a name of 1 to %d bytes, and a MedleyType",
                number, outline->name, OUTLINE_MAX_NAME_BYTES);
  for (size_t i = 0; i < number; i++) {
    if (names_equal(outline->columns[i].name, column->name))
      return FAIL(error, STATUS_ERROR, "duplicate column name: %s", column->name);
  }
  return STATUS_OK;
}

Status outline_check(const Outline *outline, Error *error) {
  if (!is_fit_name(outline->name) || name_skip(outline->name, SQLITE_NAME_PREFIX) != NULL)
    return FAIL(error, STATUS_MISUSE,
                "medley: a table needs a name of 1 to %d bytes that does not start with %s",
                OUTLINE_MAX_NAME_BYTES, SQLITE_NAME_PREFIX);
  if ((unsigned)outline->kind > MEDLEY_QUEUE || outline->columns == NULL ||
      outline->column_count == 0 || outline->column_count > OUTLINE_MAX_COLUMNS ||
      outline->key_count > outline->column_count)
    return FAIL(error, STATUS_MISUSE,
                "medley: table %s needs a MedleyKind, 1 to %d columns, and a key of no more",
                outline->name, OUTLINE_MAX_COLUMNS);
  for (size_t i = 0; i < outline->column_count; i++)
    TRY(check_outlined_column(outline, i, error));
  return STATUS_OK;
}

static bool key_is_rowid(const Outline *outline) {
  return outline->key_count == 0 ||
         (outline->key_count == 1 && outline->columns[0].type == MEDLEY_INTEGER);
}

static Column outlined_column(const Outline *outline, size_t number) {
  static const Column typed[] = {
      [MEDLEY_NULL] = {.type = "", .affinity = AFFINITY_BLOB},
      [MEDLEY_INTEGER] = {.type = "INTEGER", .affinity = AFFINITY_INTEGER},
      [MEDLEY_REAL] = {.type = "REAL", .affinity = AFFINITY_REAL},
      [MEDLEY_TEXT] = {.type = "TEXT", .affinity = AFFINITY_TEXT},
      [MEDLEY_BLOB] = {.type = "BLOB", .affinity = AFFINITY_BLOB}};
  const MedleyColumn *given = &outline->columns[number];
  Column column = typed[given->type];
  column.name = given->name;
  column.not_null = given->not_null || (number < outline->key_count && !key_is_rowid(outline));
  return column;
}

// The memory that a draft points to.
typedef struct OutlineParts {
  HeapCache *cache;
  Buffer sql;
  Buffer columns;
  Buffer key;
} OutlineParts;

static Status write_words(OutlineParts *parts, const char *words) {
  return buffer_append(parts->cache, &parts->sql, words, strlen(words));
}

static Status write_quoted(OutlineParts *parts, const char *before, const char *name) {
  TRY(write_words(parts, before));
  TRY(write_words(parts, "\""));
  for (; *name != '\0'; name++)
    TRY(*name == '"' ? write_words(parts, "\"\"")
                     : buffer_append(parts->cache, &parts->sql, name, 1));
  return write_words(parts, "\"");
}

static Status write_statement(OutlineParts *parts, const Outline *outline) {
  TRY(write_quoted(parts, "CREATE TABLE ", outline->name));
  for (size_t i = 0; i < outline->column_count; i++) {
    const Column column = outlined_column(outline, i);
    TRY(write_quoted(parts, i == 0 ? "(" : ", ", column.name));
    TRY(write_words(parts, column.type[0] == '\0' ? "" : " "));
    TRY(write_words(parts, column.type));
    TRY(write_words(parts, column.not_null ? " NOT NULL" : ""));
  }
  for (size_t i = 0; i < outline->key_count; i++)
    TRY(write_quoted(parts, i == 0 ? ", PRIMARY KEY (" : ", ", outline->columns[i].name));
  TRY(write_words(parts, outline->key_count == 0 ? ")" : "))"));
  TRY(write_words(parts, key_is_rowid(outline) ? "" : " WITHOUT ROWID"));
  return buffer_append(parts->cache, &parts->sql, "", 1);
}

static Status list_columns_and_key(OutlineParts *parts, const Outline *outline) {
  if (outline->key_count == 0)
    TRY(buffer_append(parts->cache, &parts->columns, &HIDDEN_ROWID_COLUMN, sizeof(Column)));
  for (size_t i = 0; i < outline->column_count; i++) {
    const Column column = outlined_column(outline, i);
    TRY(buffer_append(parts->cache, &parts->columns, &column, sizeof column));
  }
  for (uint32_t i = 0; i == 0 || i < outline->key_count; i++)
    TRY(buffer_append(parts->cache, &parts->key, &(const KeyPart){.column = i}, sizeof(KeyPart)));
  return STATUS_OK;
}

static Status define_from_parts(Access *access, const Outline *outline, OutlineParts *parts) {
  static const MapKind kinds[] = {[MEDLEY_AUTO] = MAP_BOTH,
                                  [MEDLEY_HASH] = MAP_HASHED,
                                  [MEDLEY_SKIPLIST] = MAP_ORDERED,
                                  [MEDLEY_QUEUE] = MAP_QUEUE};
  const bool by_rowid = key_is_rowid(outline);
  char key_name[2 * OUTLINE_MAX_NAME_BYTES];
  (void)snprintf(key_name, sizeof key_name, "sqlite_autoindex_%s_1", outline->name); // it fits
  TRY(write_statement(parts, outline));
  TRY(list_columns_and_key(parts, outline));
  Index primary = {.name = by_rowid ? HIDDEN_ROWID_COLUMN.name : key_name,
                   .parts = BUFFER_ITEMS(&parts->key, KeyPart),
                   .part_count = (uint32_t)BUFFER_COUNT(&parts->key, KeyPart),
                   .origin = by_rowid ? INDEX_OF_ROWID : INDEX_OF_PRIMARY_KEY,
                   .unique = true};
  const Table draft = {.name = outline->name,
                       .sql = (const char *)parts->sql.data,
                       .flags = !by_rowid                 ? TABLE_WITHOUT_ROWID
                                : outline->key_count == 0 ? TABLE_HIDDEN_ROWID
                                                          : 0,
                       .kind = kinds[outline->kind],
                       .rowid_column = by_rowid ? 0 : NO_COLUMN,
                       .column_count = (uint32_t)BUFFER_COUNT(&parts->columns, Column),
                       .index_count = 1,
                       .columns = BUFFER_ITEMS(&parts->columns, Column),
                       .indexes = &primary};
  const Table *table = NULL;
  return catalog_define(access, NULL, &draft, &table);
}

Status outline_define(Access *access, const Outline *outline) {
  OutlineParts parts = {.cache = access_cache(access)};
  const Status status = define_from_parts(access, outline, &parts);
  buffer_free(parts.cache, &parts.sql);
  buffer_free(parts.cache, &parts.columns);
  buffer_free(parts.cache, &parts.key);
  return status;
}
