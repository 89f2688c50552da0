#include "tests/api/fixture.h"

enum {
  TEXT_BYTES = 1 << 16,
  MOST_COLUMNS = 8
};

static _Thread_local char text[TEXT_BYTES];

const char *store_name(int kind) {
  return variant_store(kind == IN_MEMORY ? VOLATILE : DURABLE);
}

void add_store_test(TCase *tests, const TTest *test) {
  tcase_add_loop_test(tests, test, 0, STORE_KIND_COUNT);
}

void add_ordered_test(TCase *tests, const TTest *test) {
  tcase_add_loop_test(tests, test, VOLATILE, VOLATILE + 1);
  tcase_add_loop_test(tests, test, DURABLE, DURABLE + 1);
}

void expect_status(const Medley *db, MedleyStatus actual, MedleyStatus expected,
                   const char *fragment, const char *file, int line) {
  if (actual != expected || strstr(medley_message(db), fragment) == NULL)
    ck_abort_msg("%s:%d: expected %d with '%s', got %d with '%s'", file, line, expected, fragment,
                 actual, medley_message(db));
}

Medley *connect_to(const char *name) {
  Medley *db = NULL;
  const MedleyStatus status = medley_open(name, &db);
  EXPECT_OK(db, status);
  return db;
}

MedleyTable *table_of(Medley *db, const char *name) {
  MedleyTable *table = NULL;
  EXPECT_OK(db, medley_open_table(db, name, &table));
  return table;
}

MedleyCursor *cursor_on(MedleyTable *table, const MedleyRange *range) {
  MedleyCursor *cursor = NULL;
  MUST(medley_open_cursor(table, range, &cursor) == MEDLEY_OK);
  return cursor;
}

static void print_value(const char *separator, MedleyValue value) {
  char *end = text + strlen(text);
  const int room = (int)(text + TEXT_BYTES - end);
  if (value.type == MEDLEY_NULL)
    sqlite3_snprintf(room, end, "%sNULL", separator);
  else if (value.type == MEDLEY_INTEGER)
    sqlite3_snprintf(room, end, "%s%lld", separator, (long long)value.integer);
  else if (value.type == MEDLEY_REAL)
    sqlite3_snprintf(room, end, "%s%!.15g", separator, value.real);
  else
    sqlite3_snprintf(room, end, "%s%.*s", separator, (int)value.size, value.text);
}

// Returns whether there was a row.
static bool print_row(MedleyStatus status, const MedleyValue *row, size_t count) {
  if (status != MEDLEY_OK && status != MEDLEY_NOT_FOUND)
    ck_abort_msg("reading a row failed with %d", status);
  for (size_t i = 0; status == MEDLEY_OK && i < count; i++)
    print_value(i > 0 ? "|" : text[0] != '\0' ? " " : "", row[i]);
  return status == MEDLEY_OK;
}

const char *got(MedleyTable *table, const MedleyValue *key, size_t key_count, size_t column_count) {
  MedleyValue row[MOST_COLUMNS];
  text[0] = '\0';
  print_row(medley_get(table, key, key_count, row, column_count), row, column_count);
  return text;
}

const char *rest_of(MedleyCursor *cursor, size_t column_count) {
  MedleyValue row[MOST_COLUMNS];
  text[0] = '\0';
  while (print_row(medley_next(cursor, row, column_count), row, column_count)) {
  }
  return text;
}

const char *walked(MedleyTable *table, const MedleyRange *range, size_t column_count) {
  MedleyCursor *cursor = cursor_on(table, range);
  const char *rows = rest_of(cursor, column_count);
  medley_close_cursor(cursor);
  return rows;
}

static Clients clients_join(int variant, sqlite3 *sql) {
  Clients clients = {connect_to(variant_store(variant)), NULL, sql};
  const MedleyStatus status = medley_open_table(clients.db, "t", &clients.t);
  MUST(status == MEDLEY_OK || status == MEDLEY_NOT_FOUND);
  return clients;
}

Clients clients_open(int variant, const char *ddl) {
  return clients_join(variant, ddl == NULL ? variant_open(variant) : variant_create(variant, ddl));
}

Clients clients_sample(int variant) {
  return clients_join(variant, variant_sample(variant));
}

void clients_close(Clients clients) {
  EXPECT_OK(clients.db, medley_check(clients.db));
  // A durable store's cleaner may have one.
  if (strcmp(sql_rows(clients.sql, "SELECT value FROM medley_stats WHERE name = 'file_bytes'"),
             "0") == 0)
    ck_assert_int_eq(sql_statistic(clients.sql, "open_snapshots"), 0);
  medley_close(clients.db);
  sql_close(clients.sql);
}

sqlite3 *queue_join(int store_kind) {
  return sql_open_store(store_name(store_kind));
}

sqlite3 *queue_create(int store_kind) {
  sqlite3 *db = queue_join(store_kind);
  sql_run(db, "CREATE VIRTUAL TABLE jobs USING medley(payload, index=queue)");
  return db;
}

sqlite3 *stall_commit(int store_kind, const char *sql) {
  sqlite3 *db = sql_connect("app.db");
  sqlite3 *locker = sql_connect("app.db");
  sql_run(db,
          "PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS plain(a); SELECT medley_open(%Q);"
          "BEGIN; INSERT INTO plain VALUES (1); %s",
          store_name(store_kind), sql);
  sql_run(locker, "BEGIN; SELECT * FROM plain");
  EXPECT_ERROR(db, SQLITE_BUSY, "database is locked", "COMMIT");
  sql_close(locker);
  return db;
}
