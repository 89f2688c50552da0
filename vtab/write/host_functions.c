#include "vtab/write/host_functions.h"

#include "engine/table/tokens.h"

static bool is_function_operator(Token token) {
  return token_is(token, "LIKE") || token_is(token, "GLOB") || token_is(token, "CURRENT_TIME") ||
         token_is(token, "CURRENT_DATE") || token_is(token, "CURRENT_TIMESTAMP");
}

// Keywords that a parenthesis follows in the SQL of every evaluator, or of many.
static bool is_common_keyword(Token token) {
  return token_is(token, "NOT") || token_is(token, "SELECT") || token_is(token, "IN") ||
         token_is(token, "AND") || token_is(token, "OR");
}

// With no `name`, any function.
static bool calls_function(const char *sql, const char *name) {
  for (Token token = token_first(sql); token.kind != TOKEN_END; token = token_next(token)) {
    const bool is_call =
        token.kind != TOKEN_SYMBOL && token_is(token_next(token), "(") && !is_common_keyword(token);
    if ((is_call || is_function_operator(token)) && (name == NULL || token_names(token, name)))
      return true;
  }
  return false;
}

bool host_functions_are_called(const char *sql) {
  return calls_function(sql, NULL);
}

// The functions that a connection has added or replaced, among those that `sql` calls.
typedef struct Census {
  const char *sql;
  sqlite3_str *entries; // but for LIKE, each as "name(arguments) "
  int like_entries;
} Census;

static int count_function(void *context, sqlite3_stmt *row) {
  enum {
    NAME,
    IS_BUILT_IN,
    ARGUMENTS = 4
  };
  Census *census = context;
  if (sqlite3_column_int(row, IS_BUILT_IN))
    return SQLITE_OK;
  const char *name = (const char *)sqlite3_column_text(row, NAME);
  if (name == NULL)
    return SQLITE_NOMEM;
  if (!calls_function(census->sql, name))
    return SQLITE_OK;
  if (names_equal(name, "like"))
    census->like_entries++;
  else
    sqlite3_str_appendf(census->entries, " %s(%d)", name, sqlite3_column_int(row, ARGUMENTS));
  return sqlite3_str_errcode(census->entries);
}

static int refuse_function(Connection *connection, const char *name, size_t size) {
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: a CHECK or DEFAULT calls %.*s(), which the application has "
                         "defined or replaced; only SQLite's own functions can run there",
                         (int)size, name);
}

// An automatic extension defines its functions on both connections.
static int compare_entries(Connection *connection, const Census *host, const Census *scratch) {
  const char *shared = sqlite3_str_value(scratch->entries);
  for (const char *entry = sqlite3_str_value(host->entries); entry != NULL;
       entry = strchr(entry + 1, ' ')) {
    const size_t size = 1 + strcspn(entry + 1, " ");
    if (shared == NULL || memmem(shared, strlen(shared), entry, size) == NULL)
      return refuse_function(connection, entry + 1, strcspn(entry + 1, "("));
  }
  return SQLITE_OK;
}

enum {
  LIKE_FOLDS_ASCII = 1,
  LIKE_FOLDS_MORE = 2
};

static int read_folding(void *folding, sqlite3_stmt *row) {
  *(int *)folding = (sqlite3_column_int(row, 0) ? LIKE_FOLDS_ASCII : 0) |
                    (sqlite3_column_int(row, 1) ? LIKE_FOLDS_MORE : 0);
  return SQLITE_OK;
}

static int probe_like(Connection *connection, sqlite3 *db, int *folding) {
  return connection_query(connection, db, read_folding, folding,
                          "SELECT 'a' LIKE 'A', char(230) LIKE char(198)");
}

// The pragma has no way to be read. It replaces both forms of like(), and so we take any pair of
// replacements that folds at most ASCII to be its work.
static int match_like(Connection *connection, sqlite3 *scratch, int entries) {
  int wanted = 0;
  int present = 0;
  TRY_SQL(probe_like(connection, connection->db, &wanted));
  TRY_SQL(probe_like(connection, scratch, &present));
  if (entries != 2 || (wanted != present && (wanted & LIKE_FOLDS_MORE)))
    return refuse_function(connection, "like", strlen("like"));
  return wanted == present
             ? SQLITE_OK
             : connection_run(connection, scratch, "PRAGMA case_sensitive_like = %d", wanted == 0);
}

static int match_census(Connection *connection, sqlite3 *scratch, Census *host, Census *own) {
  TRY_SQL(
      connection_query(connection, connection->db, count_function, host, "PRAGMA function_list"));
  if (sqlite3_str_length(host->entries) > 0)
    TRY_SQL(connection_query(connection, scratch, count_function, own, "PRAGMA function_list"));
  TRY_SQL(compare_entries(connection, host, own));
  return host->like_entries == 0 ? SQLITE_OK : match_like(connection, scratch, host->like_entries);
}

int host_functions_match(Connection *connection, sqlite3 *scratch, const char *sql) {
  Census host = {sql, sqlite3_str_new(NULL), 0};
  Census own = {sql, sqlite3_str_new(NULL), 0};
  const int code = match_census(connection, scratch, &host, &own);
  sqlite3_free(sqlite3_str_finish(host.entries));
  sqlite3_free(sqlite3_str_finish(own.entries));
  return code == SQLITE_AUTH ? SQLITE_OK : code; // the authorizer is the application's own
}
