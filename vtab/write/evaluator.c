#include "vtab/write/evaluator.h"

#include <stdlib.h>

#include "engine/table/tokens.h"
#include "vtab/host.h"
#include "vtab/kept.h"
#include "vtab/schema/declare.h"
#include "vtab/scratch.h"
#include "vtab/values.h"
#include "vtab/write/check_text.h"
#include "vtab/write/host_functions.h"

// A statement on the scratch connection.
typedef struct Expression {
  sqlite3_stmt *statement;
  bool calls_functions;
  uint64_t generation; // in which those were last seen to be the host's
} Expression;

typedef struct ColumnDefault {
  Expression expression;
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
  Expression checks;          // yields the name of the first that fails, or NULL
  bool ignores_checks;        // the host's pragma
  uint64_t pragma_generation; // in which that was read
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

// Takes over `sql`.
static int prepare_expression(Evaluator *evaluator, sqlite3_str *sql, Expression *expression) {
  char *text = sqlite3_str_finish(sql);
  if (text == NULL)
    return SQLITE_NOMEM;
  expression->calls_functions = host_functions_are_called(text);
  const int code = connection_prepare(evaluator->connection, evaluator->scratch,
                                      &expression->statement, "%s", text);
  sqlite3_free(text);
  return code;
}

static int step_expression(Evaluator *evaluator, Expression *expression) {
  Connection *connection = evaluator->connection;
  uint64_t generation = expression->generation;
  if (expression->calls_functions)
    TRY_SQL(kept_generation(connection, &generation));
  if (UNLIKELY(generation != expression->generation))
    TRY_SQL(
        host_functions_match(connection, evaluator->scratch, sqlite3_sql(expression->statement)));
  expression->generation = generation;
  return connection_relay(connection, evaluator->scratch, sqlite3_step(expression->statement));
}

static int prepare_checks(Evaluator *evaluator, const RowChange *change, Expression *checks) {
  const Table *table = evaluator->row.table;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "SELECT CASE");
  if (check_text_append(sql, table, change) != SQLITE_OK) {
    sqlite3_free(sqlite3_str_finish(sql));
    return SQLITE_NOMEM;
  }
  sqlite3_str_appendf(sql, " END FROM checked_row AS \"%w\"", table->name);
  return prepare_expression(evaluator, sql, checks);
}

static int set_up(Evaluator *evaluator, const Table *table) {
  Connection *connection = evaluator->connection;
  const char *encoding = NULL;
  TRY_SQL(scratch_open(connection, &evaluator->scratch));
  TRY_SQL(host_encoding(connection, &encoding));
  TRY_SQL(connection_run(connection, evaluator->scratch, "PRAGMA encoding = %Q", encoding));
  if (!(table->flags & TABLE_HAS_CHECKS))
    return SQLITE_OK;
  TRY_SQL(sqlite3_create_module(evaluator->scratch, "checked_row", &ROW_MODULE, evaluator));
  evaluator->row.table = table;
  return prepare_checks(evaluator, NULL, &evaluator->checks);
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
    sqlite3_finalize(evaluator->defaults[i].expression.statement);
    sqlite3_value_free(evaluator->defaults[i].value);
  }
  sqlite3_finalize(evaluator->checks.statement);
  sqlite3_close(evaluator->scratch);
  free(evaluator);
}

static int run_checks(Evaluator *evaluator, Expression *checks) {
  int code = step_expression(evaluator, checks);
  if (code == SQLITE_OK && sqlite3_column_type(checks->statement, 0) != SQLITE_NULL) {
    const unsigned char *name = sqlite3_column_text(checks->statement, 0);
    code = name == NULL ? SQLITE_NOMEM
                        : CONNECTION_FAIL(evaluator->connection, SQLITE_CONSTRAINT_CHECK,
                                          "CHECK constraint failed: %s", name);
  }
  sqlite3_reset(checks->statement);
  return code;
}

static int read_flag(void *flag, sqlite3_stmt *row) {
  *(bool *)flag = sqlite3_column_int(row, 0);
  return SQLITE_OK;
}

// If an authorizer keeps the pragma from us, the checks apply.
static int read_pragma(Evaluator *evaluator) {
  Connection *connection = evaluator->connection;
  uint64_t generation = 0;
  TRY_SQL(kept_generation(connection, &generation));
  if (generation == evaluator->pragma_generation)
    return SQLITE_OK;
  const Error failure = connection->error;
  evaluator->ignores_checks = false;
  const int code = connection_query(connection, connection->db, read_flag,
                                    &evaluator->ignores_checks, "PRAGMA ignore_check_constraints");
  TRY_SQL(code == SQLITE_AUTH ? SQLITE_OK : code);
  connection->error = failure;
  evaluator->pragma_generation = generation;
  return SQLITE_OK;
}

int evaluator_ignores_checks(Evaluator *evaluator, bool *ignores) {
  TRY_SQL(read_pragma(evaluator));
  *ignores = evaluator->ignores_checks;
  return SQLITE_OK;
}

// Nearly every row passes them all, so only a failure asks which of them SQLite would have run.
int evaluator_check(Evaluator *evaluator, RowView row, const RowChange *change) {
  evaluator->row = row;
  int code = run_checks(evaluator, &evaluator->checks);
  if (LIKELY(code == SQLITE_OK) || code == SQLITE_NOMEM)
    return code;
  TRY_SQL(read_pragma(evaluator));
  if (evaluator->ignores_checks)
    return SQLITE_OK;
  if (change == NULL)
    return code;
  const size_t count = check_text_count(row.table, change);
  if (count == 0 || count == check_text_count(row.table, NULL))
    return count == 0 ? SQLITE_OK : code;
  Expression some = {.generation = evaluator->checks.generation};
  code = prepare_checks(evaluator, change, &some);
  if (code == SQLITE_OK)
    code = run_checks(evaluator, &some);
  sqlite3_finalize(some.statement);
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

char *evaluator_default_sql(const Column *column) {
  const char *text = column->default_sql == NULL ? "NULL" : column->default_sql;
  if (!is_lone_name(token_first(text)))
    return sqlite3_mprintf("(%s\n)", text);
  char *name = token_unquote(token_first(text));
  char *string = name == NULL ? NULL : sqlite3_mprintf("(%Q)", name);
  free(name);
  return string;
}

// Only a call or the time can give another value next time.
static bool is_constant_expression(const char *expression) {
  for (Token token = token_first(expression); token.kind != TOKEN_END; token = token_next(token)) {
    if (token_is(token, "(") || token_is(token, "LIKE") || is_time_keyword(token))
      return false;
  }
  return true;
}

static int prepare_default(Evaluator *evaluator, const Column *column, ColumnDefault *entry) {
  char *expression = evaluator_default_sql(column);
  if (expression == NULL)
    return SQLITE_NOMEM;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, "SELECT %s", expression);
  sqlite3_free(expression);
  entry->is_constant = is_constant_expression(column->default_sql);
  return prepare_expression(evaluator, sql, &entry->expression);
}

// Text becomes a number first, since SQLite 3.53 crashes if it is asked that of a copy.
static sqlite3_value *copy_default(sqlite3_value *value, Affinity affinity) {
  if (affinity >= AFFINITY_NUMERIC)
    (void)sqlite3_value_numeric_type(value);
  return sqlite3_value_dup(value);
}

static int compute_default(Evaluator *evaluator, Affinity affinity, ColumnDefault *entry) {
  sqlite3_value_free(entry->value);
  entry->value = NULL;
  const int code = step_expression(evaluator, &entry->expression);
  if (code == SQLITE_OK)
    entry->value = copy_default(sqlite3_column_value(entry->expression.statement, 0), affinity);
  sqlite3_reset(entry->expression.statement);
  return code == SQLITE_OK && entry->value == NULL ? SQLITE_NOMEM : code;
}

int evaluator_default(Evaluator *evaluator, const Table *table, uint32_t column,
                      sqlite3_value **value) {
  ColumnDefault *entry = &evaluator->defaults[column];
  if (entry->expression.statement == NULL)
    TRY_SQL(prepare_default(evaluator, &table->columns[column], entry));
  if (entry->value == NULL || !entry->is_constant)
    TRY_SQL(compute_default(evaluator, table->columns[column].affinity, entry));
  *value = entry->value;
  return SQLITE_OK;
}
