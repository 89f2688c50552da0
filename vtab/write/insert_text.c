#include "vtab/write/insert_text.h"

#include <stdlib.h>

#include "engine/table/tokens.h"
#include "vtab/host.h"
#include "vtab/schema/declare.h"

// Bits, gathered over every INSERT that may be the one.
enum {
  MENTION_GIVEN = 1,
  MENTION_OMITTED = 2,
  MENTION_LISTED_HERE = 4
};

typedef struct Mentions {
  const Table *table;
  const char *schema; // that declares it
  uint8_t *columns;
} Mentions;

// INTO is a keyword only in INSERT and VACUUM. Moves past the table's name, and says if it is ours.
static bool inserts_into(Token *token, const Table *table) {
  Token schema;
  if (!token_accept(token, "INTO") ||
      !token_names(token_take_qualified(token, &schema), table->name))
    return false;
  if (token_accept(token, "AS"))
    *token = token_next(*token);
  return true;
}

// `token` follows the table's name. Returns the last token that matters.
static Token note_columns(const Mentions *mentions, Token token) {
  const Table *table = mentions->table;
  const bool has_list = token_is(token, "(");
  const bool gives_all = !has_list && !token_is(token, "DEFAULT");
  for (; has_list && token.kind != TOKEN_END && !token_is(token, ")"); token = token_next(token)) {
    for (uint32_t i = 0; token.kind != TOKEN_SYMBOL && i < table->column_count; i++)
      mentions->columns[i] |= token_names(token, table->columns[i].name) ? MENTION_LISTED_HERE : 0;
  }
  for (uint32_t i = 0; i < table->column_count; i++) {
    const bool given = gives_all || (mentions->columns[i] & MENTION_LISTED_HERE);
    mentions->columns[i] &= MENTION_GIVEN | MENTION_OMITTED;
    mentions->columns[i] |= given ? MENTION_GIVEN : MENTION_OMITTED;
  }
  return token;
}

static int note_trigger(void *context, sqlite3_stmt *row) {
  const Mentions *mentions = context;
  const char *sql = (const char *)sqlite3_column_text(row, 0);
  if (sql == NULL)
    return SQLITE_NOMEM;
  for (Token token = token_find(token_first(sql), "INTO"); token.kind != TOKEN_END;
       token = token_find(token, "INTO")) {
    if (inserts_into(&token, mentions->table))
      note_columns(mentions, token);
  }
  return SQLITE_OK;
}

// A trigger outside temp can write only its own database, and reading any other's schema would
// take a lock on it.
static int note_triggers(Connection *connection, Mentions *mentions) {
  sqlite3 *db = connection->db;
  const char *schema = NULL;
  for (int i = 0; (schema = sqlite3_db_name(db, i)) != NULL; i++) {
    if (strcmp(schema, "temp") == 0 || sqlite3_txn_state(db, schema) == SQLITE_TXN_WRITE)
      TRY_SQL(connection_query(connection, db, note_trigger, mentions,
                               "SELECT sql FROM \"%w\".sqlite_master WHERE type = 'trigger'",
                               schema));
  }
  return SQLITE_OK;
}

static const char *sql_of(sqlite3_stmt *statement) {
  const char *sql = statement == NULL ? NULL : sqlite3_sql(statement);
  return sql == NULL ? "" : sql;
}

// Whether the name after INTO may stand for a table of another schema.
static bool may_name_another(sqlite3 *db, const Mentions *mentions, Token into) {
  Token schema;
  Token token = token_next(into);
  token_take_qualified(&token, &schema);
  if (schema.kind != TOKEN_END)
    return !token_names(schema, mentions->schema);
  return strcmp(mentions->schema, "temp") != 0 && host_has_table(db, "temp", mentions->table->name);
}

// Virtual tables have no triggers, so a statement that inserts into ours runs no other INSERT. Any
// other statement reaches us through a trigger. `*end` is the end of what mattered of the first.
static int read_mentions(Connection *connection, Mentions *mentions, sqlite3_stmt *first,
                         const char **end, bool *from_triggers) {
  memset(mentions->columns, 0, mentions->table->column_count);
  for (sqlite3_stmt *writer = first; writer != NULL;
       writer = host_next_writer(connection->db, writer)) {
    Token token = token_find(token_first(sql_of(writer)), "INTO");
    const bool is_ours = !may_name_another(connection->db, mentions, token);
    if (inserts_into(&token, mentions->table) && is_ours)
      token = note_columns(mentions, token);
    else
      *from_triggers = true;
    if (writer == first)
      *end = token.text + token.size;
  }
  return *from_triggers ? note_triggers(connection, mentions) : SQLITE_OK;
}

static int refresh_mentions(Connection *connection, InsertText *text, const Table *table) {
  sqlite3_stmt *first = host_next_writer(connection->db, NULL);
  const bool is_alone = first != NULL && host_next_writer(connection->db, first) == NULL;
  const char *sql = sql_of(first);
  if (is_alone && text->statement != NULL &&
      strncmp(sql, text->statement, text->statement_size) == 0 &&
      (text->mentions_boundary == 0 || text->mentions_boundary == connection->boundaries))
    return SQLITE_OK;
  free(text->statement);
  text->statement = NULL;
  if (text->mentions == NULL && (text->mentions = malloc(table->column_count)) == NULL)
    return SQLITE_NOMEM;
  Mentions mentions = {table, text->schema, text->mentions};
  const char *end = sql;
  bool from_triggers = false;
  TRY_SQL(read_mentions(connection, &mentions, first, &end, &from_triggers));
  text->mentions_boundary = from_triggers ? connection->boundaries : 0;
  text->statement_size = (size_t)(end - sql) + 1; // one more, lest the last word go on
  text->statement = is_alone ? strndup(sql, text->statement_size) : NULL; // without it we reread
  return SQLITE_OK;
}

int insert_text_omits(Connection *connection, InsertText *text, const Table *table, uint32_t column,
                      bool *omitted) {
  TRY_SQL(refresh_mentions(connection, text, table));
  *omitted = text->mentions[column] == MENTION_OMITTED;
  if (*omitted || text->mentions[column] == MENTION_GIVEN)
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: cannot tell whether %s.%s is NULL or left to its default, "
                         "because the triggers that insert there differ; name it in each of them",
                         table->name, table->columns[column].name);
}

// SQLite would give the rowid as -1, and run a subquery before the row is stored.
static bool needs_stored_row(Token token, const Table *table) {
  for (; token.kind != TOKEN_END; token = token_next(token)) {
    if (token_is(token, "SELECT"))
      return true;
    for (size_t i = 0; table_rowid_name(table, i) != NULL; i++) {
      if (token_names(token, table_rowid_name(table, i)))
        return true;
    }
  }
  return false;
}

Returning insert_text_find_returning(Connection *connection, const Table *table) {
  for (sqlite3_stmt *writer = host_next_writer(connection->db, NULL); writer != NULL;
       writer = host_next_writer(connection->db, writer)) {
    // One that is handing out its rows has done its writing.
    if (sqlite3_column_count(writer) == 0 || sqlite3_data_count(writer) > 0)
      continue;
    Token token = token_find(token_first(sql_of(writer)), "INTO");
    if (inserts_into(&token, table) && (token = token_find(token, "RETURNING")).kind != TOKEN_END)
      return needs_stored_row(token, table) ? RETURNING_STORED : RETURNING_COLUMNS;
  }
  return RETURNING_NOTHING;
}

void insert_text_free(InsertText *text) {
  free(text->mentions);
  free(text->statement);
}
