// The connections of KV_SQL, for workloads that run their own statements on the table `kv(k, v)`.
#ifndef MEDLEY_BENCH_KV_SQL_H
#define MEDLEY_BENCH_KV_SQL_H

#include "tests/bench/kv.h"
#include "tpcc/backend.h"

typedef enum KvStatement {
  // The first three are the OperationKinds.
  KV_BEGIN_READ = OPERATION_REMOVE + 1,
  KV_BEGIN_WRITE,
  KV_COMMIT,
  KV_STATEMENTS,
} KvStatement;

typedef struct SqlConnection {
  const Subject *subject;
  Target target;
  Client client;
  Statement statements[KV_STATEMENTS];
} SqlConnection;

Target subject_target(const Subject *subject);

// Ends the program if the client has failed.
void subject_check_client(const Subject *subject, const Client *client);

int64_t kv_sql_integer(SqlConnection *connection, const char *sql);
void kv_sql_expect(SqlConnection *connection, const char *sql, int64_t expected);

#endif
