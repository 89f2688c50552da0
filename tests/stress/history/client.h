// Runs a history's transactions through SQL, a statement at a time, and records what they see.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_CLIENT_H
#define MEDLEY_TESTS_STRESS_HISTORY_CLIENT_H

#include <stdatomic.h>

#include "tests/stress/history/history.h"
#include "tests/support/sql.h"

enum {
  SCAN_FORMS = 4 // by key or by rank, up or down
};

typedef struct Client {
  sqlite3 *db;
  _Atomic uint64_t *clock;
  sqlite3_stmt *begin;
  sqlite3_stmt *commit;
  sqlite3_stmt *rollback;
  sqlite3_stmt *by_key[MAX_TABLES][OPERATION_KINDS];
  sqlite3_stmt *scans[MAX_TABLES][SCAN_FORMS];
  Transaction *transaction; // under way, or NULL
  size_t number;            // its place in the history
  uint32_t step;
  uint32_t losses; // since its last COMMIT succeeded
} Client;

// One table of each index kind, each with a secondary index.
void client_create_tables(sqlite3 *db);

void client_open(Client *client, const char *store, _Atomic uint64_t *clock);
void client_close(Client *client);

void client_start(Client *client, History *history, size_t number);

// Runs the next operation, or the ending. Only the COMMIT of a writer may fail.
void client_step(Client *client);
void client_finish(Client *client);

#endif
