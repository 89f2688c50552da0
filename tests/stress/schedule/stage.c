#include "tests/stress/schedule/stage.h"

#include "engine/txn/commit.h"
#include "engine/txn/scan.h"

enum {
  MAX_TRANSACTIONS = 256
};

static Transaction transactions[MAX_TRANSACTIONS];

void stage_open(Stage *stage, MapKind kind, bool durable) {
  *stage = (Stage){.store = world_open(durable ? "stage.medley" : NULL)};
  stage->map = durable ? world_stored_map(stage->store)
                       : world_create_map(stage->store, stage->store->access.txn.worker, kind);
  stage->history.transactions = transactions;
}

void stage_close(Stage *stage) {
  world_close(stage->store);
}

// An unordered map has to be read whole, and sorted.
static void run_scan(Txn *txn, Map *map, Operation *operation) {
  const uint8_t bounds[] = {operation->span.low, operation->span.high + 1};
  const bool ordered = map->kind & MAP_ORDERED;
  uint64_t lists[MAX_KEYS] = {0};
  int previous = operation->descending ? bounds[1] : bounds[0] - 1;
  Scan scan = {0};
  MUST(buffer_assign(txn_cache(txn), &scan.low, (Bytes){&bounds[0], 1}));
  MUST(buffer_assign(txn_cache(txn), &scan.high, (Bytes){&bounds[1], 1}));
  MUST(scan_open(&scan, txn, map, operation->descending));
  for (uint16_t count = 1; scan.row.version != NULL; count++) {
    const uint8_t key = scan.row.slot->key[0];
    REQUIRE(key < MAX_KEYS && lists[key] == 0);
    REQUIRE(!ordered || (operation->descending ? key < previous : key > previous));
    previous = key;
    lists[key] = world_number_in(txn, scan.row);
    if (ordered && count == operation->limit)
      break;
    MUST(scan_next(&scan));
  }
  scan_free(&scan, txn_cache(txn));
  for (unsigned i = 0; i < MAX_KEYS && operation->count < operation->limit; i++) {
    const uint16_t key = operation->descending ? MAX_KEYS - 1 - i : i;
    if (lists[key] != 0 && (ordered || (bounds[0] <= key && key < bounds[1])))
      operation->rows[operation->count++] = (Row){.list = lists[key], .key = key};
  }
}

static void run_operation(Txn *txn, Map *map, Operation *operation, uint64_t id) {
  const uint8_t key = (uint8_t)operation->key;
  operation->count = operation->rank = 0;
  if (operation->kind == OPERATION_SCAN) {
    run_scan(txn, map, operation);
    return;
  }
  Found found;
  const bool inserts = operation->kind == OPERATION_INSERT;
  MUST((inserts ? txn_get_for_insert : txn_get)(txn, map, (Bytes){&key, 1}, &found));
  const uint64_t list = world_number_in(txn, found);
  const uint64_t longer = list_append(list, id);
  operation->rows[0] = (Row){.list = list, .key = key};
  operation->count = (list != 0) != inserts;
  if (operation->count > 0 && operation->kind == OPERATION_DELETE)
    MUST(txn_delete(txn, map, found.slot));
  else if (operation->count > 0 && operation_is_write(operation))
    MUST(txn_put_bytes(txn, map, found.slot, (Bytes){(const uint8_t *)&longer, sizeof longer}));
}

Transaction *stage_begin(Stage *stage, Txn *txn, const Transaction *plan) {
  const size_t number = stage->history.count++;
  REQUIRE(number < MAX_TRANSACTIONS);
  Transaction *transaction = &transactions[number];
  *transaction = *plan;
  transaction->began = ++stage->clock;
  txn_begin(txn);
  transaction->first_answered = ++stage->clock;
  for (uint32_t i = 0; i < transaction->count; i++)
    run_operation(txn, stage->map, &transaction->operations[i], write_id(number, i));
  return transaction;
}

bool stage_end(Stage *stage, Txn *txn, Transaction *transaction, bool (*commit)(Txn *)) {
  transaction->commit_began = ++stage->clock;
  transaction->committed = !transaction->rolls_back && commit(txn);
  commit_abort(txn);
  transaction->ended = ++stage->clock;
  REQUIRE(transaction->committed || transaction->rolls_back || !plan_only_reads(transaction));
  return transaction->committed;
}

void stage_check(Stage *stage) {
  Connection connection;
  Transaction audit;
  Txn *txn = world_connect(stage->store, &connection);
  plan_audit(&audit, 0);
  stage_end(stage, txn, stage_begin(stage, txn, &audit), world_commit);
  world_disconnect(&connection);
  const Verdict verdict = history_check(&stage->history);
  if (verdict.anomaly != ANOMALY_NONE)
    scheduler_fail("%s", verdict.text);
  stage->history.count = 0;
}
