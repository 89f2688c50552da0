// A table of keys and integer values, behind each of the interfaces.
#ifndef MEDLEY_BENCH_KV_H
#define MEDLEY_BENCH_KV_H

#include "tests/bench/bench.h"
#include "tests/bench/harness.h"

enum {
  KEY_TEXT_SIZE = 16
};

typedef enum OperationKind {
  OPERATION_GET,
  OPERATION_INSERT, // unless the key is there
  OPERATION_REMOVE,
} OperationKind;

typedef struct Operation {
  OperationKind kind;
  int32_t key;
  char text[KEY_TEXT_SIZE]; // the key, if keys are text; not terminated
} Operation;

typedef struct Batch {
  const Operation *operations;
  int32_t count;
  bool writes;
  bool appends; // only inserts, each above every key so far
} Batch;

// A connection is for one thread. Any error but a conflict ends the program.
typedef struct KvDriver {
  // Makes the empty table. This first connection is the last to be closed.
  void *(*create)(const Subject *subject);
  void *(*connect)(const Subject *subject, const void *first);
  void (*disconnect)(void *connection);
  // Runs one transaction, and sets by how many rows the table grew. False if it lost a conflict.
  bool (*transact)(void *connection, const Batch *batch, int32_t *growth);
  // Runs one operation outside any transaction, and returns that. NULL where there is no such
  // thing.
  int32_t (*run_alone)(void *connection, const Operation *operation);
  // Finishes writing out what was committed. NULL where nothing is written.
  void (*settle)(void *connection);
  int64_t (*count)(void *connection);
} KvDriver;

extern const KvDriver KV_ENGINE, KV_LMDB, KV_SQL, KV_STRUCTURE;

const KvDriver *kv_driver(const Subject *subject);

// Scattered, so that an index on the values is not built in order.
static inline int64_t kv_value(int32_t key) {
  return (uint32_t)key * UINT32_C(2654435761) >> 1;
}

static inline void kv_check_value(const Subject *subject, int32_t key, int64_t value) {
  if (value != kv_value(key))
    bench_expect(subject->system->name, "a row's value", value, kv_value(key));
}

// A load takes one of each two neighbouring keys, as if at random.
static inline int32_t kv_loaded_key(int32_t row) {
  return 2 * row + (int32_t)(kv_value(row) >> 30);
}

// The key that a load inserts in the given turn. The factor is a prime, so each comes once.
static inline int32_t kv_key_in_turn(const Subject *subject, int32_t turn, int32_t rows) {
  return kv_loaded_key(subject->data.scattered ? (int32_t)(turn * INT64_C(2654435761) % rows)
                                               : turn);
}

// Text that sorts as the key does.
void kv_spell_key(Operation *operation);

// Inserts the first `rows` loaded keys, in batches, and settles.
void kv_load(const Subject *subject, void *connection, int32_t rows);
void kv_settle(const Subject *subject, void *connection);

// The sum of the values that kv_load gives these rows.
int64_t kv_loaded_sum(int32_t first_row, int32_t rows);

#endif
