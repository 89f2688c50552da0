#include "vtab/schema/draft.h"

#include <stdlib.h>

#include "engine/table/tokens.h"
#include "vtab/scratch.h"
#include "vtab/values.h"

struct DraftBlock {
  DraftBlock *next;
  max_align_t data[];
};

typedef struct IndexText IndexText;
struct IndexText {
  IndexText *next;
  const char *name;
  const char *sql; // NULL if a constraint made it
};

// What is known while the pragmas are being read.
typedef struct Reading {
  Draft *draft;
  const Table *old;
  bool has_key;
  bool has_key_index;
  bool keyed_by_rowid;
  uint32_t declared_columns;
  uint32_t declared_indexes;
  IndexText *index_texts;
  KeyPart *parts; // of the index being read
} Reading;

void *draft_alloc(Draft *draft, size_t size) {
  DraftBlock *block = calloc(1, sizeof *block + size);
  if (block == NULL)
    return NULL;
  block->next = draft->blocks;
  draft->blocks = block;
  return block->data;
}

void draft_free(Draft *draft) {
  while (draft->blocks != NULL) {
    DraftBlock *block = draft->blocks;
    draft->blocks = block->next;
    free(block);
  }
  sqlite3_close(draft->scratch);
  draft->scratch = NULL;
}

// A NULL stays NULL.
static int keep_text(Draft *draft, sqlite3_stmt *row, int column, const char **kept) {
  *kept = NULL;
  if (sqlite3_column_type(row, column) == SQLITE_NULL)
    return SQLITE_OK;
  const char *text = (const char *)sqlite3_column_text(row, column);
  char *copy = text == NULL ? NULL : draft_alloc(draft, strlen(text) + 1);
  if (copy == NULL)
    return SQLITE_NOMEM;
  *kept = memcpy(copy, text, strlen(text) + 1);
  return SQLITE_OK;
}

static int refuse(const Draft *draft, const char *what, const char *name, const char *remedy) {
  return CONNECTION_FAIL(draft->connection, SQLITE_ERROR,
                         "medley: table %s: %s%s is not supported; %s", draft->table.name, what,
                         name, remedy);
}

static int read_collation(const Draft *draft, const char *name, Collation *collation) {
  if (name == NULL)
    return SQLITE_NOMEM;
  *collation = collation_named(name);
  return *collation != COLLATION_COUNT
             ? SQLITE_OK
             : refuse(draft, "collation ", name, "use BINARY, NOCASE or RTRIM");
}

#define QUERY(reading, visit, ...)                                                                 \
  connection_query((reading)->draft->connection, (reading)->draft->scratch, visit, reading,        \
                   __VA_ARGS__)

static int read_schema_row(void *context, sqlite3_stmt *row) {
  enum {
    TYPE,
    NAME,
    SQL
  };
  Reading *reading = context;
  Draft *draft = reading->draft;
  const char *type = (const char *)sqlite3_column_text(row, TYPE);
  IndexText *text = draft_alloc(draft, sizeof *text);
  if (type == NULL || text == NULL)
    return SQLITE_NOMEM;
  TRY_SQL(keep_text(draft, row, NAME, &text->name));
  TRY_SQL(keep_text(draft, row, SQL, &text->sql));
  if (text->name == NULL)
    return SQLITE_NOMEM;
  if (strcmp(type, "index") == 0) {
    text->next = reading->index_texts;
    reading->index_texts = text;
    reading->declared_indexes++;
  } else if (strcmp(type, "table") == 0 && strcmp(text->name, "sqlite_sequence") != 0) {
    draft->table.name = text->name;
    draft->table.sql = text->sql;
  }
  return SQLITE_OK;
}

static int read_table_list(void *context, sqlite3_stmt *row) {
  enum {
    COLUMN_COUNT = 3,
    WITHOUT_ROWID,
    STRICT
  };
  Reading *reading = context;
  reading->declared_columns = (uint32_t)sqlite3_column_int(row, COLUMN_COUNT);
  reading->draft->table.flags |= sqlite3_column_int(row, WITHOUT_ROWID) ? TABLE_WITHOUT_ROWID : 0;
  reading->draft->table.flags |= sqlite3_column_int(row, STRICT) ? TABLE_STRICT : 0;
  return SQLITE_OK;
}

enum {
  INDEX_LIST_NAME = 1,
  INDEX_LIST_UNIQUE,
  INDEX_LIST_ORIGIN,
  INDEX_LIST_PARTIAL
};

static int origin_of(sqlite3_stmt *row, IndexOrigin *origin) {
  const unsigned char *text = sqlite3_column_text(row, INDEX_LIST_ORIGIN);
  if (text == NULL)
    return SQLITE_NOMEM;
  *origin = text[0] == 'p'   ? INDEX_OF_PRIMARY_KEY
            : text[0] == 'u' ? INDEX_OF_UNIQUE
                             : INDEX_OF_CREATE;
  return SQLITE_OK;
}

static int note_key_index(void *context, sqlite3_stmt *row) {
  Reading *reading = context;
  IndexOrigin origin;
  TRY_SQL(origin_of(row, &origin));
  reading->has_key_index |= origin == INDEX_OF_PRIMARY_KEY;
  return SQLITE_OK;
}

enum {
  XINFO_NAME = 1,
  XINFO_TYPE,
  XINFO_NOT_NULL,
  XINFO_DEFAULT,
  XINFO_KEY,
  XINFO_HIDDEN
};

static int read_column(void *context, sqlite3_stmt *row) {
  const Reading *reading = context;
  Draft *draft = reading->draft;
  Table *table = &draft->table;
  Column *column = &table->columns[table->column_count++];
  const char *collation = NULL;
  int autoincrement = 0;
  TRY_SQL(keep_text(draft, row, XINFO_NAME, &column->name));
  TRY_SQL(keep_text(draft, row, XINFO_TYPE, &column->type));
  TRY_SQL(keep_text(draft, row, XINFO_DEFAULT, &column->default_sql));
  if (column->name == NULL || column->type == NULL)
    return SQLITE_NOMEM;
  if (sqlite3_column_int(row, XINFO_HIDDEN) != 0)
    return refuse(draft, "generated column ", column->name, "compute it in a view");
  TRY_SQL(connection_relay(draft->connection, draft->scratch,
                           sqlite3_table_column_metadata(draft->scratch, "main", table->name,
                                                         column->name, NULL, &collation, NULL, NULL,
                                                         &autoincrement)));
  column->affinity = affinity_of_type(column->type, table->flags & TABLE_STRICT);
  column->not_null = sqlite3_column_int(row, XINFO_NOT_NULL);
  table->flags |= autoincrement ? TABLE_AUTOINCREMENT : 0;
  if (sqlite3_column_int(row, XINFO_KEY) > 0 && !reading->has_key_index)
    table->rowid_column = table->column_count - 1;
  return read_collation(draft, collation, &column->collation);
}

static int read_index_part(void *context, sqlite3_stmt *row) {
  enum {
    COLUMN = 1,
    DESCENDING = 3,
    COLLATION,
    IS_KEY
  };
  const Reading *reading = context;
  const Table *table = &reading->draft->table;
  Index *index = &table->indexes[table->index_count - 1];
  if (!sqlite3_column_int(row, IS_KEY))
    return SQLITE_OK;
  if (sqlite3_column_int(row, COLUMN) < 0)
    return refuse(reading->draft, "expression index ", index->name,
                  "store the value in a column and index that");
  KeyPart *part = &reading->parts[index->part_count++];
  part->column = (uint32_t)sqlite3_column_int(row, COLUMN) + table_first_declared_column(table);
  part->descending = sqlite3_column_int(row, DESCENDING);
  return read_collation(reading->draft, (const char *)sqlite3_column_text(row, COLLATION),
                        &part->collation);
}

static const char *index_sql(const Reading *reading, const char *name) {
  const IndexText *text = reading->index_texts;
  while (text != NULL && strcmp(text->name, name) != 0)
    text = text->next;
  return text == NULL ? NULL : text->sql;
}

// At least as many as any list in it has.
static size_t count_list_items(const char *sql) {
  size_t parts = 1;
  for (; (sql = strchr(sql, ',')) != NULL; sql++)
    parts++;
  return parts;
}

static int read_index(void *context, sqlite3_stmt *row) {
  Reading *reading = context;
  Draft *draft = reading->draft;
  Table *table = &draft->table;
  Index *index = &table->indexes[table->index_count++];
  TRY_SQL(keep_text(draft, row, INDEX_LIST_NAME, &index->name));
  if (index->name == NULL)
    return SQLITE_NOMEM;
  TRY_SQL(origin_of(row, &index->origin));
  index->unique = sqlite3_column_int(row, INDEX_LIST_UNIQUE);
  if (sqlite3_column_int(row, INDEX_LIST_PARTIAL))
    return refuse(draft, "partial index ", index->name, "leave out its WHERE clause");
  if (index->origin == INDEX_OF_PRIMARY_KEY && !reading->keyed_by_rowid)
    table->primary = table->index_count - 1;
  index->sql = index_sql(reading, index->name);
  index->parts = reading->parts = draft_alloc(
      draft, count_list_items(index->sql != NULL ? index->sql : table->sql) * sizeof(KeyPart));
  if (reading->parts == NULL)
    return SQLITE_NOMEM;
  return QUERY(reading, read_index_part, "PRAGMA index_xinfo(%Q)", index->name);
}

// Defaults and checks run on a connection of their own, where these would give other answers.
static int refuse_connection_state(const Draft *draft, Token token) {
  static const char *const functions[] = {"last_insert_rowid", "changes", "total_changes"};
  const Token open = token_next(token);
  const bool is_call = token_is(open, "(") && token_is(token_next(open), ")");
  for (size_t i = 0; is_call && i < sizeof functions / sizeof *functions; i++) {
    if (token_names(token, functions[i]))
      return refuse(draft, "a call of ", functions[i], "give the value in the INSERT");
  }
  return SQLITE_OK;
}

static int read_keywords(Reading *reading) {
  Draft *draft = reading->draft;
  Table *table = &draft->table;
  for (Token token = token_first(table->sql); token.kind != TOKEN_END; token = token_next(token)) {
    reading->has_key |= token_is(token, "PRIMARY");
    table->flags |= token_is(token, "CHECK") ? TABLE_HAS_CHECKS : 0;
    table->flags |= token_is(token, "REFERENCES") ? TABLE_HAS_REFERENCES : 0;
    TRY_SQL(refuse_connection_state(draft, token));
    if (token_is(token, "ON") && token_is(token_next(token), "CONFLICT"))
      return refuse(draft, "an ON CONFLICT clause", "",
                    "write INSERT OR ... or UPDATE OR ... in the statements");
  }
  return SQLITE_OK;
}

// Rows are stored under the declared key. Only a table too wide for the hidden columns that this
// takes is stored under its rowid, with the key as one more index.
static int lay_out(Reading *reading) {
  Draft *draft = reading->draft;
  Table *table = &draft->table;
  const uint32_t limit = (uint32_t)sqlite3_limit(draft->scratch, SQLITE_LIMIT_COLUMN, -1);
  reading->keyed_by_rowid =
      reading->old != NULL
          ? table_primary(reading->old)->origin == INDEX_OF_ROWID
          : !reading->has_key_index || reading->declared_columns + DECLARED_EXTRA_COLUMNS > limit;
  const bool has_alias = reading->has_key && !reading->has_key_index;
  table->columns = draft_alloc(draft, (reading->declared_columns + 1) * sizeof(Column));
  table->indexes = draft_alloc(draft, (reading->declared_indexes + 1) * sizeof(Index));
  if (table->columns == NULL || table->indexes == NULL)
    return SQLITE_NOMEM;
  table->rowid_column = NO_COLUMN;
  table->index_count = reading->keyed_by_rowid;
  if (!has_alias && (reading->keyed_by_rowid || !(table->flags & TABLE_WITHOUT_ROWID))) {
    table->flags |= TABLE_HIDDEN_ROWID;
    table->rowid_column = table->column_count++;
    table->columns[0] = HIDDEN_ROWID_COLUMN;
  }
  return SQLITE_OK;
}

static int add_rowid_index(Draft *draft) {
  KeyPart *part = draft_alloc(draft, sizeof *part);
  if (part == NULL)
    return SQLITE_NOMEM;
  part->column = draft->table.rowid_column;
  draft->table.indexes[0] = (Index){
      .name = "rowid", .parts = part, .part_count = 1, .origin = INDEX_OF_ROWID, .unique = true};
  return SQLITE_OK;
}

static int read_table(Reading *reading) {
  Draft *draft = reading->draft;
  TRY_SQL(QUERY(reading, read_schema_row, "SELECT type, name, sql FROM sqlite_master"));
  const char *name = draft->table.name;
  if (name == NULL || draft->table.sql == NULL)
    return CONNECTION_FAIL(draft->connection, SQLITE_ERROR, "medley: that defines no table");
  TRY_SQL(read_keywords(reading));
  TRY_SQL(QUERY(reading, read_table_list, "PRAGMA main.table_list(%Q)", name));
  reading->has_key_index = draft->table.flags & TABLE_WITHOUT_ROWID; // not in sqlite_master
  reading->declared_indexes += reading->has_key_index;
  if (reading->has_key && !reading->has_key_index && reading->declared_indexes > 0)
    TRY_SQL(QUERY(reading, note_key_index, "PRAGMA index_list(%Q)", name));
  TRY_SQL(lay_out(reading));
  TRY_SQL(QUERY(reading, read_column, "PRAGMA table_xinfo(%Q)", name));
  if (reading->keyed_by_rowid)
    TRY_SQL(add_rowid_index(draft));
  return reading->declared_indexes == 0 ? SQLITE_OK
                                        : QUERY(reading, read_index, "PRAGMA index_list(%Q)", name);
}

// The indexes that constraints make are renamed with their table, but keep their order.
static void inherit_maps(Table *table, const Table *old) {
  const Index *old_end = old->indexes + old->index_count;
  const Index *next_implicit = old->indexes;
  for (Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    const bool created = index->origin == INDEX_OF_CREATE;
    const Index *match = created ? old->indexes : next_implicit;
    while (match < old_end &&
           (match->origin != index->origin || (created && !names_equal(match->name, index->name))))
      match++;
    if (match == old_end)
      continue;
    index->map = match->map;
    next_implicit = created ? next_implicit : match + 1;
  }
}

// The list is newest first.
static int recreate(Draft *draft, const Table *old) {
  TRY_SQL(connection_run(draft->connection, draft->scratch, "%s", old->sql));
  for (uint32_t i = old->index_count; i-- > 0;) {
    if (old->indexes[i].sql != NULL)
      TRY_SQL(connection_run(draft->connection, draft->scratch, "%s", old->indexes[i].sql));
  }
  return SQLITE_OK;
}

int draft_build(Draft *draft, const Table *old, const char *sql, size_t size, MapKind kind) {
  Reading reading = {.draft = draft, .old = old};
  TRY_SQL(scratch_open(draft->connection, &draft->scratch));
  TRY_SQL(scratch_restrict(draft->scratch));
  if (old != NULL)
    TRY_SQL(recreate(draft, old));
  TRY_SQL(connection_run(draft->connection, draft->scratch, "%.*s", (int)size, sql));
  draft->table.kind = old != NULL ? old->kind : kind;
  TRY_SQL(read_table(&reading));
  if (old != NULL)
    inherit_maps(&draft->table, old);
  return SQLITE_OK;
}
