// What concurrent transactions asked for and saw, and a check that it was strictly serializable
// (after Adya, "Weak Consistency", and Kingsbury and Alvaro, "Elle").
//
// A row holds a list of the ids of its last three writes, so a read names the version that it saw
// and the two before. The checker uses only what a client can see: results, and a shared clock.
//
//  1. A writer has seen the version that it replaces, so a key's versions are in the order in which
//     their commits began. Were they not, the lists would show it.
//  2. A read says something of each key that it covers: this row, some row, or no row that matches.
//     That must be true of a version that was current between the transaction's start and the end
//     of its first operation, when its snapshot was taken.
//  3. The reader follows that version's writer (wr), and precedes the first later writer that makes
//     the statement false (rw). Where several versions fit, only the certain edges are drawn.
//  4. With the version order (ww) and real time, those edges must have no cycle.
//
// A transaction that did not commit counts as a reader, since it too must see one snapshot.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_HISTORY_H
#define MEDLEY_TESTS_STRESS_HISTORY_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  MAX_TABLES = 3,
  MAX_KEYS = 32,
  MAX_OPERATIONS = 6,
  MAX_ROWS = 8,
  RANK_GROUPS = 8,
  WRITE_ID_BITS = 21,
};

typedef struct Row {
  uint64_t list; // 0 if there is no row
  uint16_t rank; // the secondary key, which no two rows share
  uint16_t key;
} Row;

typedef enum OperationKind {
  OPERATION_READ,
  OPERATION_SCAN,
  OPERATION_APPEND, // if there is a row; also sets its rank
  OPERATION_INSERT, // unless there is a row
  OPERATION_DELETE,
  OPERATION_KINDS,
} OperationKind;

// Both ends are included.
typedef struct Span {
  bool by_rank;
  uint16_t low;
  uint16_t high;
} Span;

typedef struct Operation {
  OperationKind kind;
  uint16_t table;
  uint16_t key; // unless it is a scan
  uint16_t rank;
  Span span;
  bool descending;
  uint16_t limit;
  uint16_t count; // result: the rows returned or changed
  Row rows[MAX_ROWS];
} Operation;

// The times are ticks of one clock, and no two events share one.
typedef struct Transaction {
  uint64_t began;
  uint64_t first_answered;
  uint64_t commit_began;
  uint64_t ended;
  bool rolls_back;
  bool committed;
  uint32_t count;
  Operation operations[MAX_OPERATIONS];
} Transaction;

// One round, during which no transaction from another is open.
typedef struct History {
  Transaction *transactions;
  size_t count;
  Row rows[MAX_TABLES][MAX_KEYS]; // at the start
} History;

typedef enum Anomaly {
  ANOMALY_NONE,
  ANOMALY_MALFORMED_RESULT,
  ANOMALY_OWN_WRITE_MISSED,
  ANOMALY_ABORTED_READ,
  ANOMALY_INTERMEDIATE_READ,
  ANOMALY_NOT_IN_SNAPSHOT,
  ANOMALY_CYCLE,
  ANOMALY_REAL_TIME_CYCLE,
} Anomaly;

typedef struct Verdict {
  Anomaly anomaly;
  char text[512];
} Verdict;

// Checks a round, and moves `rows` on to its end.
Verdict history_check(History *history);

static inline uint64_t write_id(size_t transaction, size_t operation) {
  return 1 + transaction * MAX_OPERATIONS + operation;
}

static inline uint64_t list_append(uint64_t list, uint64_t id) {
  return (list << WRITE_ID_BITS | id) & INT64_MAX;
}

static inline uint64_t list_newest(uint64_t list) {
  return list % (UINT64_C(1) << WRITE_ID_BITS);
}

static inline bool operation_is_write(const Operation *operation) {
  return operation->kind >= OPERATION_APPEND;
}

static inline bool operation_changed(const Operation *operation, uint16_t table, uint16_t key) {
  return operation_is_write(operation) && operation->count > 0 && operation->table == table &&
         operation->key == key;
}

#endif
