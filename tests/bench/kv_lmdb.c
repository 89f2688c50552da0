#include <lmdb.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/kv.h"

// The map is a sparse file. A reader that is descheduled keeps old pages from being reused.
#define MAP_BYTES ((size_t)16 << 30)

typedef struct LmdbConnection {
  const Subject *subject;
  MDB_env *environment;
  MDB_dbi table;
  MDB_txn *reader; // reset between uses
  bool is_first;
} LmdbConnection;

static void require(int code) {
  if (code != MDB_SUCCESS)
    bench_fail("LMDB: %s", mdb_strerror(code));
}

static void *lmdb_connect(const Subject *subject, const void *opaque) {
  const LmdbConnection *first = opaque;
  LmdbConnection *connection = bench_allocate(sizeof *connection);
  *connection = (LmdbConnection){subject, first->environment, .table = first->table};
  require(mdb_txn_begin(connection->environment, NULL, MDB_RDONLY, &connection->reader));
  mdb_txn_reset(connection->reader);
  return connection;
}

static void *lmdb_create(const Subject *subject) {
  LmdbConnection made = {0};
  MDB_txn *txn = NULL;
  require(mdb_env_create(&made.environment));
  require(mdb_env_set_mapsize(made.environment, MAP_BYTES));
  require(mdb_env_open(made.environment, subject->location,
                       MDB_NOSUBDIR | MDB_NOSYNC | MDB_WRITEMAP | MDB_NOTLS, 0600));
  require(mdb_txn_begin(made.environment, NULL, 0, &txn));
  require(mdb_dbi_open(txn, NULL, subject->data.text_keys ? 0 : MDB_INTEGERKEY, &made.table));
  require(mdb_txn_commit(txn));
  LmdbConnection *connection = lmdb_connect(subject, &made);
  connection->is_first = true;
  return connection;
}

static void lmdb_disconnect(void *opaque) {
  LmdbConnection *connection = opaque;
  mdb_txn_abort(connection->reader);
  if (connection->is_first)
    mdb_env_close(connection->environment);
  free(connection);
}

// False for the answers that a key is, or is not, there.
static bool took_effect(int code) {
  if (code != MDB_NOTFOUND && code != MDB_KEYEXIST)
    require(code);
  return code == MDB_SUCCESS;
}

// Returns by how many rows the table grew.
static int32_t apply(const LmdbConnection *connection, MDB_txn *txn, Operation operation,
                     unsigned put_flags) {
  size_t number = (size_t)operation.key;
  int64_t value = kv_value(operation.key);
  MDB_val key = connection->subject->data.text_keys ? (MDB_val){KEY_TEXT_SIZE, operation.text}
                                                    : (MDB_val){sizeof number, &number};
  MDB_val data = {sizeof value, &value};
  if (operation.kind == OPERATION_INSERT)
    return took_effect(mdb_put(txn, connection->table, &key, &data, put_flags));
  if (operation.kind == OPERATION_REMOVE)
    return -(int32_t)took_effect(mdb_del(txn, connection->table, &key, NULL));
  if (took_effect(mdb_get(txn, connection->table, &key, &data))) {
    memcpy(&value, data.mv_data, sizeof value);
    kv_check_value(connection->subject, operation.key, value);
  }
  return 0;
}

static bool lmdb_transact(void *opaque, const Batch *batch, int32_t *growth) {
  const LmdbConnection *connection = opaque;
  const unsigned put_flags = batch->appends ? MDB_APPEND : MDB_NOOVERWRITE;
  MDB_txn *txn = connection->reader;
  require(batch->writes ? mdb_txn_begin(connection->environment, NULL, 0, &txn)
                        : mdb_txn_renew(txn));
  *growth = 0;
  for (int32_t i = 0; i < batch->count; i++)
    *growth += apply(connection, txn, batch->operations[i], put_flags);
  if (batch->writes)
    require(mdb_txn_commit(txn));
  else
    mdb_txn_reset(txn);
  return true;
}

static int64_t lmdb_count(void *opaque) {
  const LmdbConnection *connection = opaque;
  MDB_stat statistics;
  require(mdb_env_stat(connection->environment, &statistics));
  return (int64_t)statistics.ms_entries;
}

// It is never synced, since that would make it fault on each page that it writes again.
const KvDriver KV_LMDB = {lmdb_create, lmdb_connect, lmdb_disconnect, lmdb_transact,
                          .count = lmdb_count};
