// One connection's transaction: a snapshot, private writes, and a record of what it read.
//
// The pin is taken by the first hold or by txn_begin, and lasts until the transaction is over and
// the last hold is gone. Every pointer that these functions return is good for that long. Reads are
// recorded only between txn_begin and the transaction's end; commit.h has that end.
//
// Each transaction has a snapshot of its own, even if a cursor from before it is still open. Such a
// cursor goes on reading through its own TxnView, which records nothing.
#ifndef MEDLEY_TXN_TXN_H
#define MEDLEY_TXN_TXN_H

#include "engine/log/journal.h"
#include "engine/txn/priority.h"
#include "engine/txn/read_set.h"
#include "engine/txn/write_set.h"

typedef struct Scan Scan;

typedef enum ActionKind {
  ACTION_RETIRE_ON_COMMIT,
  ACTION_RETIRE_ON_ABORT,
  ACTION_CALL_ON_COMMIT,
  ACTION_CALL_ON_ABORT,
} ActionKind;

// Work for the transaction's end. If a savepoint undid it, it sees that end as an abort.
typedef struct Action {
  Retired work; // its stamp is not used
  ActionKind kind;
  bool undone;
} Action;

// Runs once the transaction is decided and no longer active, while its pin still holds.
typedef struct TxnEpilogue {
  void (*run)(void *context, bool committed);
  void *context;
} TxnEpilogue;

enum {
  ROW_SIZE_GUESSES = 32
};

typedef struct Txn {
  Worker *worker;
  Error *error;
  Journal *journal; // NULL in a volatile store
  uint64_t snapshot;
  uint64_t serial; // changes whenever a lookup might have to be repeated or recorded afresh
  uint64_t era;    // changes when a transaction begins or ends
  uint32_t holds;
  bool active;
  bool pinned;
  bool reads_lost; // recording a read ran out of memory, so it cannot commit a write
  WriteSet writes;
  ReadSet reads;
  Buffer actions;
  TxnEpilogue epilogue;
  Scan *scans;         // those open, which record their ranges late
  Descriptor *decided; // between commit_decide and commit_finish
  uint32_t conflict_table_id;
  Priority priority;
  uint16_t row_sizes[ROW_SIZE_GUESSES]; // of the last row read from each table, for prefetching
} Txn;

// Where a reader stands.
typedef struct TxnView {
  uint64_t snapshot;
  uint64_t era;
  bool active;
} TxnView;

typedef struct TxnMark {
  size_t undo;
  size_t actions;
} TxnMark;

// A key's slot, and the row that this transaction sees there.
typedef struct Found {
  Slot *slot;
  const Version *version; // NULL if there is no row
} Found;

void txn_init(Txn *txn, Worker *worker, Error *error, Journal *journal);

// For a transaction that is over and has no holds.
void txn_destroy(Txn *txn);

static inline HeapCache *txn_cache(const Txn *txn) {
  return &txn->worker->cache;
}

void txn_hold(Txn *txn);
void txn_release(Txn *txn);

// Does nothing if a transaction is under way.
void txn_begin(Txn *txn);

// Moves a snapshot that is held up to the present.
void txn_renew_snapshot(Txn *txn);

// For a cursor that is being opened, to read through once the era has changed.
static inline TxnView txn_view(const Txn *txn) {
  return (TxnView){txn->snapshot, txn->era, false};
}

// Reads through another view, until the one that this returns is swapped back.
TxnView txn_swap_view(Txn *txn, TxnView view);

// The newest version that the snapshot shows, which may be a tombstone or NULL.
static inline Status txn_committed(Txn *txn, Slot *slot, const Version **result) {
  Pair newest;
  TRY(mcns_read(txn->worker, &slot->word, txn->snapshot, &newest));
  const Version *version = (const Version *)newest.value;
  while (version != NULL && !version_is_visible(version, txn->snapshot, txn->worker->id))
    version = version_older(version);
  *result = version;
  return STATUS_OK;
}

// The version that the transaction has for a slot from its own write set, if it has one.
static inline bool txn_own_version(Txn *txn, Slot *slot, const Version **version) {
  const Write *write = write_set_find(txn_cache(txn), &txn->writes, &slot->word);
  priority_step(txn->worker, &txn->priority);
  if (write != NULL)
    *version = (const Version *)(write->written ? write->pending : write->base);
  return write != NULL;
}

// The row that the transaction sees in a slot, or NULL. Records nothing.
static inline Status txn_peek(Txn *txn, Slot *slot, const Version **result) {
  const Version *version = NULL;
  if (!txn_own_version(txn, slot, &version))
    TRY(txn_committed(txn, slot, &version));
  *result = version_is_row(version) ? version : NULL;
  return STATUS_OK;
}

Status txn_report_damage(Txn *txn, const uint8_t *record);

// The bytes of a row. Those in the pool are checked each time, since the medium can fail.
static inline Status txn_row_bytes(Txn *txn, Found found, Bytes *bytes) {
  const Version *version = found.version;
  *bytes = (Bytes){version->data, version->size};
  if (version->kind != VERSION_POOLED)
    return STATUS_OK;
  const uint8_t *record = version_record_address(version);
  const size_t size = version_record_size(found.slot, version);
  bytes->data = record + size - version->size;
  if (LIKELY(record_is_intact(record, size)))
    return STATUS_OK;
  return txn_report_damage(txn, record);
}

// Reads a slot that is known to show a row in the snapshot, or that this transaction wrote.
Status txn_get_slot(Txn *txn, Map *map, Slot *slot, Found *found);

// Makes the commit depend on a row being still as an earlier snapshot, which is held, showed it.
Status txn_depend_on_older(Txn *txn, const Map *map, Slot *slot, uint64_t snapshot);

Status txn_get(Txn *txn, Map *map, Bytes key, Found *found);

// Reads a key, as txn_get does, and readies its slot for txn_put even if it has no row.
Status txn_get_for_insert(Txn *txn, Map *map, Bytes key, Found *found);

// A version for txn_put, whose `size` bytes the caller fills. NULL when memory is short.
static inline Version *txn_new_row(Txn *txn, uint32_t size) {
  return version_create(txn_cache(txn), VERSION_INLINE, size);
}

// In a durable store, a table's row may keep its bytes in memory after the commit: a tiny row takes
// no more room that way, and one that is updated is likely to be read again.
VersionPlan txn_plan_table_row(const Txn *txn, uint32_t size, bool is_update);

// As txn_get_for_insert, for a version that is to be put next. If that can lodge in the slot, it
// is `*lodger`, which is otherwise NULL.
Status txn_get_for_version(Txn *txn, Map *map, Bytes key, VersionPlan plan, Found *found,
                           Version **lodger);

// Writes a slot that was found with a row, or by txn_get_for_insert. Takes over `version`, also
// when it fails; a NULL one fails with STATUS_NO_MEMORY.
Status txn_put(Txn *txn, Map *map, Slot *slot, Version *version);
Status txn_put_bytes(Txn *txn, Map *map, Slot *slot, Bytes bytes);
Status txn_delete(Txn *txn, Map *map, Slot *slot);

// Makes room for `count` calls of txn_add_action.
Status txn_reserve_actions(Txn *txn, size_t count);
void txn_add_action(Txn *txn, ActionKind kind, Retired work);

static inline TxnMark txn_mark(const Txn *txn) {
  return (TxnMark){write_set_mark(&txn->writes), txn->actions.size};
}

// Undoes the writes since the mark. The reads stay, since they may have shaped what follows.
void txn_rewind(Txn *txn, TxnMark mark);

// Likewise, to the start of the transaction.
void txn_rewind_all(Txn *txn);

// Says that no mark will be rewound to, so that overwritten rows need not be kept.
void txn_forget_marks(Txn *txn);

// Records that validation failed on a table or another origin. Returns STATUS_CONFLICT.
Status txn_lose(Txn *txn, uint32_t origin);

// For commit.c: clears the sets, and lets the snapshot go unless it is held.
void txn_end(Txn *txn);

#endif
