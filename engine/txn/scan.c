#include "engine/txn/scan.h"

#include "engine/txn/linking.h"

static Gap scan_low(const Scan *scan) {
  return (Gap){buffer_bytes(&scan->low), GAP_BEFORE};
}

static Gap scan_high(const Scan *scan) {
  return (Gap){buffer_bytes(&scan->high), scan->high.size == 0 ? GAP_END : GAP_BEFORE};
}

static void scan_fetch(Scan *scan) {
  SlotBatch *batch = &scan->batch;
  if (scan->map->kind & MAP_ORDERED) {
    Gap low = scan_low(scan);
    Gap high = scan_high(scan);
    if (batch->count > 0 && scan->descending)
      high = (Gap){slot_key(batch->slots[batch->count - 1]), GAP_BEFORE};
    else if (batch->count > 0)
      low = (Gap){slot_key(batch->slots[batch->count - 1]), GAP_AFTER};
    skiplist_fetch(scan->txn->worker, &scan->map->list, low, high, scan->descending, batch);
  } else {
    batch->count = (uint32_t)hash_walk_next(&scan->walk, batch->slots, SKIP_WIDTH);
    batch->last = batch->count == 0;
  }
  scan->position = 0;
  for (uint32_t i = 0; i < batch->count && i < SCAN_SLOT_LOOKAHEAD; i++) {
    __builtin_prefetch(batch->slots[i]);
    if (i < SCAN_VERSION_LOOKAHEAD)
      slot_prefetch_row(batch->slots[i]);
  }
}

Status scan_advance(Scan *scan) {
  if (UNLIKELY(!scan->unrecorded) && scan->txn->active) {
    scan->unrecorded = true;
    scan->resumed = scan->row.slot;
  }
  do {
    while (scan->position == scan->batch.count) {
      if (scan->batch.last) {
        scan->row = (Found){0};
        return STATUS_OK;
      }
      scan_fetch(scan);
    }
    scan_prefetch(scan);
    scan->row.slot = scan->batch.slots[scan->position++];
    TRY(txn_peek(scan->txn, scan->row.slot, &scan->row.version));
  } while (scan->row.version == NULL);
  return STATUS_OK;
}

Status scan_open(Scan *scan, Txn *txn, Map *map, bool descending) {
  scan->txn = txn;
  scan->map = map;
  scan->next_open = txn->scans;
  txn->scans = scan;
  scan->row = (Found){0};
  scan->descending = descending;
  scan->unrecorded = scan->batch.last = false;
  scan->position = scan->batch.count = 0;
  if (map->kind == MAP_BOTH)
    TRY(link_claimed_slots(txn));
  if (!(map->kind & MAP_ORDERED))
    hash_walk_start(&map->hash, &scan->walk);
  return scan_advance(scan);
}

static void scan_record(Scan *scan) {
  if (!scan->unrecorded)
    return;
  scan->unrecorded = false;
  Gap low = scan_low(scan);
  Gap high = scan_high(scan);
  const Slot *lowest = scan->descending ? scan->row.slot : scan->resumed;
  const Slot *highest = scan->descending ? scan->resumed : scan->row.slot;
  if (lowest != NULL)
    low = (Gap){slot_key(lowest), GAP_BEFORE};
  if (highest != NULL)
    high = (Gap){slot_key(highest), GAP_AFTER};
  Txn *txn = scan->txn;
  if (read_set_add_range(txn_cache(txn), &txn->reads, scan->map, low, high) != STATUS_OK)
    txn->reads_lost = true;
}

void scan_close(Scan *scan) {
  if (scan->txn == NULL)
    return;
  scan_record(scan);
  Scan **link = &scan->txn->scans;
  while (*link != scan)
    link = &(*link)->next_open;
  *link = scan->next_open;
  scan->txn = NULL;
}

void scan_free(Scan *scan, HeapCache *cache) {
  scan_close(scan);
  buffer_free(cache, &scan->low);
  buffer_free(cache, &scan->high);
}

void scan_record_open(Txn *txn) {
  for (Scan *scan = txn->scans; scan != NULL; scan = scan->next_open)
    scan_record(scan);
}

void scan_forget_open(Txn *txn) {
  for (Scan *scan = txn->scans; scan != NULL; scan = scan->next_open)
    scan->unrecorded = false;
}

static Status scan_visit(Scan *scan, Txn *txn, Map *map, Bytes prefix, RowVisitor *visit,
                         void *context) {
  TRY(buffer_assign(txn_cache(txn), &scan->low, prefix));
  TRY(buffer_assign(txn_cache(txn), &scan->high, prefix));
  if (prefix.size > 0)
    scan->high.data[prefix.size - 1]++;
  TRY(scan_open(scan, txn, map, false));
  while (scan->row.version != NULL) {
    TRY(visit(context, scan->row));
    TRY(scan_next(scan));
  }
  return STATUS_OK;
}

Status scan_each(Txn *txn, Map *map, Bytes prefix, RowVisitor *visit, void *context) {
  Scan scan = {0};
  const Status status = scan_visit(&scan, txn, map, prefix, visit, context);
  scan_free(&scan, txn_cache(txn));
  return status;
}
