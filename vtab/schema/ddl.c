#include "vtab/schema/ddl.h"

#include <stdlib.h>

#include "engine/table/catalog.h"
#include "engine/table/tokens.h"
#include "vtab/host.h"
#include "vtab/schema/declare.h"
#include "vtab/schema/define.h"
#include "vtab/schema/dependents.h"
#include "vtab/write/references.h"

// Only enough of a statement is read to know which table it is about. SQLite parses the rest.
typedef struct Statement {
  Connection *connection;
  MapKind kind;
  const char *sql;
  size_t size;
  bool conditional; // IF EXISTS, or IF NOT EXISTS
  char *name;
  Token rest; // after the name
} Statement;

typedef int StatementRunner(Statement *statement);

static int find_table(const Statement *statement, const char *name, const Table **table) {
  Connection *connection = statement->connection;
  return connection_code(connection, catalog_find(connection_access(connection), name, table));
}

static int no_such(const Statement *statement, const char *what, const char *name) {
  return CONNECTION_FAIL(statement->connection, SQLITE_ERROR, "no such %s: %s", what, name);
}

static int redefine(const Statement *statement, const Table *old, const Table **table) {
  return define_table(statement->connection, old, statement->sql, statement->size, statement->kind,
                      table);
}

static int create_table(Statement *statement) {
  const Table *table = NULL;
  if (names_equal(statement->name, "sqlite_sequence"))
    return SQLITE_OK; // the shell's .schema prints it
  if (token_is(statement->rest, "AS"))
    return CONNECTION_FAIL(statement->connection, SQLITE_ERROR,
                           "medley: CREATE TABLE ... AS is not supported; create table %s, then "
                           "use INSERT ... SELECT",
                           statement->name);
  TRY_SQL(find_table(statement, statement->name, &table));
  if (table == NULL || !statement->conditional)
    TRY_SQL(redefine(statement, NULL, &table));
  return declare_table(statement->connection, statement->name);
}

static int index_table_named(Statement *statement, const char *table_name) {
  Connection *connection = statement->connection;
  const Table *table = NULL;
  const Table *owner = NULL;
  TRY_SQL(find_table(statement, table_name, &table));
  if (table == NULL)
    return no_such(statement, "table", table_name);
  TRY_ENGINE(connection,
             catalog_find_by_index(connection_access(connection), statement->name, &owner));
  return owner != NULL && statement->conditional ? SQLITE_OK : redefine(statement, table, &table);
}

static int create_index(Statement *statement) {
  if (!token_accept(&statement->rest, "ON"))
    return CONNECTION_FAIL(statement->connection, SQLITE_ERROR,
                           "medley: expected ON after CREATE INDEX %s", statement->name);
  char *table_name = token_unquote(statement->rest);
  const int code = table_name == NULL ? SQLITE_NOMEM : index_table_named(statement, table_name);
  free(table_name);
  return code;
}

static int drop_index(Statement *statement) {
  Connection *connection = statement->connection;
  const Table *table = NULL;
  TRY_ENGINE(connection,
             catalog_find_by_index(connection_access(connection), statement->name, &table));
  if (table == NULL)
    return statement->conditional ? SQLITE_OK : no_such(statement, "index", statement->name);
  return redefine(statement, table, &table);
}

static int expect_end(const Statement *statement, Token token) {
  if (token.text >= statement->sql + statement->size)
    return SQLITE_OK;
  return CONNECTION_FAIL(statement->connection, SQLITE_ERROR, "near \"%.*s\": syntax error",
                         (int)token.size, token.text);
}

static int drop_table(Statement *statement) {
  const Table *table = NULL;
  TRY_SQL(expect_end(statement, statement->rest));
  TRY_SQL(find_table(statement, statement->name, &table));
  if (table == NULL && !statement->conditional)
    return no_such(statement, "table", statement->name);
  if (table != NULL)
    TRY_SQL(define_drop(statement->connection, table));
  return declare_table(statement->connection, statement->name);
}

// The host renames its declaration, so that its views and triggers follow, and calls xRename.
static int rename_table(const Statement *statement, Token new_name) {
  Connection *connection = statement->connection;
  TRY_SQL(expect_end(statement, token_next(new_name)));
  TRY_SQL(declare_table(connection, statement->name));
  return connection_run(connection, connection->db, "ALTER TABLE \"%w\".\"%w\" RENAME TO %.*s",
                        host_declaration_schema(connection), statement->name, (int)new_name.size,
                        new_name.text);
}

// `token` follows RENAME or DROP.
static int check_column_unused(const Statement *statement, const Table *table, Token token,
                               bool renames) {
  token_accept(&token, "COLUMN");
  char *column = token_unquote(token);
  if (column == NULL)
    return SQLITE_NOMEM;
  int code = dependents_check_unused(statement->connection, statement->name, column);
  if (code == SQLITE_OK && renames)
    code = references_check_rename(statement->connection, table, column);
  free(column);
  return code;
}

static int alter_table(Statement *statement) {
  const Table *table = NULL;
  Token token = statement->rest;
  TRY_SQL(find_table(statement, statement->name, &table));
  if (table == NULL)
    return no_such(statement, "table", statement->name);
  const bool renames = token_accept(&token, "RENAME");
  if (renames && token_accept(&token, "TO"))
    return rename_table(statement, token);
  if (renames || token_accept(&token, "DROP"))
    TRY_SQL(check_column_unused(statement, table, token, renames));
  TRY_SQL(redefine(statement, table, &table));
  return declare_altered_table(statement->connection, statement->name);
}

// Moves past the words that say what the statement does.
static StatementRunner *runner_for(Token *token) {
  if (token_accept(token, "CREATE")) {
    if (token_accept(token, "TABLE"))
      return create_table;
    token_accept(token, "UNIQUE");
    return token_accept(token, "INDEX") ? create_index : NULL;
  }
  if (token_accept(token, "DROP"))
    return token_accept(token, "TABLE")   ? drop_table
           : token_accept(token, "INDEX") ? drop_index
                                          : NULL;
  return token_accept(token, "ALTER") && token_accept(token, "TABLE") ? alter_table : NULL;
}

static int run_statement(Statement *statement) {
  enum {
    QUOTED_BYTES = 60
  };
  Token token = token_first(statement->sql);
  Token schema;
  StatementRunner *run = runner_for(&token);
  if (token_accept(&token, "IF")) {
    const bool creates = run == create_table || run == create_index;
    statement->conditional =
        token_accept(&token, "NOT") == creates && token_accept(&token, "EXISTS");
    run = statement->conditional ? run : NULL;
  }
  const Token name = token_take_qualified(&token, &schema);
  if (run == NULL || (name.kind != TOKEN_WORD && name.kind != TOKEN_QUOTED))
    return CONNECTION_FAIL(statement->connection, SQLITE_ERROR,
                           "medley: medley_ddl runs CREATE TABLE, CREATE INDEX, ALTER TABLE, DROP "
                           "TABLE and DROP INDEX, and not \"%.*s\"; run that on the connection",
                           statement->size < QUOTED_BYTES ? (int)statement->size : QUOTED_BYTES,
                           statement->sql);
  if (schema.kind != TOKEN_END && !token_names(schema, "main"))
    return CONNECTION_FAIL(statement->connection, SQLITE_ERROR,
                           "medley: a store has no schema %.*s; leave it out", (int)schema.size,
                           schema.text);
  statement->rest = token;
  statement->name = token_unquote(name);
  const int code = statement->name == NULL ? SQLITE_NOMEM : run(statement);
  free(statement->name);
  return code;
}

int ddl_run_one(Connection *connection, const char *sql, MapKind kind) {
  const Token start = token_first(sql);
  Statement statement = {.connection = connection,
                         .kind = kind,
                         .sql = start.text,
                         .size = (size_t)(token_find(start, ";").text - start.text)};
  return run_statement(&statement);
}

int ddl_run(Connection *connection, const char *script, MapKind kind, int *count) {
  *count = 0;
  for (Token token = token_first(script); token.kind != TOKEN_END;
       token = token_next(token_find(token, ";"))) {
    if (token_is(token, ";"))
      continue;
    TRY_SQL(ddl_run_one(connection, token.text, kind));
    ++*count;
  }
  return SQLITE_OK;
}
