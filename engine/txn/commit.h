// The end of a transaction: txEnd and txAbort.
//
// A commit that wrote nothing is over at once: it is serialized at its snapshot. Any other appends
// its rows to the pool if the store is durable, copies its sets into a descriptor, and runs MCNS.
// It linearizes at its timestamp.
#ifndef MEDLEY_TXN_COMMIT_H
#define MEDLEY_TXN_COMMIT_H

#include "engine/txn/txn.h"

// Decides the transaction, or with `two_phase` only makes sure that it can commit. Success must be
// followed by commit_finish, or after two phases by commit_unprepare or commit_abort. Failure
// must be followed by commit_abort; STATUS_CONFLICT sets `conflict_table_id`, and no message.
// Only after ORIGIN_OVERTAKEN may the transaction be decided again instead.
//
// Whoever needs a row of a transaction that is between its two phases waits, for a bounded time.
Status commit_decide(Txn *txn, bool two_phase);

// Publishes the writes, and ends the transaction. Returns whether it wrote to the pool.
bool commit_finish(Txn *txn);

// Takes back a first phase, if there was one. The transaction goes on.
void commit_unprepare(Txn *txn);

// Does nothing if no transaction is under way.
void commit_abort(Txn *txn);

#endif
