#include "vtab/schema/declare.h"

#include "engine/table/catalog.h"
#include "engine/table/tokens.h"
#include "vtab/host.h"
#include "vtab/options.h"
#include "vtab/table.h"
#include "vtab/values.h"

static bool has_column(const Table *table, const char *name) {
  for (uint32_t i = table_first_declared_column(table); i < table->column_count; i++) {
    if (names_equal(table->columns[i].name, name))
      return true;
  }
  return false;
}

const char *table_rowid_name(const Table *table, size_t skipped) {
  static const char *const names[] = {"rowid", "oid", "_rowid_"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    if (!has_column(table, names[i]) && skipped-- == 0)
      return names[i];
  }
  return NULL;
}

// Clients read the declared type, so it is kept unless SQLite would take it differently here: the
// word HIDDEN hides a column, and ANY converts nothing only in a STRICT table.
void declare_append_column(sqlite3_str *sql, const Table *table, const Column *column) {
  static const char *const plain_types[] = {[AFFINITY_BLOB] = "",
                                            [AFFINITY_TEXT] = "TEXT",
                                            [AFFINITY_NUMERIC] = "NUMERIC",
                                            [AFFINITY_INTEGER] = "INTEGER",
                                            [AFFINITY_REAL] = "REAL"};
  const bool misleads = sqlite3_strlike("%HIDDEN%", column->type, 0) == 0 ||
                        ((table->flags & TABLE_STRICT) && column->affinity == AFFINITY_BLOB &&
                         !names_equal(column->type, "BLOB"));
  const char *type = misleads ? plain_types[column->affinity] : column->type;
  sqlite3_str_appendf(sql, type[0] == '\0' ? "\"%w\"" : "\"%w\" \"%w\"", column->name, type);
  if (column->collation != COLLATION_BINARY)
    sqlite3_str_appendf(sql, " COLLATE %s", collation_name(column->collation));
}

static void append_hidden_columns(sqlite3_str *sql, const Table *table) {
  char key_name[32] = "medley_key";
  for (int suffix = 2; has_column(table, key_name); suffix++)
    sqlite3_snprintf(sizeof key_name, key_name, "medley_key%d", suffix);
  sqlite3_str_appendf(sql, ", %s BLOB HIDDEN PRIMARY KEY", key_name);
  for (size_t i = 0; table->rowid_column != NO_COLUMN && table_rowid_name(table, i) != NULL; i++)
    sqlite3_str_appendf(sql, ", %s INTEGER HIDDEN", table_rowid_name(table, i));
}

int declare_columns(Connection *connection, const Table *table) {
  const uint32_t first = table_first_declared_column(table);
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (uint32_t i = first; i < table->column_count; i++) {
    sqlite3_str_appendall(sql, i == first ? "CREATE TABLE x(" : ", ");
    declare_append_column(sql, table, &table->columns[i]);
    if (i == table->rowid_column)
      sqlite3_str_appendall(sql, " PRIMARY KEY");
    if (table->columns[i].not_null)
      sqlite3_str_appendall(sql, " NOT NULL");
  }
  if (!table_is_keyed_by_rowid(table))
    append_hidden_columns(sql, table);
  sqlite3_str_appendall(sql, table_is_keyed_by_rowid(table) ? ")" : ") WITHOUT ROWID");
  char *text = sqlite3_str_finish(sql);
  const int code = text == NULL ? SQLITE_NOMEM : sqlite3_declare_vtab(connection->db, text);
  sqlite3_free(text);
  return connection_relay(connection, connection->db, code);
}

static bool declares_medley_table(const char *sql) {
  Token token = token_first(sql);
  return token_accept(&token, "CREATE") && token_is(token, "VIRTUAL") &&
         token_names(token_next(token_find(token, "USING")), "medley");
}

typedef enum Declared {
  DECLARED_NOTHING,
  DECLARED_OURS,
  DECLARED_OTHER
} Declared;

static int read_declared(void *context, sqlite3_stmt *row) {
  const char *sql = (const char *)sqlite3_column_text(row, 0);
  *(Declared *)context = sql != NULL && declares_medley_table(sql) ? DECLARED_OURS : DECLARED_OTHER;
  return sql == NULL ? SQLITE_NOMEM : SQLITE_OK;
}

// One that is not connected yet will be declared afresh when it is.
static bool is_stale(const Connection *connection, const char *schema, const Table *table) {
  for (const Vtab *vtab = connection->vtabs; vtab != NULL; vtab = vtab->next) {
    if (names_equal(vtab->name, table->name) && names_equal(vtab->schema, schema) &&
        vtab->shape != table->shape)
      return true;
  }
  return false;
}

// SQLite counts a module's arguments, with a few of its own, against its limit on columns.
static bool has_too_many_arguments(sqlite3 *db, Token token) {
  enum {
    OTHER_ARGUMENTS = 8
  };
  int arguments = OTHER_ARGUMENTS;
  for (; token.kind != TOKEN_END; token = token_next(token))
    arguments += token_is(token, ",");
  return arguments > sqlite3_limit(db, SQLITE_LIMIT_COLUMN, -1);
}

// The body is only for the reader of the schema, and for naming the columns if the store is lost.
static int create_declaration(Connection *connection, const char *schema, const Table *table) {
  const Token open = token_find(token_first(table->sql), "(");
  const int body_size = open.kind == TOKEN_END ? 0 : (int)(token_closing(open).text - open.text);
  const bool is_default = table->kind == MAP_BOTH;
  const bool wraps = has_too_many_arguments(connection->db, open);
  return connection_run(
      connection, connection->db, "CREATE VIRTUAL TABLE \"%w\".\"%w\" USING medley%s%.*s%s%s%s)",
      schema, table->name, wraps ? "(" : "", body_size, open.text, wraps ? ")" : "",
      is_default ? "" : ", index=", is_default ? "" : options_kind_name(table->kind));
}

static int redeclare(Connection *connection, const char *name, const Table *table, bool always) {
  const char *schema = host_declaration_schema(connection);
  Declared declared = DECLARED_NOTHING;
  // The usual case needs no search of the schema, unless a view or an index has the name.
  if (table != NULL && !host_has_table(connection->db, schema, name)) {
    const int code = create_declaration(connection, schema, table);
    if (code != SQLITE_ERROR)
      return code;
  }
  TRY_SQL(connection_query(connection, connection->db, read_declared, &declared,
                           "SELECT sql FROM \"%w\".sqlite_master"
                           " WHERE name = %Q COLLATE NOCASE AND type <> 'trigger'",
                           schema, name));
  if (declared == DECLARED_OTHER && table != NULL)
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: cannot declare table %s, because %s.%s already exists and is "
                           "not a Medley table; drop or rename that",
                           name, schema, name);
  if (declared == DECLARED_OURS &&
      (always || table == NULL || is_stale(connection, schema, table))) {
    TRY_SQL(connection_run(connection, connection->db, "DROP TABLE \"%w\".\"%w\"", schema, name));
    declared = DECLARED_NOTHING;
  }
  if (declared != DECLARED_NOTHING || table == NULL)
    return SQLITE_OK;
  return create_declaration(connection, schema, table);
}

static int declare_named(Connection *connection, const char *name, bool always) {
  const Table *table = NULL;
  TRY_ENGINE(connection, catalog_find(connection_access(connection), name, &table));
  connection->declaring = true;
  const int code = redeclare(connection, name, table, always);
  connection->declaring = false;
  return code;
}

int declare_table(Connection *connection, const char *name) {
  return declare_named(connection, name, false);
}

int declare_altered_table(Connection *connection, const char *name) {
  return declare_named(connection, name, true);
}

static int collect_declared_name(void *context, sqlite3_stmt *row) {
  const char *name = (const char *)sqlite3_column_text(row, 0);
  const char *sql = (const char *)sqlite3_column_text(row, 1);
  if (name == NULL || sql == NULL)
    return SQLITE_NOMEM;
  if (declares_medley_table(sql))
    sqlite3_str_append(context, name, (int)strlen(name) + 1);
  return sqlite3_str_errcode(context);
}

static int drop_departed(Connection *connection, sqlite3_str *names) {
  TRY_SQL(connection_query(connection, connection->db, collect_declared_name, names,
                           "SELECT name, sql FROM \"%w\".sqlite_master"
                           " WHERE type = 'table' AND rootpage = 0",
                           host_declaration_schema(connection)));
  for (int at = 0; at < sqlite3_str_length(names);) {
    const char *name = sqlite3_str_value(names) + at;
    const Table *table = NULL;
    TRY_ENGINE(connection, catalog_find(connection_access(connection), name, &table));
    if (table == NULL)
      TRY_SQL(declare_table(connection, name));
    at += (int)strlen(name) + 1;
  }
  return SQLITE_OK;
}

static int declare_listed(Connection *connection, Buffer *tables) {
  TRY_ENGINE(connection, catalog_list(connection_access(connection), tables));
  for (size_t i = 0; i < BUFFER_COUNT(tables, Table *); i++)
    TRY_SQL(declare_table(connection, BUFFER_ITEMS(tables, const Table *)[i]->name));
  return SQLITE_OK;
}

int declare_all(Connection *connection, size_t *count) {
  sqlite3_str *names = sqlite3_str_new(NULL);
  Buffer tables = {0};
  int code = drop_departed(connection, names);
  if (code == SQLITE_OK)
    code = declare_listed(connection, &tables);
  *count = BUFFER_COUNT(&tables, Table *);
  buffer_free(connection_cache(connection), &tables);
  sqlite3_free(sqlite3_str_finish(names));
  return code;
}
