#include "tests/conformance/differential/outcome.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIFFERENCE(...) allocated(sqlite3_mprintf(__VA_ARGS__))

static void append_real(sqlite3_str *out, double value, bool fold) {
  if (fold && value >= -0x1p63 && value < 0x1p63 && value == (double)(int64_t)value) {
    sqlite3_str_appendf(out, "%lld", (long long)value);
    return;
  }
  char digits[32]; /* SQLite's own printf drops the last digits and the sign of zero. */
  snprintf(digits, sizeof digits, "%.17g", value);
  sqlite3_str_appendf(out, "real(%s)", digits);
}

/* Folding merges what either NOCASE or RTRIM would. NOCASE reads no further than a NUL. */
static void append_text(sqlite3_str *out, const uint8_t *text, size_t size, bool fold) {
  if (fold) {
    size = strnlen((const char *)text, size);
    while (size > 0 && text[size - 1] == ' ')
      size--;
  }
  sqlite3_str_appendchar(out, 1, '\'');
  for (size_t i = 0; i < size; i++) {
    if (text[i] < ' ' || text[i] == '\'' || text[i] == '\\')
      sqlite3_str_appendf(out, "\\x%02x", text[i]);
    else
      sqlite3_str_appendchar(out, 1, (char)(fold ? tolower(text[i]) : text[i]));
  }
  sqlite3_str_appendchar(out, 1, '\'');
}

static void append_value(sqlite3_str *out, sqlite3_stmt *row, int column, bool fold,
                         bool collated) {
  const int type = sqlite3_column_type(row, column);
  if (type == SQLITE_INTEGER) {
    sqlite3_str_appendf(out, "%lld", sqlite3_column_int64(row, column));
  } else if (type == SQLITE_FLOAT) {
    append_real(out, sqlite3_column_double(row, column), fold);
  } else if (type == SQLITE_TEXT) {
    const uint8_t *text = sqlite3_column_text(row, column);
    append_text(out, text, (size_t)sqlite3_column_bytes(row, column), fold && collated);
  } else if (type == SQLITE_BLOB) {
    const uint8_t *bytes = sqlite3_column_blob(row, column);
    sqlite3_str_appendall(out, "blob(");
    for (int i = 0, size = sqlite3_column_bytes(row, column); i < size; i++)
      sqlite3_str_appendf(out, "%02x", bytes[i]);
    sqlite3_str_appendchar(out, 1, ')');
  } else {
    sqlite3_str_appendall(out, "NULL");
  }
}

static void add_row(Lines *lines, sqlite3_stmt *row, uint32_t columns, uint32_t folded,
                    uint32_t collated) {
  sqlite3_str *out = sqlite3_str_new(NULL);
  for (uint32_t i = 0; i < columns; i++) {
    sqlite3_str_appendall(out, i ? ", " : "");
    append_value(out, row, (int)i, i < folded, i < folded && (collated >> i & 1));
  }
  char *text = allocated(sqlite3_str_finish(out));
  lines_add(lines, text);
  sqlite3_free(text);
}

static int bind_parameter(sqlite3_stmt *prepared, int position, const char *expression) {
  char *sql = allocated(sqlite3_mprintf("SELECT %s", expression));
  sqlite3_stmt *value = NULL;
  int code = sqlite3_prepare_v2(sqlite3_db_handle(prepared), sql, -1, &value, NULL);
  if (code == SQLITE_OK && (code = sqlite3_step(value)) == SQLITE_ROW)
    code = sqlite3_bind_value(prepared, position, sqlite3_column_value(value, 0));
  sqlite3_finalize(value);
  sqlite3_free(sql);
  return code;
}

static int prepare(const Side *side, const Statement *statement, sqlite3_stmt **prepared) {
  if (statement->kind == STATEMENT_DDL)
    return side_prepare_ddl(side, statement_sql(statement), prepared);
  char *sql = allocated(strdup(statement_sql(statement)));
  if (side->options.medley)
    statement_allow_indexes(sql);
  int code = sqlite3_prepare_v2(side->db, sql, -1, prepared, NULL);
  free(sql);
  for (size_t i = 0; code == SQLITE_OK && i < statement->parameters.count; i++)
    code = bind_parameter(*prepared, (int)i + 1, statement->parameters.items[i]);
  return code;
}

static int collect_rows(Outcome *outcome, sqlite3_stmt *prepared, const Statement *statement) {
  const RowRules *rules = &statement->rows;
  int code;
  while ((code = sqlite3_step(prepared)) == SQLITE_ROW) {
    if (statement->kind == STATEMENT_DDL)
      continue;
    const uint32_t columns = (uint32_t)sqlite3_column_count(prepared);
    add_row(&outcome->rows, prepared, columns, rules->loose, rules->collated);
    if (rules->sorted)
      add_row(&outcome->sort_keys, prepared, rules->sorted, rules->sorted, rules->collated);
  }
  lines_sort(&outcome->rows);
  return code == SQLITE_DONE ? SQLITE_OK : code;
}

/* A documented difference: under these clauses, a STRICT table's type error has another code. */
static bool is_recoded_type_error(const Outcome *outcome, const char *sql) {
  static const char prefix[] = "cannot store ";
  return outcome->code == SQLITE_MISMATCH &&
         strncmp(outcome->message, prefix, strlen(prefix)) == 0 &&
         (strstr(sql, " OR IGNORE ") || strstr(sql, " OR FAIL ") || strstr(sql, " OR ROLLBACK "));
}

Outcome outcome_run(const Side *side, const Statement *statement) {
  Outcome outcome = {0};
  sqlite3_stmt *prepared = NULL;
  outcome.code = prepare(side, statement, &prepared);
  if (outcome.code == SQLITE_OK)
    outcome.code = collect_rows(&outcome, prepared, statement);
  outcome.message = allocated(strdup(outcome.code ? sqlite3_errmsg(side->db) : "ok"));
  if (side->options.medley && is_recoded_type_error(&outcome, statement_sql(statement)))
    outcome.code = SQLITE_CONSTRAINT_DATATYPE;
  sqlite3_finalize(prepared);
  outcome.changes = sqlite3_changes64(side->db);
  outcome.rowid = sqlite3_last_insert_rowid(side->db);
  outcome.autocommit = sqlite3_get_autocommit(side->db);
  return outcome;
}

void outcome_free(Outcome *outcome) {
  free(outcome->message);
  lines_clear(&outcome->rows);
  lines_clear(&outcome->sort_keys);
}

bool outcome_is_type_error(const Outcome *outcome) {
  return outcome->code == SQLITE_MISMATCH || outcome->code == SQLITE_CONSTRAINT_DATATYPE;
}

static bool same_status(const Statement *statement, const Outcome *expected,
                        const Outcome *actual) {
  if (statement->kind == STATEMENT_DDL || statement->any_violation)
    return (expected->code & 0xff) == (actual->code & 0xff);
  if (expected->code != actual->code)
    return false;
  return statement->kind != STATEMENT_WRITE || strcmp(expected->message, actual->message) == 0;
}

static char *rows_difference(const char *what, const Lines *expected, const Lines *actual) {
  const size_t at = lines_difference(expected, actual);
  if (at == SIZE_MAX)
    return NULL;
  return DIFFERENCE("%s %d: expected %s (of %d rows), got %s (of %d)", what, (int)at + 1,
                    lines_at(expected, at), (int)expected->count, lines_at(actual, at),
                    (int)actual->count);
}

char *outcome_difference(const Statement *statement, const Outcome *expected,
                         const Outcome *actual) {
  if (!same_status(statement, expected, actual))
    return DIFFERENCE("status: expected %d (%s), got %d (%s)", expected->code, expected->message,
                      actual->code, actual->message);
  if (expected->autocommit != actual->autocommit)
    return DIFFERENCE("autocommit: expected %d, got %d", expected->autocommit, actual->autocommit);
  if (statement->kind == STATEMENT_WRITE && expected->changes != actual->changes)
    return DIFFERENCE("changes(): expected %lld, got %lld", (long long)expected->changes,
                      (long long)actual->changes);
  if (statement->sets_rowid && expected->changes > 0 && expected->rowid != actual->rowid)
    return DIFFERENCE("last_insert_rowid(): expected %lld, got %lld", (long long)expected->rowid,
                      (long long)actual->rowid);
  char *rows = rows_difference("row", &expected->rows, &actual->rows);
  return rows ? rows : rows_difference("sort key", &expected->sort_keys, &actual->sort_keys);
}
