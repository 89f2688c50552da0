// What the targets share: a connection, and SQL that may fail but must do no harm.
#ifndef MEDLEY_TESTS_FUZZ_CLIENT_H
#define MEDLEY_TESTS_FUZZ_CLIENT_H

#include <sqlite3.h>

#include "engine/base/bytes.h"

// Aborts, with the connection's last error if there is a connection.
#define CLIENT_REQUIRE(db, condition) ((condition) ? (void)0 : client_abort(db, #condition))
_Noreturn void client_abort(sqlite3 *db, const char *condition);

sqlite3 *client_connect(void);
void client_close(sqlite3 *db);

// Formats as sqlite3_mprintf does, and runs only the first statement. Returns whether it succeeded.
bool client_try(sqlite3 *db, const char *format, ...);

// Runs a statement with `text` as its parameter.
bool client_try_with(sqlite3 *db, const char *sql, Bytes text);

// Whether a query succeeds, and its first value is true.
bool client_holds(sqlite3 *db, const char *sql);

// Reads and writes every table of a sound store, through each column. It must stay sound.
void client_exercise(sqlite3 *db);

#endif
