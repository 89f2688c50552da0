// Plain words in a transaction: what medley_compose.h is built on. Each call needs a hold or a
// transaction, and outside a transaction takes effect at once.
//
// These words keep no versions, and can change without a commit. So a transaction that uses them
// cannot be serialized at its snapshot. It validates all that it read, rows included, even if it
// wrote nothing, and linearizes at its timestamp.
//
// Invariants
//  1. A read is validated by its counter. The word then held its value from the load until after
//     the timestamp was drawn; an equal value alone would not show that.
//  2. A written word is also in the read set. While the write stands, installing it holds the word
//     and only its value matters. If it is undone, or validated early, invariant 1 applies.
#ifndef MEDLEY_TXN_COMPOSE_H
#define MEDLEY_TXN_COMPOSE_H

#include "engine/txn/txn.h"

// A load's result, as compose_add_to_read_set needs it.
typedef struct Loaded {
  uint64_t value;
  uint64_t counter;
  bool speculative; // this transaction wrote it
} Loaded;

// The transaction's pending write to the word, or NULL. A cleanup sees none.
static inline const Write *compose_own_write(Txn *txn, const Word *word) {
  const Write *write = txn->active ? write_set_find(txn_cache(txn), &txn->writes, word) : NULL;
  return write != NULL && write->written ? write : NULL;
}

static inline Status compose_load(Txn *txn, Word *word, Loaded *loaded) {
  const Write *write = compose_own_write(txn, word);
  Pair now = {write == NULL ? 0 : write->pending, 0};
  const Status status = write == NULL ? mcns_read(txn->worker, word, MCNS_LATEST, &now) : STATUS_OK;
  *loaded = (Loaded){now.value, now.counter, write != NULL};
  return status;
}

// Says that the transaction has seen something that its snapshot does not cover.
static inline void compose_leave_snapshot(Txn *txn) {
  txn->reads.has_plain_words |= txn->active;
}

Status compose_add_to_read_set(Txn *txn, Word *word, Loaded loaded);

// Whether the commit depends on the word. It searches the whole read set.
bool compose_has_read(const Txn *txn, const Word *word);

// A critical CAS is private until the commit. So is any CAS on a word that the transaction has
// written. Other CASes, such as those that help a finished operation along, happen at once.
Status compose_cas(Txn *txn, Word *word, uint64_t expected, uint64_t desired, bool critical,
                   bool *swapped);

// Shows that all that the transaction has seen held at one instant. If not, fails as commit_decide
// does, but the transaction stays open.
Status compose_validate(Txn *txn);

// Memory that is given back if the transaction aborts. NULL when memory is short.
void *compose_alloc(Txn *txn, size_t size);

// Frees a block that is unlinked by the commit, once nobody can be reading it.
Status compose_retire(Txn *txn, void *block, size_t size);

// Likewise for one that is unlinked already, whatever becomes of the transaction.
Status compose_retire_now(Txn *txn, void *block, size_t size);

#endif
