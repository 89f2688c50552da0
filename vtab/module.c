#include "vtab/module.h"

#include <stdlib.h>

#include "engine/table/catalog.h"
#include "engine/table/tokens.h"
#include "vtab/enlist.h"
#include "vtab/host.h"
#include "vtab/kept.h"
#include "vtab/options.h"
#include "vtab/query/cursor.h"
#include "vtab/query/planner.h"
#include "vtab/schema/declare.h"
#include "vtab/schema/define.h"
#include "vtab/write/references.h"
#include "vtab/write/update.h"

// What CREATE VIRTUAL TABLE schema.name USING medley(arguments) said.
typedef struct Declaration {
  Connection *connection;
  const char *schema;
  const char *name;
  const char *const *arguments;
  int count;
} Declaration;

static void vtab_free(Vtab *vtab) {
  Connection *connection = vtab_connection(vtab);
  Vtab **link = &connection->vtabs;
  while (*link != vtab)
    link = &(*link)->next;
  *link = vtab->next;
  planner_free_plans(vtab);
  writer_free(vtab->writer);
  sqlite3_free(vtab->participant.base.zErrMsg);
  sqlite3_free(vtab->schema);
  sqlite3_free(vtab->name);
  kept_finalize(connection->db, &vtab->dependents_query);
  free(vtab);
  kept_finalize_all(connection);
}

// The encoding cannot change while a table is connected.
static int host_is_utf16(Connection *connection, bool *utf16) {
  const char *encoding = "";
  if (connection->vtabs == NULL)
    TRY_SQL(host_encoding(connection, &encoding));
  *utf16 = connection->vtabs != NULL ? connection->vtabs->utf16 : strcmp(encoding, "UTF-8") != 0;
  return SQLITE_OK;
}

static int vtab_create(const Declaration *declaration, const Table *table, sqlite3_vtab **result) {
  Connection *connection = declaration->connection;
  bool utf16 = false;
  TRY_SQL(host_is_utf16(connection, &utf16));
  TRY_SQL(declare_columns(connection, table));
  TRY_SQL(sqlite3_vtab_config(connection->db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1));
  TRY_SQL(sqlite3_vtab_config(connection->db, SQLITE_VTAB_INNOCUOUS));
  Vtab *vtab = calloc(1, sizeof *vtab);
  if (vtab == NULL)
    return SQLITE_NOMEM;
  *vtab = (Vtab){.participant.connection = connection,
                 .next = connection->vtabs,
                 .schema = sqlite3_mprintf("%s", declaration->schema),
                 .name = sqlite3_mprintf("%s", declaration->name),
                 .shape = table->shape,
                 .is_stranded = !host_schema_matches_store(connection, declaration->schema),
                 .utf16 = utf16};
  connection->vtabs = vtab;
  if (vtab->schema == NULL || vtab->name == NULL) {
    vtab_free(vtab);
    return SQLITE_NOMEM;
  }
  *result = &vtab->participant.base;
  return SQLITE_OK;
}

// Parentheses make one argument of a body that has too many parts for SQLite.
static void append_body_part(sqlite3_str *sql, const char *argument, bool is_first) {
  const size_t size = strlen(argument);
  const bool is_wrapped =
      argument[0] == '(' && token_closing(token_first(argument)).text == argument + size - 1;
  sqlite3_str_appendf(sql, "%s%.*s", is_first ? "" : ", ", (int)size - 2 * is_wrapped,
                      argument + is_wrapped);
}

static int draft_from_arguments(const Declaration *declaration, Draft *draft) {
  Connection *connection = declaration->connection;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  MapKind kind = MAP_BOTH;
  int code = SQLITE_OK;
  int parts = 0;
  sqlite3_str_appendf(sql, "CREATE TABLE \"%w\"(", declaration->name);
  for (int i = 0; i < declaration->count && code == SQLITE_OK; i++) {
    if (options_is_option(declaration->arguments[i]))
      code = options_parse_table(connection, declaration->arguments[i], &kind);
    else
      append_body_part(sql, declaration->arguments[i], parts++ == 0);
  }
  sqlite3_str_appendall(sql, ")");
  char *text = sqlite3_str_finish(sql);
  if (code == SQLITE_OK && parts == 0)
    code = CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: table %s has no columns; write them as for CREATE TABLE, as "
                           "in USING medley(id INTEGER PRIMARY KEY, name TEXT)",
                           declaration->name);
  if (code == SQLITE_OK)
    code = text == NULL ? SQLITE_NOMEM : draft_build(draft, NULL, text, strlen(text), kind);
  sqlite3_free(text);
  return code;
}

// A table that the store lacks is still declared, so that using it says so, and DROP TABLE works.
static int connect_missing(const Declaration *declaration, sqlite3_vtab **result) {
  Draft draft = {.connection = declaration->connection};
  int code = draft_from_arguments(declaration, &draft);
  if (code == SQLITE_OK)
    code = vtab_create(declaration, &draft.table, result);
  draft_free(&draft);
  return code;
}

static int connect_table(const Declaration *declaration, sqlite3_vtab **result) {
  Connection *connection = declaration->connection;
  TRY_SQL(host_follow(connection, declaration->schema, false));
  if (!host_schema_matches_store(connection, declaration->schema))
    return connect_missing(declaration, result);
  if (!host_has_running_statement(connection->db))
    (void)enlist_declare_helper(connection); // if it cannot be, that is an error once it is needed
  const Table *table = NULL;
  txn_hold(connection_txn(connection));
  int code = connection_code(
      connection, catalog_find(connection_access(connection), declaration->name, &table));
  if (code == SQLITE_OK)
    code = table == NULL ? connect_missing(declaration, result)
                         : vtab_create(declaration, table, result);
  txn_release(connection_txn(connection));
  return code;
}

static bool same_body(const char *a, const char *b) {
  Token left = token_find(token_first(a), "(");
  Token right = token_find(token_first(b), "(");
  for (; left.kind != TOKEN_END; left = token_next(left), right = token_next(right)) {
    if (left.size != right.size ||
        (left.kind == TOKEN_QUOTED ? strncmp(left.text, right.text, left.size)
                                   : sqlite3_strnicmp(left.text, right.text, (int)left.size)) != 0)
      return false;
  }
  return right.kind == TOKEN_END;
}

// A second declaration of a table would look like a table of its own, and dropping it drops both.
static int check_not_declared(const Declaration *declaration) {
  Connection *connection = declaration->connection;
  const char *schema = NULL;
  for (int i = 0; (schema = sqlite3_db_name(connection->db, i)) != NULL; i++) {
    if (strcmp(declaration->schema, "main") != 0 && strcmp(schema, declaration->schema) != 0 &&
        host_has_table(connection->db, schema, declaration->name))
      return CONNECTION_FAIL(connection, SQLITE_ERROR,
                             "medley: table %s already exists, as %s.%s, and a store has one table "
                             "of a name; choose another",
                             declaration->name, schema, declaration->name);
  }
  return SQLITE_OK;
}

// Several connections may each run the same CREATE. The first makes the table, and the rest join.
static int create_or_join(const Declaration *declaration, const Draft *draft,
                          sqlite3_vtab **result) {
  Connection *connection = declaration->connection;
  const Table *table = NULL;
  TRY_SQL(host_follow(connection, declaration->schema, true));
  if (!host_schema_matches_store(connection, declaration->schema))
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: table %s would be declared in a database file that this "
                           "connection's store does not go with, and would lose its rows; create "
                           "it as temp.%s or with medley_ddl(), or open a durable store",
                           declaration->name, declaration->name);
  TRY_SQL(enlist_for_ddl(connection));
  TRY_ENGINE(connection, catalog_find(connection_access(connection), declaration->name, &table));
  if (table != NULL &&
      (table->kind != draft->table.kind || !same_body(table->sql, draft->table.sql)))
    return CONNECTION_FAIL(connection, SQLITE_ERROR,
                           "medley: table %s already exists in the store, with another "
                           "definition; call medley_open() to declare it",
                           declaration->name);
  const TxnMark mark = txn_mark(connection_txn(connection));
  TRY_SQL(table == NULL ? define_drafted(connection, draft, &table)
                        : check_not_declared(declaration));
  const int code = vtab_create(declaration, table, result);
  if (code != SQLITE_OK)
    txn_rewind(connection_txn(connection), mark);
  return code;
}

static int create_from_arguments(const Declaration *declaration, sqlite3_vtab **result) {
  Draft draft = {.connection = declaration->connection};
  int code = draft_from_arguments(declaration, &draft);
  if (code == SQLITE_OK)
    code = create_or_join(declaration, &draft, result);
  draft_free(&draft);
  return code;
}

static Declaration declaration_of(void *connection, int count, const char *const *arguments) {
  return (Declaration){connection, arguments[1], arguments[2], arguments + 3, count - 3};
}

static int module_connect(sqlite3 *db, void *connection, int count, const char *const *arguments,
                          sqlite3_vtab **result, char **message) {
  (void)db;
  const Declaration declaration = declaration_of(connection, count, arguments);
  return connection_take_message(connection, message, connect_table(&declaration, result));
}

static int module_create(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **result, char **message) {
  const Declaration declaration = declaration_of(connection, count, arguments);
  if (declaration.connection->declaring)
    return module_connect(db, connection, count, arguments, result, message);
  return connection_take_message(connection, message, create_from_arguments(&declaration, result));
}

static int module_disconnect(sqlite3_vtab *vtab) {
  vtab_free((Vtab *)vtab);
  return SQLITE_OK;
}

static int drop_from_store(Vtab *vtab) {
  Connection *connection = vtab_connection(vtab);
  const Table *table = NULL;
  if (connection->session == NULL)
    return SQLITE_OK;
  if (connection_txn(connection)->active || !(connection->declaring || vtab->is_stranded))
    TRY_SQL(enlist_for_drop(connection));
  if (connection->declaring || vtab->is_stranded)
    return SQLITE_OK;
  TRY_ENGINE(connection, catalog_find(connection_access(connection), vtab->name, &table));
  return table == NULL ? SQLITE_OK : define_drop(connection, table);
}

// SQLite takes no message from xDestroy.
static int module_destroy(sqlite3_vtab *vtab) {
  TRY_SQL(drop_from_store((Vtab *)vtab));
  return module_disconnect(vtab);
}

static int rename_in_store(Vtab *vtab, const char *name) {
  Connection *connection = vtab_connection(vtab);
  const Table *renamed = NULL;
  TRY_SQL(vtab_check_usable(vtab));
  TRY_SQL(enlist_for_ddl(connection));
  TRY_SQL(vtab_resolve(vtab));
  TRY_SQL(references_check_rename(connection, vtab->table, NULL));
  char *sql = sqlite3_mprintf("ALTER TABLE \"%w\" RENAME TO \"%w\"", vtab->name, name);
  const int code = sql == NULL ? SQLITE_NOMEM
                               : define_table(connection, vtab->table, sql, strlen(sql),
                                              vtab->table->kind, &renamed);
  sqlite3_free(sql);
  return code;
}

// SQLite then connects to the table anew, under its new name.
static int module_rename(sqlite3_vtab *vtab, const char *name) {
  return vtab_report((Vtab *)vtab, rename_in_store((Vtab *)vtab, name));
}

const sqlite3_module TABLE_MODULE = {
    .iVersion = 2,
    .xCreate = module_create,
    .xConnect = module_connect,
    .xBestIndex = planner_best_index,
    .xDisconnect = module_disconnect,
    .xDestroy = module_destroy,
    .xOpen = cursor_open,
    .xClose = cursor_close,
    .xFilter = cursor_filter,
    .xNext = cursor_next,
    .xEof = cursor_eof,
    .xColumn = cursor_column,
    .xRowid = cursor_rowid,
    .xUpdate = writer_update,
    .xRename = module_rename,
    TRANSACTION_METHODS,
};
