#include "tests/faults/model.h"

#include <stdio.h>

#include "engine/base/bytes.h"

enum {
  SQL_BYTES = 256
};

#define OBJECTS_SQL                                                                                \
  "SELECT name FROM %s WHERE type IN (%s) AND sql NOT NULL AND name <> 'sqlite_sequence'"          \
  " ORDER BY 1"

// Converts nothing, so that it allocates nothing.
static uint64_t digest_column(sqlite3_stmt *statement, int column, uint64_t digest) {
  const int type = sqlite3_column_type(statement, column);
  double number = 0;
  Bytes bytes = {(const uint8_t *)&number, sizeof number};
  if (type == SQLITE_TEXT || type == SQLITE_BLOB) {
    bytes.data = sqlite3_column_blob(statement, column);
    bytes.size = (size_t)sqlite3_column_bytes(statement, column);
  } else {
    number = sqlite3_column_double(statement, column);
  }
  return bytes_hash(bytes, digest + (uint64_t)type);
}

Answer answer_of(sqlite3 *db, const char *sql) {
  Answer answer = {SQLITE_OK, 0};
  while (answer.code == SQLITE_OK && *sql != '\0') {
    sqlite3_stmt *statement = NULL;
    answer.code = sqlite3_prepare_v2(db, sql, -1, &statement, &sql);
    if (answer.code != SQLITE_OK)
      break;
    while ((answer.code = sqlite3_step(statement)) == SQLITE_ROW) {
      for (int i = 0; i < sqlite3_column_count(statement); i++)
        answer.rows = digest_column(statement, i, answer.rows);
    }
    answer.code = answer.code == SQLITE_DONE ? SQLITE_OK : answer.code;
    sqlite3_finalize(statement);
  }
  answer.code &= 0xff;
  return answer;
}

static int print_row(void *context, int count, char **values, char **names) {
  (void)context, (void)names;
  for (int i = 0; i < count; i++)
    fprintf(stderr, "  %.40s%s", values[i] == NULL ? "NULL" : values[i], i + 1 < count ? "" : "\n");
  return 0;
}

static void print_answer(const char *label, sqlite3 *db, const char *sql) {
  fprintf(stderr, "%s: %s\n", label, sql);
  if (sqlite3_exec(db, sql, print_row, NULL, NULL) != SQLITE_OK)
    fprintf(stderr, "  %s\n", sqlite3_errmsg(db));
}

bool answers_agree(sqlite3 *db, const char *sql, sqlite3 *model, const char *model_sql) {
  const Answer actual = answer_of(db, sql);
  const Answer expected = answer_of(model, model_sql);
  if (actual.code == SQLITE_OK && expected.code == SQLITE_OK && actual.rows == expected.rows)
    return true;
  print_answer("actual", db, sql);
  print_answer("expected", model, model_sql);
  return false;
}

static int compare_table(void *context, int count, char **values, char **names) {
  (void)count, (void)names;
  sqlite3 *const *pair = context;
  char sql[SQL_BYTES];
  snprintf(sql, sizeof sql, "SELECT * FROM %s ORDER BY 1", values[0]);
  return !answers_agree(pair[0], sql, pair[1], sql);
}

bool model_matches(sqlite3 *model, sqlite3 *db, const char *catalog) {
  char objects[SQL_BYTES];
  char model_objects[SQL_BYTES];
  char tables[SQL_BYTES];
  sqlite3 *pair[] = {db, model};
  snprintf(objects, sizeof objects, OBJECTS_SQL, catalog, "'table', 'index'");
  snprintf(model_objects, sizeof model_objects, OBJECTS_SQL, "sqlite_schema", "'table', 'index'");
  snprintf(tables, sizeof tables, OBJECTS_SQL, "sqlite_schema", "'table'");
  return answers_agree(db, objects, model, model_objects) &&
         sqlite3_exec(model, tables, compare_table, pair, NULL) == SQLITE_OK;
}
