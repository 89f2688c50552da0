#include "tests/bench/kv.h"

#include <string.h>

enum {
  LOAD_BATCH = 1000
};

const KvDriver *kv_driver(const Subject *subject) {
  static const KvDriver *const drivers[] = {[INTERFACE_SQL] = &KV_SQL,
                                            [INTERFACE_ENGINE] = &KV_ENGINE,
                                            [INTERFACE_LMDB] = &KV_LMDB,
                                            [INTERFACE_STRUCTURE] = &KV_STRUCTURE};
  return drivers[subject->system->interface];
}

void kv_spell_key(Operation *operation) {
  static const char blank[KEY_TEXT_SIZE] = "user:00000000000";
  memcpy(operation->text, blank, sizeof blank);
  char *digit = operation->text + KEY_TEXT_SIZE;
  for (uint32_t rest = (uint32_t)operation->key; rest > 0; rest /= 10)
    *--digit = (char)('0' + rest % 10);
}

void kv_load(const Subject *subject, void *connection, int32_t rows) {
  Operation operations[LOAD_BATCH];
  for (int32_t row = 0; row < rows;) {
    Batch batch = {operations, .writes = true, .appends = !subject->data.scattered};
    for (; batch.count < LOAD_BATCH && row < rows; batch.count++, row++) {
      operations[batch.count] =
          (Operation){OPERATION_INSERT, .key = kv_key_in_turn(subject, row, rows)};
      if (subject->data.text_keys)
        kv_spell_key(&operations[batch.count]);
    }
    int32_t growth = 0;
    if (!kv_driver(subject)->transact(connection, &batch, &growth))
      bench_fail("%s: a lone writer lost a conflict", subject->system->name);
    bench_expect(subject->system->name, "the number of rows loaded", growth, batch.count);
    bench_stop_if_interrupted();
  }
  kv_settle(subject, connection);
}

void kv_settle(const Subject *subject, void *connection) {
  if (kv_driver(subject)->settle != NULL)
    kv_driver(subject)->settle(connection);
}

int64_t kv_loaded_sum(int32_t first_row, int32_t rows) {
  int64_t sum = 0;
  for (int32_t row = first_row; row < first_row + rows; row++)
    sum += kv_value(kv_loaded_key(row));
  return sum;
}
