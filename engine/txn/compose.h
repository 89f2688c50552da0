// The paper's composition API: what a nonblocking structure calls so that its operations can be
// part of a transaction. Each call also works outside one, and then takes effect at once.
//
// An operation runs between txn_hold and txn_release. Its linearizing load goes into the read set;
// its CASes from the publication point to the linearization point are critical; what follows that
// point is a cleanup. These words keep no versions, so a transaction that reads them validates at
// its end even if it wrote nothing, and can lose.
#ifndef MEDLEY_TXN_COMPOSE_H
#define MEDLEY_TXN_COMPOSE_H

#include "engine/txn/txn.h"

// A load's result, as compose_add_to_read_set needs it.
typedef struct Loaded {
  uint64_t value;
  uint64_t counter;
  bool speculative; // this transaction wrote it
} Loaded;

Status compose_load(Txn *txn, Word *word, Loaded *loaded);
Status compose_add_to_read_set(Txn *txn, Word *word, Loaded loaded);

// A critical CAS is private until the commit. So is any CAS on a word that the transaction has
// written. Other CASes, such as those that help a finished operation along, happen at once.
Status compose_cas(Txn *txn, Word *word, uint64_t expected, uint64_t desired, bool critical,
                   bool *swapped);

// Calls `cleanup` after the commit, outside the transaction. Its result is ignored.
Status compose_add_cleanup(Txn *txn, Disposer *cleanup, void *object, uintptr_t argument);

// Memory that is given back if the transaction aborts. NULL when memory is short.
void *compose_alloc(Txn *txn, size_t size);

// Frees a block that is unlinked by the commit, once nobody can be reading it.
Status compose_retire(Txn *txn, void *block, size_t size);

#endif
