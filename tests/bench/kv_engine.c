// The C engine: tables through medley.h.
#include <stdlib.h>

#include "engine/medley.h"
#include "tests/bench/kv.h"

static const char TABLE_NAME[] = "kv";

typedef struct EngineConnection {
  const Subject *subject;
  Medley *db;
  MedleyTable *table;
} EngineConnection;

static void require(const EngineConnection *connection, MedleyStatus status) {
  if (status != MEDLEY_OK)
    bench_fail("%s: %s", connection->subject->system->name, medley_message(connection->db));
}

static MedleyKind kind_named(const char *index) {
  return strcmp(index, "hash") == 0       ? MEDLEY_HASH
         : strcmp(index, "skiplist") == 0 ? MEDLEY_SKIPLIST
                                          : MEDLEY_AUTO;
}

static EngineConnection *open_connection(const Subject *subject, bool is_new) {
  const MedleyColumn columns[] = {
      {"k", .type = subject->data.text_keys ? MEDLEY_TEXT : MEDLEY_INTEGER},
      {"v", .type = MEDLEY_INTEGER}};
  EngineConnection *connection = bench_allocate(sizeof *connection);
  connection->subject = subject;
  require(connection, medley_open(subject->location, &connection->db));
  if (is_new)
    require(connection, medley_create_table(connection->db, TABLE_NAME,
                                            kind_named(subject->system->index), columns, 2, 1));
  require(connection, medley_open_table(connection->db, TABLE_NAME, &connection->table));
  return connection;
}

static void *engine_create(const Subject *subject) {
  return open_connection(subject, true);
}

static void *engine_connect(const Subject *subject, const void *first) {
  (void)first;
  return open_connection(subject, false);
}

static void engine_disconnect(void *opaque) {
  EngineConnection *connection = opaque;
  medley_close(connection->db);
  free(connection);
}

// Returns by how many rows the table grew.
static int32_t apply(const EngineConnection *connection, const Operation *operation) {
  const MedleyValue key = connection->subject->data.text_keys
                              ? (MedleyValue){MEDLEY_TEXT, KEY_TEXT_SIZE, .text = operation->text}
                              : medley_integer(operation->key);
  MedleyValue row[2] = {key, medley_integer(kv_value(operation->key))};
  MedleyStatus status;
  if (operation->kind == OPERATION_INSERT)
    status = medley_insert(connection->table, row, 2, NULL);
  else if (operation->kind == OPERATION_REMOVE)
    status = medley_remove(connection->table, &key, 1);
  else
    status = medley_get(connection->table, &key, 1, row, 2);
  if (status == (operation->kind == OPERATION_INSERT ? MEDLEY_EXISTS : MEDLEY_NOT_FOUND))
    return 0;
  require(connection, status);
  kv_check_value(connection->subject, operation->key, row[1].integer);
  return (operation->kind == OPERATION_INSERT) - (operation->kind == OPERATION_REMOVE);
}

static bool engine_transact(void *opaque, const Batch *batch, int32_t *growth) {
  const EngineConnection *connection = opaque;
  *growth = 0;
  require(connection, medley_begin(connection->db));
  for (int32_t i = 0; i < batch->count; i++)
    *growth += apply(connection, &batch->operations[i]);
  const MedleyStatus status = medley_commit(connection->db);
  if (status != MEDLEY_CONFLICT)
    require(connection, status);
  return status == MEDLEY_OK;
}

static int32_t engine_run_alone(void *opaque, const Operation *operation) {
  return apply(opaque, operation);
}

static void engine_settle(void *opaque) {
  const EngineConnection *connection = opaque;
  require(connection, medley_sync(connection->db));
}

static int64_t engine_count(void *opaque) {
  const EngineConnection *connection = opaque;
  MedleyCursor *cursor = NULL;
  int64_t rows = 0;
  MedleyStatus status = medley_open_cursor(connection->table, NULL, &cursor);
  while (status == MEDLEY_OK && (status = medley_next(cursor, NULL, 0)) == MEDLEY_OK)
    rows++;
  require(connection, status == MEDLEY_NOT_FOUND ? MEDLEY_OK : status);
  medley_close_cursor(cursor);
  return rows;
}

const KvDriver KV_ENGINE = {engine_create,    engine_connect, engine_disconnect, engine_transact,
                            engine_run_alone, engine_settle,  engine_count};
