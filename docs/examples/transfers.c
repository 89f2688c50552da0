// Four threads move money between two accounts, through SQLite's C interface.
//
//     cc -pthread transfers.c $(pkg-config --cflags --libs medley sqlite3)
// or, beside the amalgamation:
//     cc -pthread -I. -DSQLITE_CORE transfers.c medley.c -lsqlite3
#include <medley_sqlite.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum {
  WRITERS = 4,
  TRANSFERS = 500,
  TOTAL = WRITERS * TRANSFERS
};

static void require(bool condition, const char *message) {
  if (!condition) {
    fprintf(stderr, "transfers: %s\n", message);
    exit(EXIT_FAILURE);
  }
}

static void expect(sqlite3 *db, int code, int expected) {
  if (code != expected)
    require(false, sqlite3_errmsg(db));
}

static void run(sqlite3 *db, const char *sql) {
  expect(db, sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
}

// Extended result codes tell a conflict from any other SQLITE_BUSY.
static sqlite3 *open_bank(void) {
  sqlite3 *db = NULL;
  const int code =
      sqlite3_open_v2(":memory:", &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_EXRESCODE, NULL);
  expect(db, code, SQLITE_OK);
  run(db, "SELECT medley_open('bank.medley')");
  return db;
}

// A busy program would prepare each statement once, and keep it.
static sqlite3_stmt *prepare_for(sqlite3 *db, const char *sql, int account) {
  sqlite3_stmt *statement = NULL;
  expect(db, sqlite3_prepare_v2(db, sql, -1, &statement, NULL), SQLITE_OK);
  expect(db, sqlite3_bind_int(statement, 1, account), SQLITE_OK);
  return statement;
}

static int balance_of(sqlite3 *db, int account) {
  sqlite3_stmt *query = prepare_for(db, "SELECT balance FROM account WHERE id = ?1", account);
  expect(db, sqlite3_step(query), SQLITE_ROW);
  const int balance = sqlite3_column_int(query, 0);
  sqlite3_finalize(query);
  return balance;
}

static void set_balance(sqlite3 *db, int account, int balance) {
  sqlite3_stmt *write = prepare_for(db, "REPLACE INTO account VALUES (?1, ?2)", account);
  expect(db, sqlite3_bind_int(write, 2, balance), SQLITE_OK);
  expect(db, sqlite3_step(write), SQLITE_DONE);
  sqlite3_finalize(write);
}

// A conflict comes from COMMIT, which has then rolled back.
static void transfer(sqlite3 *db, int source, int target, int amount) {
  int code;
  do {
    run(db, "BEGIN");
    set_balance(db, source, balance_of(db, source) - amount);
    set_balance(db, target, balance_of(db, target) + amount);
    code = sqlite3_exec(db, "COMMIT", NULL, NULL, NULL);
  } while (code == SQLITE_BUSY_SNAPSHOT);
  expect(db, code, SQLITE_OK);
}

static void *write_transfers(void *unused) {
  sqlite3 *db = open_bank();
  for (int i = 0; i < TRANSFERS; i++)
    transfer(db, 1, 2, 1);
  sqlite3_close(db);
  return unused;
}

int main(void) {
  require(sqlite3_auto_extension((void (*)(void))sqlite3_medley_init) == SQLITE_OK,
          "cannot register the extension");
  sqlite3 *db = open_bank();
  run(db, "CREATE VIRTUAL TABLE IF NOT EXISTS account USING medley("
          "id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0))");
  set_balance(db, 1, TOTAL);
  set_balance(db, 2, 0);

  pthread_t writers[WRITERS];
  for (int i = 0; i < WRITERS; i++)
    require(pthread_create(&writers[i], NULL, write_transfers, NULL) == 0, "cannot start a thread");
  for (int i = 0; i < WRITERS; i++)
    pthread_join(writers[i], NULL);

  printf("balances: %d %d\n", balance_of(db, 1), balance_of(db, 2));
  require(balance_of(db, 1) == 0 && balance_of(db, 2) == TOTAL, "a transfer was lost");
  sqlite3_close(db);
  return EXIT_SUCCESS;
}
