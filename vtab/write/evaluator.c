#include "vtab/write/evaluator.h"

#include <stdlib.h>

#include "vtab/host.h"
#include "vtab/schema/declare.h"
#include "vtab/schema/draft.h"
#include "vtab/sql/tokens.h"
#include "vtab/values.h"

typedef struct ColumnDefault {
  sqlite3_stmt *statement;
  sqlite3_value *value;
  bool is_constant;
} ColumnDefault;

struct Evaluator {
  sqlite3_vtab vtab; // the row under test, with its one cursor
  sqlite3_vtab_cursor cursor;
  bool at_end;
  RowView row;
  Connection *connection;
  sqlite3 *scratch;
  sqlite3_stmt *checks; // yields the name of the first that fails, or NULL
  uint32_t column_count;
  ColumnDefault defaults[];
};

static Evaluator *evaluator_of(sqlite3_vtab_cursor *cursor) {
  return (Evaluator *)cursor->pVtab;
}

static int row_connect(sqlite3 *db, void *context, int count, const char *const *arguments,
                       sqlite3_vtab **vtab, char **message) {
  (void)count, (void)arguments, (void)message;
  Evaluator *evaluator = context;
  const Table *table = evaluator->row.table;
  const uint32_t first = table_first_declared_column(table);
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (uint32_t i = first; i < table->column_count; i++) {
    sqlite3_str_appendall(sql, i == first ? "CREATE TABLE x(" : ", ");
    declare_append_column(sql, table, &table->columns[i]);
  }
  sqlite3_str_appendall(sql, ")");
  char *text = sqlite3_str_finish(sql);
  const int code = text == NULL ? SQLITE_NOMEM : sqlite3_declare_vtab(db, text);
  sqlite3_free(text);
  *vtab = &evaluator->vtab;
  return code;
}

static int row_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  (void)vtab, (void)info;
  return SQLITE_OK;
}

static int row_disconnect(sqlite3_vtab *vtab) {
  (void)vtab;
  return SQLITE_OK;
}

static int row_open_cursor(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  *cursor = &((Evaluator *)vtab)->cursor;
  return SQLITE_OK;
}

static int row_filter(sqlite3_vtab_cursor *cursor, int number, const char *text, int count,
                      sqlite3_value **values) {
  (void)number, (void)text, (void)count, (void)values;
  evaluator_of(cursor)->at_end = false;
  return SQLITE_OK;
}

// Also closes the cursor.
static int row_next(sqlite3_vtab_cursor *cursor) {
  evaluator_of(cursor)->at_end = true;
  return SQLITE_OK;
}

static int row_eof(sqlite3_vtab_cursor *cursor) {
  return evaluator_of(cursor)->at_end;
}

static int row_value(sqlite3_vtab_cursor *cursor, sqlite3_context *context, int declared) {
  const RowView row = evaluator_of(cursor)->row;
  const Value value =
      row_view_column(row, (uint32_t)declared + table_first_declared_column(row.table));
  value_result(context, &value);
  return SQLITE_OK;
}

static int row_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid) {
  const RowView row = evaluator_of(cursor)->row;
  const uint32_t column = row.table->rowid_column;
  *rowid = column == NO_COLUMN ? 0 : row_view_column(row, column).integer;
  return SQLITE_OK;
}

static const sqlite3_module ROW_MODULE = {
    .xConnect = row_connect,
    .xBestIndex = row_best_index,
    .xDisconnect = row_disconnect,
    .xOpen = row_open_cursor,
    .xClose = row_next,
    .xFilter = row_filter,
    .xNext = row_next,
    .xEof = row_eof,
    .xColumn = row_value,
    .xRowid = row_rowid,
};

static bool is_blank(char byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

// SQLite names an unnamed CHECK by its text, and unquotes that as if it were a name.
static int append_check(sqlite3_str *sql, Token name, Token open) {
  const char *start = open.text + 1;
  const char *end = token_closing(open).text;
  sqlite3_str_appendf(sql, " WHEN NOT (%.*s) THEN ", (int)(end - start), start);
  while (is_blank(*start))
    start++;
  while (end > start && is_blank(end[-1]))
    end--;
  if (name.kind == TOKEN_END) {
    name = token_first(start);
    if (name.kind != TOKEN_QUOTED || name.text != start)
      name = (Token){TOKEN_WORD, start, (size_t)(end - start)};
  }
  char *text = token_unquote(name);
  sqlite3_str_appendf(sql, "%Q", text);
  sqlite3_free(text);
  return text == NULL ? SQLITE_NOMEM : SQLITE_OK;
}

static bool starts_table_constraint(Token token) {
  return token_is(token, "CONSTRAINT") || token_is(token, "CHECK") || token_is(token, "PRIMARY") ||
         token_is(token, "UNIQUE") || token_is(token, "FOREIGN");
}

// In SQLite a CONSTRAINT's name lasts until the next comma, but for the one after the last column.
static int append_checks(sqlite3_str *sql, const char *create_table) {
  const Token none = {TOKEN_END, "", 0};
  Token name = none;
  bool past_columns = false;
  Token token = token_next(token_find(token_first(create_table), "("));
  for (; token.kind != TOKEN_END; token = token_next(token)) {
    const Token next = token_next(token);
    if (token_is(token, "CONSTRAINT")) {
      name = next;
    } else if (token_is(token, "CHECK") && token_is(next, "(")) {
      TRY_SQL(append_check(sql, name, next));
    } else if (token_is(token, "(")) {
      token = token_closing(token);
    } else if (token_is(token, ",")) {
      name = past_columns || !starts_table_constraint(next) ? none : name;
      past_columns |= starts_table_constraint(next);
    }
  }
  return SQLITE_OK;
}

static int prepare_checks(Evaluator *evaluator, const Table *table) {
  sqlite3_str *cases = sqlite3_str_new(NULL);
  int code = append_checks(cases, table->sql);
  char *text = sqlite3_str_finish(cases);
  if (code == SQLITE_OK)
    code = sqlite3_create_module(evaluator->scratch, "checked_row", &ROW_MODULE, evaluator);
  evaluator->row.table = table;
  if (code == SQLITE_OK)
    code =
        text == NULL
            ? SQLITE_NOMEM
            : connection_prepare(evaluator->connection, evaluator->scratch, &evaluator->checks,
                                 "SELECT CASE%s END FROM checked_row AS \"%w\"", text, table->name);
  sqlite3_free(text);
  return code;
}

static int set_up(Evaluator *evaluator, const Table *table) {
  Connection *connection = evaluator->connection;
  const char *encoding = NULL;
  TRY_SQL(scratch_open(connection, &evaluator->scratch));
  TRY_SQL(host_encoding(connection, &encoding));
  TRY_SQL(connection_run(connection, evaluator->scratch, "PRAGMA encoding = %Q", encoding));
  return table->flags & TABLE_HAS_CHECKS ? prepare_checks(evaluator, table) : SQLITE_OK;
}

int evaluator_create(Connection *connection, const Table *table, Evaluator **result) {
  Evaluator *evaluator = calloc(1, sizeof *evaluator + table->column_count * sizeof(ColumnDefault));
  if (evaluator == NULL)
    return SQLITE_NOMEM;
  evaluator->connection = connection;
  evaluator->column_count = table->column_count;
  const int code = set_up(evaluator, table);
  if (code != SQLITE_OK)
    evaluator_free(evaluator);
  *result = code == SQLITE_OK ? evaluator : NULL;
  return code;
}

void evaluator_free(Evaluator *evaluator) {
  if (evaluator == NULL)
    return;
  for (uint32_t i = 0; i < evaluator->column_count; i++) {
    sqlite3_finalize(evaluator->defaults[i].statement);
    sqlite3_value_free(evaluator->defaults[i].value);
  }
  sqlite3_finalize(evaluator->checks);
  sqlite3_close(evaluator->scratch);
  free(evaluator);
}

int evaluator_check(Evaluator *evaluator, RowView row) {
  Connection *connection = evaluator->connection;
  evaluator->row = row;
  int code = connection_relay(connection, evaluator->scratch, sqlite3_step(evaluator->checks));
  if (code == SQLITE_OK && sqlite3_column_type(evaluator->checks, 0) != SQLITE_NULL) {
    const unsigned char *name = sqlite3_column_text(evaluator->checks, 0);
    code = name == NULL ? SQLITE_NOMEM
                        : CONNECTION_FAIL(connection, SQLITE_CONSTRAINT_CHECK,
                                          "CHECK constraint failed: %s", name);
  }
  sqlite3_reset(evaluator->checks);
  return code;
}

static bool is_time_keyword(Token token) {
  return token_is(token, "CURRENT_TIME") || token_is(token, "CURRENT_DATE") ||
         token_is(token, "CURRENT_TIMESTAMP");
}

// A bare or quoted name after DEFAULT is a string, as it would not be inside parentheses.
static bool is_lone_name(Token token) {
  const char first = token.text[0];
  return token_next(token).kind == TOKEN_END && first != '\'' && (first < '0' || first > '9') &&
         !is_time_keyword(token) && !token_is(token, "NULL") && !token_is(token, "TRUE") &&
         !token_is(token, "FALSE");
}

void evaluator_append_default(sqlite3_str *sql, const Column *column) {
  const char *text = column->default_sql == NULL ? "NULL" : column->default_sql;
  if (!is_lone_name(token_first(text))) {
    sqlite3_str_appendf(sql, "(%s\n)", text);
    return;
  }
  char *name = token_unquote(token_first(text));
  if (name == NULL)
    sqlite3_str_reset(sql); // leaves SQL that cannot be prepared
  sqlite3_str_appendf(sql, "(%Q)", name);
  sqlite3_free(name);
}

// Only a call or the time can give another value next time.
static bool is_constant(const char *expression) {
  for (Token token = token_first(expression); token.kind != TOKEN_END; token = token_next(token)) {
    if (token_is(token, "(") || is_time_keyword(token))
      return false;
  }
  return true;
}

static int prepare_default(Evaluator *evaluator, const Column *column, ColumnDefault *entry) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "SELECT ");
  evaluator_append_default(sql, column);
  char *text = sqlite3_str_finish(sql);
  const int code = text == NULL ? SQLITE_NOMEM
                                : connection_prepare(evaluator->connection, evaluator->scratch,
                                                     &entry->statement, "%s", text);
  sqlite3_free(text);
  entry->is_constant = is_constant(column->default_sql);
  return code;
}

static int compute_default(Evaluator *evaluator, ColumnDefault *entry) {
  sqlite3_value_free(entry->value);
  entry->value = NULL;
  const int code =
      connection_relay(evaluator->connection, evaluator->scratch, sqlite3_step(entry->statement));
  if (code == SQLITE_OK)
    entry->value = sqlite3_value_dup(sqlite3_column_value(entry->statement, 0));
  sqlite3_reset(entry->statement);
  return code == SQLITE_OK && entry->value == NULL ? SQLITE_NOMEM : code;
}

int evaluator_default(Evaluator *evaluator, const Table *table, uint32_t column,
                      sqlite3_value **value) {
  ColumnDefault *entry = &evaluator->defaults[column];
  if (entry->statement == NULL)
    TRY_SQL(prepare_default(evaluator, &table->columns[column], entry));
  if (entry->value == NULL || !entry->is_constant)
    TRY_SQL(compute_default(evaluator, entry));
  *value = entry->value;
  return SQLITE_OK;
}
