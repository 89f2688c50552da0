// The flusher: a background thread that makes each epoch durable in one batch.
//
// A round closes the epoch at the latest label, and flushes every segment from its first undecided
// block to its tail. One flush is enough, because recovery finds commits by their labels. The
// segments' new durable lengths, which tell damage from a torn write, ride on the next round. The
// flusher waits for no committer: a block that is still undecided is flushed again later.
#ifndef MEDLEY_LOG_EPOCH_H
#define MEDLEY_LOG_EPOCH_H

#include "engine/log/log.h"

// The thread's body, for a Log. Runs rounds until the log is stopping and all is durable, or it has
// failed.
void *epoch_run_flusher(void *context);

// Has the flusher follow a segment that was just opened.
void epoch_adopt(Log *log, Segment *segment);

// Returns once every commit labelled so far is durable. Callers that overlap share a flush.
Status epoch_sync(Log *log, Error *error);

#endif
