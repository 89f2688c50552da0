#include "tpcc/client.h"

#include <string.h>

void client_fail(Client *client, int status, const char *cause, const char *context) {
  if (!client_ok(client))
    return;
  client->status = status;
  failure_set(&client->failure, "%s (%.120s)", cause, context);
}

void client_check(Client *client, int status, const char *context) {
  if (status != SQLITE_OK)
    client_fail(client, status, sqlite3_errmsg(client->db), context);
}

void client_rollback(Client *client) {
  client->status = SQLITE_OK;
  /* A COMMIT that lost a conflict has rolled back already. */
  if (!sqlite3_get_autocommit(client->db))
    client_script(client, "ROLLBACK");
}

void client_script(Client *client, const char *sql) {
  if (client_ok(client))
    client_check(client, sqlite3_exec(client->db, sql, NULL, NULL, NULL), sql);
}

int64_t client_integer(Client *client, const char *sql, Arguments arguments) {
  Statement statement = statement_prepare(client, sql, "i");
  Row row = {0};
  statement_get(client, &statement, arguments, &row);
  statement_finalize(&statement);
  return row.integer[0];
}

Statement statement_prepare(Client *client, const char *sql, const char *columns) {
  Statement statement = {.columns = columns};
  if (!client_ok(client))
    return statement;
  const int status =
      sqlite3_prepare_v3(client->db, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement.handle, NULL);
  client_check(client, status, sql);
  const int count = sqlite3_column_count(statement.handle);
  if (count > ROW_COLUMNS || (size_t)count != strlen(columns))
    client_fail(client, SQLITE_MISUSE, "the client does not read every column", sql);
  return statement;
}

void statement_finalize(Statement *statement) {
  sqlite3_finalize(statement->handle); /* only repeats an error that was already recorded */
  statement->handle = NULL;
}

static void check_statement(Client *client, const Statement *statement, int status) {
  if (status != SQLITE_OK)
    client_check(client, status, sqlite3_sql(statement->handle));
}

static int bind_value(sqlite3_stmt *handle, int position, const Value *value) {
  switch (value->type) {
  case SQLITE_INTEGER:
    return sqlite3_bind_int64(handle, position, value->integer);
  case SQLITE_TEXT:
    return sqlite3_bind_text(handle, position, value->text, -1, SQLITE_STATIC);
  default:
    return sqlite3_bind_null(handle, position);
  }
}

void statement_bind(Client *client, const Statement *statement, Arguments arguments) {
  for (int i = 0; i < arguments.count && client_ok(client); i++)
    check_statement(client, statement, bind_value(statement->handle, i + 1, &arguments.values[i]));
}

/* Resets the statement unless it stands on a row. */
static bool step(Client *client, const Statement *statement) {
  if (!client_ok(client))
    return false;
  const int status = sqlite3_step(statement->handle);
  if (status == SQLITE_ROW)
    return true;
  if (status != SQLITE_DONE)
    check_statement(client, statement, status);
  check_statement(client, statement, sqlite3_reset(statement->handle));
  return false;
}

static bool copy_row(const Statement *statement, Row *row) {
  size_t used = 0;
  for (int i = 0; statement->columns[i] != '\0'; i++) {
    if (statement->columns[i] == 'i') {
      row->integer[i] = sqlite3_column_int64(statement->handle, i);
      continue;
    }
    const unsigned char *text = sqlite3_column_text(statement->handle, i);
    const size_t size = (size_t)sqlite3_column_bytes(statement->handle, i) + 1;
    if (text == NULL || size > sizeof row->bytes - used)
      return false;
    row->text[i] = memcpy(row->bytes + used, text, size);
    used += size;
  }
  return true;
}

static void clear_row(Row *row) {
  for (int i = 0; i < ROW_COLUMNS; i++) {
    row->integer[i] = 0;
    row->text[i] = "";
  }
}

bool statement_next(Client *client, const Statement *statement, Row *row) {
  if (step(client, statement)) {
    if (copy_row(statement, row))
      return true;
    client_fail(client, SQLITE_MISMATCH, "a text column is NULL or too long",
                sqlite3_sql(statement->handle));
    check_statement(client, statement, sqlite3_reset(statement->handle));
  }
  clear_row(row);
  return false;
}

void statement_run(Client *client, const Statement *statement, Arguments arguments) {
  statement_bind(client, statement, arguments);
  while (step(client, statement))
    continue;
}

bool statement_find(Client *client, const Statement *statement, Arguments arguments, Row *row) {
  statement_bind(client, statement, arguments);
  if (!statement_next(client, statement, row))
    return false;
  check_statement(client, statement, sqlite3_reset(statement->handle));
  return true;
}

void statement_get(Client *client, const Statement *statement, Arguments arguments, Row *row) {
  if (!statement_find(client, statement, arguments, row) && client_ok(client))
    client_fail(client, SQLITE_NOTFOUND, "a row is missing", sqlite3_sql(statement->handle));
}
