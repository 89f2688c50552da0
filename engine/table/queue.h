// Queue tables: rows whose rowids rise in the order of their commits.
//
// An inserted row has a temporary rowid, above all others. Its commit moves it to a ticket, drawn
// from the table's counter, and validates that no higher ticket has committed first. If one has, it
// draws again. So producers share no word, and the user sees no conflict between them.
//
// Invariant: of two committed rows, the one with the lower rowid has the lower timestamp, or the
// same. The higher one's slot was linked before it took its timestamp, and stays linked while the
// other's snapshot lasts, so a later commit of a lower ticket finds it.
//
// No row can therefore appear before one that a snapshot shows. A consumer that stops at a row has
// read nothing that a producer can change, and may skip for good what was deleted before it.
#ifndef MEDLEY_TABLE_QUEUE_H
#define MEDLEY_TABLE_QUEUE_H

#include "engine/table/access.h"

// Gives the transaction's rows in queues their tickets, and does what commit_decide does.
Status queue_decide(Access *access, bool two_phase);

// Raises `low`, where a scan of a queue's rows starts, past the rows that were consumed. Their
// slots stay linked for as long as any snapshot is older, and would slow every consumer.
Status queue_skip_consumed(Access *access, Map *rows, Buffer *low);

// Asks what the next commit makes of `rowid`, in case it is a temporary one.
void queue_follow(Access *access, int64_t rowid);

// The answer, after that commit.
static inline int64_t queue_followed(const Access *access, int64_t rowid) {
  return rowid == access->queues.followed.temporary ? access->queues.followed.rowid : rowid;
}

#endif
