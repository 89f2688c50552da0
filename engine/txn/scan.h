// Walks the rows that a transaction sees in a map: a key range in either direction, or all of an
// unordered map. It holds no part of the index between calls, so it may stay open for ever.
//
// Only the part that was actually walked is recorded as read, so a LIMIT does not conflict with
// writes beyond it. Rows that the transaction itself writes ahead of the scan may or may not show.
#ifndef MEDLEY_TXN_SCAN_H
#define MEDLEY_TXN_SCAN_H

#include "engine/txn/txn.h"

// All zeros is a closed scan. The caller holds the snapshot while it is open.
struct Scan {
  Found row; // its version is NULL at the end
  Txn *txn;  // NULL when closed
  Map *map;
  Scan *next_open;
  // Set before scan_open: the keys from `low`, up to but not including `high`. An empty `high`
  // means no bound.
  Buffer low;
  Buffer high;
  bool descending;
  bool unrecorded;     // it has moved, within a transaction, since its range was last recorded
  const Slot *resumed; // where it stood when this transaction first moved it; NULL at its start
  uint32_t position;   // of the next slot in the batch
  SlotBatch batch;
  HashWalk walk;
};

// Moves to the first row. The scan is open afterwards, even on failure.
Status scan_open(Scan *scan, Txn *txn, Map *map, bool descending);

// Rows are two misses away, so slots are fetched this far ahead, and their versions less far.
enum {
  SCAN_SLOT_LOOKAHEAD = 16,
  SCAN_VERSION_LOOKAHEAD = 8
};

static ALWAYS_INLINE void scan_prefetch(const Scan *scan) {
  const SlotBatch *batch = &scan->batch;
  if (scan->position + SCAN_SLOT_LOOKAHEAD < batch->count)
    __builtin_prefetch(batch->slots[scan->position + SCAN_SLOT_LOOKAHEAD]);
  if (scan->position + SCAN_VERSION_LOOKAHEAD < batch->count) {
    const Slot *slot = batch->slots[scan->position + SCAN_VERSION_LOOKAHEAD];
    __builtin_prefetch((const void *)word_load(&slot->word).value);
    if (slot->has_hint)
      slot_prefetch_hinted(slot);
  }
}

// The usual step, with no calls: the next slot of the batch has a row that the snapshot shows, and
// that this transaction has not written. If not, it returns false and has not moved.
static ALWAYS_INLINE bool scan_try_next(Scan *scan) {
  Txn *txn = scan->txn;
  if (scan->position == scan->batch.count || scan->unrecorded != txn->active)
    return false;
  Slot *slot = scan->batch.slots[scan->position];
  const Pair newest = word_load(&slot->word);
  const Version *version = (const Version *)newest.value;
  if ((newest.counter & 1) || !version_is_row(version) ||
      !version_is_visible(version, txn->snapshot, txn->worker->id) ||
      (txn->writes.filter & write_set_filter_bit(&slot->word)))
    return false;
  scan_prefetch(scan);
  scan->position++;
  scan->row = (Found){slot, version};
  txn->priority.steps++;
  return true;
}

Status scan_advance(Scan *scan);

static inline Status scan_next(Scan *scan) {
  return scan_try_next(scan) ? STATUS_OK : scan_advance(scan);
}

// Calls `visit` on each row of a map whose key starts with `prefix`, until it fails. The prefix
// does not end in 0xff, and is empty if the map is not ordered.
typedef Status RowVisitor(void *context, Found row);
Status scan_each(Txn *txn, Map *map, Bytes prefix, RowVisitor *visit, void *context);

// Keeps the buffers for reuse. Does nothing to a closed scan.
void scan_close(Scan *scan);
void scan_free(Scan *scan, HeapCache *cache);

// Records the ranges that the transaction's open scans have walked so far.
void scan_record_open(Txn *txn);

// The transaction is over, and its open scans have nothing to record.
void scan_forget_open(Txn *txn);

#endif
