#include "tests/fuzz/client.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "vtab/medley_sqlite.h"

enum {
  SQLITE_HEAP_LIMIT = 64 << 20, // SQL may ask for a gigabyte, and that is no bug
  MOST_NAMES = 8
};

void client_abort(sqlite3 *db, const char *condition) {
  fprintf(stderr, "expected %s: %s\n", condition, db == NULL ? "" : sqlite3_errmsg(db));
  abort();
}

// The fuzzers have the extension compiled in, and the replay loads it.
sqlite3 *client_connect(void) {
  sqlite3 *db = NULL;
  sqlite3_hard_heap_limit64(SQLITE_HEAP_LIMIT);
  CLIENT_REQUIRE(db, sqlite3_open(":memory:", &db) == SQLITE_OK);
#ifdef SQLITE_CORE
  char *message = NULL;
  CLIENT_REQUIRE(db, sqlite3_medley_init(db, &message, NULL) == SQLITE_OK);
#else
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, NULL);
  CLIENT_REQUIRE(db, sqlite3_load_extension(db, TEST_EXTENSION, NULL, NULL) == SQLITE_OK);
#endif
  return db;
}

void client_close(sqlite3 *db) {
  CLIENT_REQUIRE(db, sqlite3_close(db) == SQLITE_OK);
}

bool client_try_with(sqlite3 *db, const char *sql, Bytes text) {
  sqlite3_stmt *statement = NULL;
  int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
  if (code == SQLITE_OK && text.data != NULL)
    code = sqlite3_bind_text(statement, 1, (const char *)text.data, (int)text.size, SQLITE_STATIC);
  while (code == SQLITE_OK || code == SQLITE_ROW)
    code = sqlite3_step(statement);
  sqlite3_finalize(statement);
  return code == SQLITE_DONE;
}

bool client_try(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  const bool succeeded = sql != NULL && client_try_with(db, sql, (Bytes){0});
  sqlite3_free(sql);
  return succeeded;
}

bool client_holds(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement = NULL;
  const bool holds = sqlite3_prepare_v2(db, sql, -1, &statement, NULL) == SQLITE_OK &&
                     sqlite3_step(statement) == SQLITE_ROW && sqlite3_column_int(statement, 0) != 0;
  sqlite3_finalize(statement);
  return holds;
}

typedef struct Names {
  char *names[MOST_NAMES];
  size_t count;
} Names;

static int add_name(void *context, int count, char **values, char **columns) {
  (void)count, (void)columns;
  Names *names = context;
  names->names[names->count++] = sqlite3_mprintf("%s", values[0]);
  return names->count == MOST_NAMES;
}

typedef void NameVisitor(sqlite3 *db, const char *table, const char *name);

// The query is over before the first visit. `format` may mention the table.
static void for_each_name(sqlite3 *db, const char *format, const char *table, NameVisitor *visit) {
  Names names = {0};
  char *sql = sqlite3_mprintf(format, table);
  sqlite3_exec(db, sql, add_name, &names, NULL);
  sqlite3_free(sql);
  for (size_t i = 0; i < names.count; i++) {
    visit(db, table, names.names[i]);
    sqlite3_free(names.names[i]);
  }
}

static void exercise_column(sqlite3 *db, const char *table, const char *column) {
  client_try(db, "SELECT * FROM \"%w\" WHERE \"%w\" IN (1, 'a')", table, column);
  client_try(db, "SELECT * FROM \"%w\" WHERE \"%w\" > 0 ORDER BY \"%w\" DESC", table, column,
             column);
  client_try(db, "INSERT INTO \"%w\"(\"%w\") VALUES (7), ('seven')", table, column);
  client_try(db, "UPDATE OR REPLACE \"%w\" SET \"%w\" = \"%w\" + 1", table, column, column);
}

static void exercise_table(sqlite3 *db, const char *unused, const char *table) {
  (void)unused;
  client_try(db, "SELECT * FROM \"%w\"", table);
  client_try(db, "INSERT INTO \"%w\" DEFAULT VALUES", table);
  for_each_name(db, "SELECT name FROM pragma_table_info(%Q) LIMIT 4", table, exercise_column);
  client_try(db, "INSERT OR REPLACE INTO \"%w\" SELECT * FROM \"%w\"", table, table);
  client_try(db, "SELECT medley_ddl(printf('ALTER TABLE \"%%w\" ADD added DEFAULT 1', %Q))", table);
  client_try(db, "DELETE FROM \"%w\" WHERE rowid %% 2", table);
}

void client_exercise(sqlite3 *db) {
  CLIENT_REQUIRE(db, client_holds(db, "SELECT medley_check() = 'ok'"));
  for_each_name(db, "SELECT name FROM medley_schema WHERE type = 'table'", NULL, exercise_table);
  CLIENT_REQUIRE(db, client_holds(db, "SELECT medley_check() = 'ok'"));
}
