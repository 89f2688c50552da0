// Numbers the commits of a durable store, with no gaps, and writes each number into the pool.
//
// `Log.labels` holds the last label drawn, and, until its receipts are written, the block that it
// was drawn for. Whoever wants the next label first writes those receipts. So label n + 1 exists
// only once label n is in the mapping, and a process that is killed leaves no gap for recovery to
// stop at. A commit is labelled after MCNS has decided it and before any word shows its writes, so
// it has a higher label than every commit that it read from or overwrote.
//
// The label puts the commit in an epoch, which is a range of labels. It is drawn inside the commit,
// so a commit never finds that its epoch has passed, however long the transaction was open.
#ifndef MEDLEY_LOG_LABEL_H
#define MEDLEY_LOG_LABEL_H

#include "engine/log/log.h"

void label_init(Log *log, uint64_t last_label);

// The highest label whose receipts, like all before, are written.
uint64_t label_latest(const Log *log);

// Labels the transaction that ends in `last_block`, unless that is done. An McnsCommitHook, whose
// context is the Log.
void label_commit(void *context, void *last_block);

#endif
