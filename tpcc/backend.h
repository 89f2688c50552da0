/* Everything that differs between the backends: connecting, the route for DDL, and BEGIN. */
#ifndef TPCC_BACKEND_H
#define TPCC_BACKEND_H

#include "tpcc/client.h"

typedef enum {
  BACKEND_MEDLEY,
  BACKEND_MEDLEY_DURABLE,
  BACKEND_SQLITE_MEMORY,
  BACKEND_SQLITE_WAL,
  BACKEND_COUNT,
} Backend;

/* A database to connect to. */
typedef struct {
  Backend backend;
  bool full_sync;
  const char *path;      /* for the file backends */
  const char *extension; /* for the Medley backends */
  bool is_shared;        /* other processes may open the file meanwhile */
} Target;

const char *backend_name(Backend backend);
bool backend_is_medley(Backend backend);
bool backend_has_file(Backend backend);

/* Sets SQLite's process-wide options. Must precede any other use of SQLite. */
bool backend_configure_sqlite(Failure *failure);

/* A failure is left in the client, which must be disconnected either way. */
void backend_connect(const Target *target, Client *client);
void backend_disconnect(Client *client);

/* Makes the settings that belong to a new database and not to a connection. */
void backend_format(const Target *target, Client *client);
void backend_ddl(const Target *target, Client *client, const char *sql);

/* Finishes writing out a load, so that the timed run does not pay for it. */
void backend_settle(const Target *target, Client *client);

/* The statement that begins a transaction that will write. */
const char *backend_begin_write(Backend backend);

#endif
