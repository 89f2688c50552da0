/*
 * One SQLite connection and the calls made on it.
 *
 * The first failure sticks: it is kept in the client, and later calls do nothing and yield zeros
 * and empty strings. A transaction can therefore be written as straight-line code and judged once,
 * at its end.
 */
#ifndef TPCC_CLIENT_H
#define TPCC_CLIENT_H

#include "tpcc/failure.h"

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  sqlite3 *db;
  int status;      /* SQLITE_OK, or the extended code of the first failure */
  Failure failure; /* meaningful when status is not SQLITE_OK */
} Client;

typedef struct {
  sqlite3_stmt *handle;
  const char *columns; /* a letter for each result column: 'i' for integer, 't' for text */
} Statement;

typedef struct {
  int type; /* SQLITE_INTEGER, SQLITE_TEXT or SQLITE_NULL */
  int64_t integer;
  const char *text; /* borrowed until the statement has finished */
} Value;

typedef struct {
  const Value *values;
  int count;
} Arguments;

#define INT(number) ((Value){.type = SQLITE_INTEGER, .integer = (number)})
#define TEXT(string) ((Value){.type = SQLITE_TEXT, .text = (string)})
#define NULL_VALUE ((Value){.type = SQLITE_NULL})
#define ARGS(...)                                                                                  \
  ((Arguments){(const Value[]){__VA_ARGS__}, sizeof((Value[]){__VA_ARGS__}) / sizeof(Value)})
#define NO_ARGS ((Arguments){NULL, 0})

enum {
  ROW_COLUMNS = 16,
  ROW_BYTES = 768,
};

/* A copy of a result row. Each column is in `integer` or in `text`, as its letter says. */
typedef struct {
  int64_t integer[ROW_COLUMNS];
  const char *text[ROW_COLUMNS];
  char bytes[ROW_BYTES];
} Row;

static inline bool client_ok(const Client *client) {
  return client->status == SQLITE_OK;
}

/* Records a failure unless there already is one. `context` says what was being done. */
void client_fail(Client *client, int status, const char *cause, const char *context);

/* Records SQLite's own message if `status` is not SQLITE_OK. */
void client_check(Client *client, int status, const char *context);

/* Abandons the open transaction, if any, and forgets the failure that ended it. */
void client_rollback(Client *client);

/* Prepare, run and finalize in one call, for statements outside the timed run. */
void client_script(Client *client, const char *sql);
int64_t client_integer(Client *client, const char *sql, Arguments arguments);

Statement statement_prepare(Client *client, const char *sql, const char *columns);
void statement_finalize(Statement *statement);

/* Runs a statement that returns no rows. */
void statement_run(Client *client, const Statement *statement, Arguments arguments);

/* Copies the first row, if there is one. */
bool statement_find(Client *client, const Statement *statement, Arguments arguments, Row *row);

/* The same, where a missing row is a failure. */
void statement_get(Client *client, const Statement *statement, Arguments arguments, Row *row);

/* For many rows: bind, then call statement_next until it returns false. */
void statement_bind(Client *client, const Statement *statement, Arguments arguments);
bool statement_next(Client *client, const Statement *statement, Row *row);

#endif
