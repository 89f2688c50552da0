#include "tests/conformance/sqllogic/verify.h"

#include <md5.h>
#include <stdlib.h>
#include <string.h>

#define FAILURE(...) allocated(sqlite3_mprintf(__VA_ARGS__))

static void append_text(sqlite3_str *out, const uint8_t *text) {
  if (!text || !*text) {
    sqlite3_str_appendall(out, "(empty)");
    return;
  }
  for (; *text; text++)
    sqlite3_str_appendchar(out, 1, (char)(*text < ' ' || *text > '~' ? '@' : *text));
}

static void append_value(sqlite3_str *out, sqlite3_stmt *query, int column, char type) {
  if (sqlite3_column_type(query, column) == SQLITE_NULL)
    sqlite3_str_appendall(out, "NULL");
  else if (type == 'I')
    sqlite3_str_appendf(out, "%d", sqlite3_column_int(query, column));
  else if (type == 'R')
    sqlite3_str_appendf(out, "%.3f", sqlite3_column_double(query, column));
  else
    append_text(out, sqlite3_column_text(query, column));
}

/* A newline sorts below every printed character, so joined rows sort column by column. */
static void add_row(Lines *rows, sqlite3_stmt *query, const char *types) {
  sqlite3_str *out = sqlite3_str_new(NULL);
  for (int column = 0; types[column]; column++) {
    append_value(out, query, column, types[column]);
    sqlite3_str_appendchar(out, 1, '\n');
  }
  char *row = allocated(sqlite3_str_finish(out));
  lines_add(rows, row);
  sqlite3_free(row);
}

/* Replaces rows with their values, in the order that the record asks for. */
static void flatten(Lines *result, SortMode sort) {
  Lines values = {0};
  if (sort == SORT_ROWS)
    lines_sort(result);
  for (size_t i = 0; i < result->count; i++) {
    char *rest = NULL;
    for (char *at = strtok_r(result->items[i], "\n", &rest); at; at = strtok_r(NULL, "\n", &rest))
      lines_add(&values, at);
  }
  if (sort == SORT_VALUES)
    lines_sort(&values);
  lines_clear(result);
  *result = values;
}

static void replace_with_hash(Lines *values) {
  MD5_CTX context;
  MD5Init(&context);
  for (size_t i = 0; i < values->count; i++) {
    MD5Update(&context, (const uint8_t *)values->items[i], strlen(values->items[i]));
    MD5Update(&context, (const uint8_t *)"\n", 1);
  }
  char digest[MD5_DIGEST_STRING_LENGTH];
  char line[96];
  snprintf(line, sizeof line, "%zu values hashing to %s", values->count, MD5End(&context, digest));
  lines_clear(values);
  lines_add(values, line);
}

static char *compare_result(Lines *result, const Record *record) {
  const Lines *expected = &record->expected;
  flatten(result, record->sort);
  if (expected->count == 1 && strstr(expected->items[0], " values hashing to "))
    replace_with_hash(result);
  const size_t at = lines_difference(expected, result);
  if (at == SIZE_MAX)
    return NULL;
  return FAILURE("value %llu: expected %s, got %s", (unsigned long long)at + 1,
                 lines_at(expected, at), lines_at(result, at));
}

static char *verify_rows(sqlite3_stmt *query, const Record *record) {
  const int columns = (int)strlen(record->types);
  if (sqlite3_column_count(query) != columns)
    return FAILURE("expected %d columns, got %d", columns, sqlite3_column_count(query));
  Lines result = {0};
  int code;
  while ((code = sqlite3_step(query)) == SQLITE_ROW)
    add_row(&result, query, record->types);
  char *failure = code == SQLITE_DONE ? compare_result(&result, record)
                                      : FAILURE("%s", sqlite3_errmsg(sqlite3_db_handle(query)));
  lines_clear(&result);
  return failure;
}

static char *verify_query(const Side *side, const Record *record) {
  sqlite3_stmt *query = NULL;
  if (sqlite3_prepare_v2(side->db, record->sql, -1, &query, NULL) != SQLITE_OK)
    return FAILURE("%s", sqlite3_errmsg(side->db));
  char *failure = verify_rows(query, record);
  sqlite3_finalize(query);
  return failure;
}

char *verify_record(const Side *side, const Record *record) {
  if (record->kind == RECORD_MALFORMED)
    return FAILURE("malformed record");
  if (record->kind == RECORD_QUERY)
    return verify_query(side, record);
  const bool succeeded = side_execute(side, record->sql) == SQLITE_OK;
  if (succeeded == (record->kind == RECORD_STATEMENT_OK))
    return NULL;
  return FAILURE("%s", succeeded ? "expected an error" : sqlite3_errmsg(side->db));
}
