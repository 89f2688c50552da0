// One connection's way into the pool: appends a transaction's rows as blocks that await a label.
#ifndef MEDLEY_LOG_JOURNAL_H
#define MEDLEY_LOG_JOURNAL_H

#include "engine/log/log.h"

// All zeros but for `log` is ready for use.
typedef struct Journal {
  Log *log;
  bool sync_each_commit;
  // If not NULL, set while waiting for space, lest the wait hold back the space that it is for.
  _Atomic bool *parked;
  Lane *lane; // held while a block is being written; otherwise the one to try first
  BlockWriter writer;
  BlockHeader *last_block; // of the transaction so far, or NULL
} Journal;

// Appends a record, and gives its address. Waits for the keeper if there is no room. After a
// failure, call journal_cancel.
Status journal_add(Journal *journal, const Record *record, const uint8_t **address, Error *error);

// Completes the transaction's blocks. Returns the last, for label_commit, or NULL if it has none.
BlockHeader *journal_finish(Journal *journal);

// Marks the transaction's blocks, finished or not, as never to be committed.
void journal_cancel(Journal *journal);

// Tells the cleaner that a record is no longer current.
static inline void journal_note_dead(const Journal *journal, const uint8_t *record, size_t size) {
  atomic_fetch_sub(&pool_segment_of(&journal->log->pool, record)->live_bytes, (int32_t)size);
}

void journal_free_lanes(Log *log);

#endif
