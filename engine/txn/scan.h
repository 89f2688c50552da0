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

Status scan_next(Scan *scan);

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
