// Puts the slots that a transaction has claimed through hash tables into their maps' skiplists.
//
// That is put off until the transaction scans or commits, when it can be done in key order, and a
// node at a time. Until then nobody needs them there: they show no row, and a range is validated
// only against commits that have a timestamp.
#ifndef MEDLEY_TXN_LINKING_H
#define MEDLEY_TXN_LINKING_H

#include "engine/txn/txn.h"

// After a failure it may be called again.
Status link_remaining_slots(Txn *txn);

static inline Status link_claimed_slots(Txn *txn) {
  return txn->writes.unlinked == 0 ? STATUS_OK : link_remaining_slots(txn);
}

#endif
