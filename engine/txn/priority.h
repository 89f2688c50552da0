// Keeps a transaction that loses again and again from starving.
//
// After a few losses in a row, a connection takes the store's one priority token before it takes
// its snapshot. While it holds the token, others' commits that write the tables it lost on wait.
// The token is a short lease, renewed only as the holder works, and only for about as much work as
// it lost. So a holder that stalls or idles delays others for one lease, and then counts no more.
//
// A commit checks the token during validation, after drawing its timestamp. So it either sees the
// token, or is within the holder's snapshot: no commit slips between the two.
#ifndef MEDLEY_TXN_PRIORITY_H
#define MEDLEY_TXN_PRIORITY_H

#include "engine/sync/reclaim.h"

// One connection's record. All zeros is a connection that has not lost.
typedef struct Priority {
  uint32_t losses;
  bool just_lost;
  uint64_t lost_at;
  uint64_t lost_tables; // a bit for each
  uint64_t lost_steps;
  uint64_t steps;         // rows visited in this transaction
  uint64_t renewal_steps; // at which the lease is next renewed
  uint64_t taken_at;
  uint64_t token; // as we last wrote it, or 0
} Priority;

static inline uint64_t priority_table_bit(uint32_t table_id) {
  return UINT64_C(1) << (table_id % 64);
}

// Before the snapshot is taken: takes the token if it is due.
void priority_begin(Worker *worker, Priority *priority);

// Extends the lease, and allows for work on this many `rows` that will report no progress, such as
// sorting or committing.
void priority_renew(Worker *worker, Priority *priority, size_t rows);

// The transaction is over. If it lost, its retry starts now, however long undoing it took.
void priority_note_abort(Worker *worker, Priority *priority);

static inline void priority_step(Worker *worker, Priority *priority) {
  enum {
    STEPS_PER_RENEWAL = 256
  };
  priority->steps++;
  if (UNLIKELY(priority->token != 0) && priority->steps >= priority->renewal_steps) {
    priority->renewal_steps = priority->steps + STEPS_PER_RENEWAL;
    priority_renew(worker, priority, 0);
  }
}

// Whether another connection's token covers one of `tables`.
bool priority_blocks(const Runtime *runtime, uint32_t worker_id, uint64_t tables);

// Waits until it does not, or the lease runs out.
void priority_give_way(Worker *worker, uint64_t tables);

void priority_record_loss(Worker *worker, Priority *priority, uint32_t table_id);

// Counts a loss on `tables` after which the same commit is tried again, and takes the token if
// due, which for a long commit is at once.
void priority_insist(Worker *worker, Priority *priority, uint64_t tables);

// Pauses before a transaction is run again, for longer the more `retries` it has had.
void priority_back_off(uint32_t retries);

// Gives up the token, and forgets the losses.
void priority_reset(Worker *worker, Priority *priority);

#endif
