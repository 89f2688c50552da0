#include "tests/stress/history/plan.h"

#include "tests/support/suite.h"

static uint16_t below(uint64_t *random, unsigned bound) {
  return (uint16_t)(test_random(random) % bound);
}

static OperationKind pick_kind(const Mix *mix, OperationKind end, uint64_t *random) {
  unsigned total = 0;
  for (OperationKind kind = 0; kind < end; kind++)
    total += mix->weights[kind];
  OperationKind kind = 0;
  for (int rest = total == 0 ? 0 : below(random, total); kind + 1 < end; kind++) {
    rest -= mix->weights[kind];
    if (rest < 0)
      break;
  }
  return kind;
}

static void plan_scan(Operation *scan, const Mix *mix, uint64_t *random) {
  scan->span.by_rank = mix->scans_by_rank && below(random, 2);
  const unsigned values = scan->span.by_rank ? RANK_GROUPS * MAX_KEYS : mix->keys;
  scan->span.low = below(random, values);
  scan->span.high = scan->span.low + below(random, values / 3 + 2);
  scan->descending = below(random, 2);
  scan->limit = below(random, 2) ? MAX_ROWS : 1 + below(random, 3);
}

void plan_random(Transaction *transaction, const Mix *mix, uint64_t *random) {
  const OperationKind end = below(random, 4) == 0 ? OPERATION_APPEND : OPERATION_KINDS;
  transaction->rolls_back = below(random, 32) == 0;
  transaction->count = 1 + below(random, mix->operations);
  for (uint32_t i = 0; i < transaction->count; i++) {
    Operation *operation = &transaction->operations[i];
    operation->kind = pick_kind(mix, end, random);
    operation->table = below(random, mix->tables);
    operation->key = below(random, mix->keys);
    operation->rank = below(random, RANK_GROUPS) * MAX_KEYS + operation->key;
    if (operation->kind == OPERATION_SCAN)
      plan_scan(operation, mix, random);
  }
}

void plan_audit(Transaction *transaction, uint16_t table) {
  *transaction = (Transaction){0};
  for (unsigned low = 0; low < MAX_KEYS; low += MAX_ROWS)
    transaction->operations[transaction->count++] =
        (Operation){.kind = OPERATION_SCAN,
                    .table = table,
                    .span = {false, low, low + MAX_ROWS - 1},
                    .limit = MAX_ROWS};
}

bool plan_only_reads(const Transaction *transaction) {
  for (uint32_t i = 0; i < transaction->count; i++) {
    if (operation_is_write(&transaction->operations[i]))
      return false;
  }
  return true;
}
