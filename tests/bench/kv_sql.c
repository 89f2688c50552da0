#include "tests/bench/kv_sql.h"

#include <stdlib.h>

Target subject_target(const Subject *subject) {
  const System *system = subject->system;
  // The durable backend opens whatever store it is given, so it also serves named volatile ones.
  const Backend backend = system->index != NULL ? BACKEND_MEDLEY_DURABLE
                          : system->durable     ? BACKEND_SQLITE_WAL
                                                : BACKEND_SQLITE_MEMORY;
  return (Target){backend, system->full_sync, subject->location, subject->extension,
                  .is_shared = false};
}

void subject_check_client(const Subject *subject, const Client *client) {
  if (!client_ok(client))
    bench_fail("%s: %s", subject->system->name, client->failure.message);
}

int64_t kv_sql_integer(SqlConnection *connection, const char *sql) {
  const int64_t result = client_integer(&connection->client, sql, NO_ARGS);
  subject_check_client(connection->subject, &connection->client);
  return result;
}

void kv_sql_expect(SqlConnection *connection, const char *sql, int64_t expected) {
  bench_expect(connection->subject->system->name, sql, kv_sql_integer(connection, sql), expected);
}

static void create_table(SqlConnection *connection) {
  const char *index = connection->subject->system->index;
  const char *sql = connection->subject->data.text_keys
                        ? "CREATE TABLE kv(k TEXT PRIMARY KEY, v INTEGER) WITHOUT ROWID"
                        : "CREATE TABLE kv(k INTEGER PRIMARY KEY, v INTEGER)";
  backend_format(&connection->target, &connection->client);
  if (index == NULL)
    client_script(&connection->client, sql);
  else
    client_integer(&connection->client, "SELECT medley_ddl(?, 'index=' || ?)",
                   ARGS(TEXT(sql), TEXT(index)));
}

static SqlConnection *open_connection(const Subject *subject, bool is_new) {
  SqlConnection *connection = bench_allocate(sizeof *connection);
  connection->subject = subject;
  connection->target = subject_target(subject);
  backend_connect(&connection->target, &connection->client);
  if (is_new)
    create_table(connection);
  const char *const texts[KV_STATEMENTS] = {
      [OPERATION_GET] = "SELECT v FROM kv WHERE k = ?",
      [OPERATION_INSERT] = "INSERT OR IGNORE INTO kv VALUES (?, ?)",
      [OPERATION_REMOVE] = "DELETE FROM kv WHERE k = ?",
      [KV_BEGIN_READ] = "BEGIN",
      [KV_BEGIN_WRITE] = backend_begin_write(connection->target.backend),
      [KV_COMMIT] = "COMMIT"};
  for (size_t i = 0; i < KV_STATEMENTS; i++)
    connection->statements[i] =
        statement_prepare(&connection->client, texts[i], i == OPERATION_GET ? "i" : "");
  subject_check_client(subject, &connection->client);
  return connection;
}

static void *sql_create(const Subject *subject) {
  return open_connection(subject, true);
}

static void *sql_connect(const Subject *subject, const void *first) {
  (void)first;
  return open_connection(subject, false);
}

static void sql_disconnect(void *opaque) {
  SqlConnection *connection = opaque;
  for (size_t i = 0; i < KV_STATEMENTS; i++)
    statement_finalize(&connection->statements[i]);
  backend_disconnect(&connection->client);
  subject_check_client(connection->subject, &connection->client);
  free(connection);
}

// Resets a statement that was stepped with `code`. After a conflict, rolls back and returns false.
static bool finish(SqlConnection *connection, sqlite3_stmt *statement, int code) {
  const bool succeeded = code == SQLITE_ROW || code == SQLITE_DONE;
  if (!succeeded && (code & 0xff) != SQLITE_BUSY)
    bench_fail("%s: %s (%s)", connection->subject->system->name,
               sqlite3_errmsg(connection->client.db), sqlite3_sql(statement));
  sqlite3_reset(statement); // only repeats the step's error
  if (!succeeded) {
    client_rollback(&connection->client);
    subject_check_client(connection->subject, &connection->client);
  }
  return succeeded;
}

static bool run(SqlConnection *connection, KvStatement which) {
  sqlite3_stmt *statement = connection->statements[which].handle;
  return finish(connection, statement, sqlite3_step(statement));
}

static bool apply(SqlConnection *connection, const Operation *operation, int32_t *growth) {
  sqlite3_stmt *statement = connection->statements[operation->kind].handle;
  int code = connection->subject->data.text_keys
                 ? sqlite3_bind_text(statement, 1, operation->text, KEY_TEXT_SIZE, SQLITE_STATIC)
                 : sqlite3_bind_int64(statement, 1, operation->key);
  if (code == SQLITE_OK && operation->kind == OPERATION_INSERT)
    code = sqlite3_bind_int64(statement, 2, kv_value(operation->key));
  if (code == SQLITE_OK)
    code = sqlite3_step(statement);
  if (code == SQLITE_ROW)
    kv_check_value(connection->subject, operation->key, sqlite3_column_int64(statement, 0));
  else if (operation->kind == OPERATION_INSERT)
    *growth += sqlite3_changes(connection->client.db);
  else if (operation->kind == OPERATION_REMOVE)
    *growth -= sqlite3_changes(connection->client.db);
  return finish(connection, statement, code);
}

static bool sql_transact(void *connection, const Batch *batch, int32_t *growth) {
  bool alive = run(connection, batch->writes ? KV_BEGIN_WRITE : KV_BEGIN_READ);
  *growth = 0;
  for (int32_t i = 0; i < batch->count && alive; i++)
    alive = apply(connection, &batch->operations[i], growth);
  return alive && run(connection, KV_COMMIT);
}

static void sql_settle(void *opaque) {
  SqlConnection *connection = opaque;
  backend_settle(&connection->target, &connection->client);
  subject_check_client(connection->subject, &connection->client);
}

static int64_t sql_count(void *connection) {
  return kv_sql_integer(connection, "SELECT count(*) FROM kv");
}

const KvDriver KV_SQL = {sql_create, sql_connect, sql_disconnect, sql_transact,
                         NULL,       sql_settle,  sql_count};
