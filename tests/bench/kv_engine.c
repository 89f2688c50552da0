// The engine without SQL, doing what a public interface would: it finds the table in each
// transaction, takes typed values in, and gives a column's value out.
#include <stdlib.h>

#include "engine/store/session.h"
#include "engine/table/catalog.h"
#include "engine/table/modify.h"
#include "engine/txn/scan.h"
#include "tests/bench/kv.h"

static const char TABLE_NAME[] = "kv";

typedef struct EngineConnection {
  const Subject *subject;
  Session *session;
  Buffer key;
  Error error;
} EngineConnection;

static void require(const EngineConnection *connection, Status status) {
  if (status != STATUS_OK)
    bench_fail("%s: %s", connection->subject->system->name,
               error_message(&connection->error, status));
}

static void *engine_connect(const Subject *subject, const void *first) {
  (void)first;
  EngineConnection *connection = bench_allocate(sizeof *connection);
  connection->subject = subject;
  require(connection, session_open(subject->location, &connection->error, &connection->session));
  return connection;
}

static void engine_disconnect(void *opaque) {
  EngineConnection *connection = opaque;
  buffer_free(access_cache(&connection->session->access), &connection->key);
  session_close(connection->session);
  free(connection);
}

static MapKind map_kind(const char *index) {
  return names_equal(index, "hash")       ? MAP_HASHED
         : names_equal(index, "skiplist") ? MAP_ORDERED
                                          : MAP_BOTH;
}

static void *engine_create(const Subject *subject) {
  EngineConnection *connection = engine_connect(subject, NULL);
  const bool text = subject->data.text_keys;
  Column columns[] = {
      {"k", text ? "TEXT" : "INTEGER", .affinity = text ? AFFINITY_TEXT : AFFINITY_INTEGER},
      {"v", "INTEGER", .affinity = AFFINITY_INTEGER}};
  Index primary = {.name = "kv_key",
                   .parts = &(const KeyPart){0},
                   .part_count = 1,
                   .origin = INDEX_OF_PRIMARY_KEY,
                   .unique = true};
  const Table draft = {.name = TABLE_NAME,
                       .sql = "",
                       .flags = TABLE_WITHOUT_ROWID,
                       .kind = map_kind(subject->system->index),
                       .rowid_column = NO_COLUMN,
                       .column_count = COUNT_OF(columns),
                       .index_count = 1,
                       .columns = columns,
                       .indexes = &primary};
  const Table *table = NULL;
  txn_begin(session_txn(connection->session));
  require(connection, catalog_define(&connection->session->access, NULL, &draft, &table));
  require(connection, session_commit(connection->session));
  return connection;
}

static Status apply(EngineConnection *connection, const Table *table, const Operation *operation,
                    int32_t *growth) {
  Access *access = &connection->session->access;
  const Value key = connection->subject->data.text_keys ? value_text(operation->text, KEY_TEXT_SIZE)
                                                        : value_integer(operation->key);
  if (operation->kind == OPERATION_INSERT) {
    const Value values[] = {key, value_integer(kv_value(operation->key))};
    const Status status = table_insert(access, table, values, false);
    *growth += status == STATUS_OK;
    return status == STATUS_DUPLICATE_KEY ? STATUS_OK : status;
  }
  const Index *primary = table_primary(table);
  Found found;
  Row row;
  connection->key.size = 0;
  TRY(key_append(access_cache(access), &connection->key, &key, primary->parts[0]));
  TRY(txn_get(&access->txn, primary->map, buffer_bytes(&connection->key), &found));
  if (found.version == NULL)
    return STATUS_OK;
  TRY(row_open(access, found, &row));
  if (operation->kind == OPERATION_REMOVE) {
    --*growth;
    return table_delete(access, table, row);
  }
  kv_check_value(connection->subject, operation->key, table_column(table, row.bytes, 1).integer);
  return STATUS_OK;
}

static const Table *find_table(EngineConnection *connection) {
  const Table *table = NULL;
  require(connection, catalog_find(&connection->session->access, TABLE_NAME, &table));
  if (table == NULL)
    bench_fail("%s: the table is gone", connection->subject->system->name);
  return table;
}

static bool engine_transact(void *opaque, const Batch *batch, int32_t *growth) {
  EngineConnection *connection = opaque;
  Status status = STATUS_OK;
  *growth = 0;
  txn_begin(session_txn(connection->session));
  const Table *table = find_table(connection);
  for (int32_t i = 0; i < batch->count && status == STATUS_OK; i++)
    status = apply(connection, table, &batch->operations[i], growth);
  if (status == STATUS_OK)
    status = session_commit(connection->session);
  if (status == STATUS_CONFLICT)
    session_abort(connection->session);
  else
    require(connection, status);
  return status == STATUS_OK;
}

static bool engine_run_alone(void *opaque, const Operation *operation, int32_t *growth) {
  EngineConnection *connection = opaque;
  if (operation->kind != OPERATION_GET)
    return engine_transact(connection, &(const Batch){operation, 1, .writes = true}, growth);
  *growth = 0;
  txn_hold(session_txn(connection->session));
  require(connection, apply(connection, find_table(connection), operation, growth));
  txn_release(session_txn(connection->session));
  return true;
}

static void engine_settle(void *opaque) {
  EngineConnection *connection = opaque;
  require(connection, session_sync(connection->session));
}

static Status count_row(void *rows, Found found) {
  (void)found;
  ++*(int64_t *)rows;
  return STATUS_OK;
}

static int64_t engine_count(void *opaque) {
  EngineConnection *connection = opaque;
  Txn *txn = session_txn(connection->session);
  int64_t rows = 0;
  txn_hold(txn);
  Map *map = table_primary(find_table(connection))->map;
  require(connection, scan_each(txn, map, (Bytes){0}, count_row, &rows));
  txn_release(txn);
  return rows;
}

const KvDriver KV_ENGINE = {engine_create,    engine_connect, engine_disconnect, engine_transact,
                            engine_run_alone, engine_settle,  engine_count};
