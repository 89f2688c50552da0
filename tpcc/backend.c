#include "tpcc/backend.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
  BUSY_YIELDS = 4,
  BUSY_SLEEP_NS = 100000,
  BUSY_ATTEMPTS = 20000,
};

const char *backend_name(Backend backend) {
  static const char *const names[BACKEND_COUNT] = {"medley", "medley-durable", "sqlite-memory",
                                                   "sqlite-wal"};
  return names[backend];
}

bool backend_is_medley(Backend backend) {
  return backend == BACKEND_MEDLEY || backend == BACKEND_MEDLEY_DURABLE;
}

bool backend_has_file(Backend backend) {
  return backend == BACKEND_MEDLEY_DURABLE || backend == BACKEND_SQLITE_WAL;
}

bool backend_configure_sqlite(Failure *failure) {
  if (!sqlite3_threadsafe())
    return failure_set(failure, "this SQLite was built without threads; link a threadsafe one");
  /* Memory statistics put every allocation of every thread behind one mutex. */
  const int status = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  return status == SQLITE_OK ||
         failure_set(failure, "cannot configure SQLite: %s", sqlite3_errstr(status));
}

/* sqlite3_busy_timeout sleeps for up to 100 ms, where a transaction takes a fraction of one. */
static int wait_for_writer(void *unused, int attempts) {
  (void)unused;
  if (attempts < BUSY_YIELDS)
    sched_yield();
  else
    nanosleep(&(const struct timespec){.tv_nsec = BUSY_SLEEP_NS}, NULL); /* may end early */
  return attempts < BUSY_ATTEMPTS;
}

static void tune_wal(const Target *target, Client *client) {
  client_check(client, sqlite3_busy_handler(client->db, wait_for_writer, NULL), "busy handler");
  client_script(client,
                target->full_sync ? "PRAGMA synchronous=FULL" : "PRAGMA synchronous=NORMAL");
  /* Rare checkpoints write each hot page back fewer times. mmap_size stays 0: it is slower, since
     SQLite maps the file anew whenever another connection has committed. */
  client_script(client, "PRAGMA cache_size=-16000000; PRAGMA wal_autocheckpoint=16000");
}

static void load_extension(const Target *target, Client *client) {
  client_check(client,
               sqlite3_db_config(client->db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, (int *)NULL),
               "enabling extensions");
  if (!client_ok(client))
    return;
  /* SQLite tries the name, then the name with ".so", and reports only the second error. Without the
     suffix, that error is about the real file. */
  const size_t length = strlen(target->extension);
  const bool has_suffix = length > 3 && strcmp(target->extension + length - 3, ".so") == 0;
  char *stem = strndup(target->extension, has_suffix ? length - 3 : length);
  char *message = NULL;
  const int status =
      stem == NULL ? SQLITE_NOMEM
                   : sqlite3_load_extension(client->db, stem, "sqlite3_medley_init", &message);
  if (status != SQLITE_OK)
    client_fail(client, status, message != NULL ? message : sqlite3_errstr(status),
                "give the path of medley.so with --extension");
  sqlite3_free(message);
  free(stem);
}

static void open_store(const Target *target, Client *client) {
  load_extension(target, client);
  if (target->backend == BACKEND_MEDLEY)
    client_script(client, "SELECT medley_open(':memory:tpcc')");
  else
    client_integer(client, "SELECT medley_open(?, ?)",
                   ARGS(TEXT(target->path), TEXT(target->full_sync ? "sync=full" : "sync=normal")));
}

void backend_connect(const Target *target, Client *client) {
  const char *name = target->backend == BACKEND_SQLITE_WAL ? target->path : ":memory:";
  const int flags =
      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
  /* A process that has the file to itself, as it has a store, needs no system call to lock it. */
  const char *vfs =
      target->backend == BACKEND_SQLITE_WAL && !target->is_shared ? "unix-excl" : NULL;
  *client = (Client){.status = SQLITE_OK};
  client_check(client, sqlite3_open_v2(name, &client->db, flags, vfs), name);
  if (!client_ok(client))
    return;
  client_script(client, "PRAGMA temp_store=MEMORY");
  if (backend_is_medley(target->backend))
    open_store(target, client);
  else if (target->backend == BACKEND_SQLITE_WAL)
    tune_wal(target, client);
}

void backend_disconnect(Client *client) {
  client_check(client, sqlite3_close(client->db), "closing the connection");
  client->db = NULL;
}

void backend_format(const Target *target, Client *client) {
  if (target->backend != BACKEND_SQLITE_WAL)
    return;
  client_script(client, "PRAGMA journal_mode=WAL");
  if (!client_integer(client, "SELECT journal_mode = 'wal' FROM pragma_journal_mode", NO_ARGS))
    client_fail(client, SQLITE_CANTOPEN, "this file system does not support WAL", target->path);
}

void backend_ddl(const Target *target, Client *client, const char *sql) {
  if (backend_is_medley(target->backend))
    client_integer(client, "SELECT medley_ddl(?)", ARGS(TEXT(sql)));
  else
    client_script(client, sql);
}

void backend_settle(const Target *target, Client *client) {
  if (target->backend == BACKEND_MEDLEY_DURABLE)
    client_script(client, "SELECT medley_sync()");
  else if (target->backend == BACKEND_SQLITE_WAL)
    client_script(client, "PRAGMA wal_checkpoint(RESTART)");
}

const char *backend_begin_write(Backend backend) {
  /* In WAL mode a deferred transaction fails when it starts to write, and cannot wait instead. */
  return backend == BACKEND_SQLITE_WAL ? "BEGIN IMMEDIATE" : "BEGIN";
}
