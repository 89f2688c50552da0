// Finds what a pool holds after a close, a kill or a power failure, with no need to know which.
//
// Commits are labelled 1, 2, 3... and a label is drawn only once the one before it is in the
// mapping, and before its commit can be seen. So the commits to keep are the checkpoint's, and then
// the longest run of labels whose blocks are all intact. After a kill that is every acknowledged
// commit, since the page cache survives. After a power failure it is at least what was flushed, and
// no commit in it depends on one outside it.
//
// A block within a segment's durable length that fails its checksum is damage, never a torn write.
#ifndef MEDLEY_PMEM_RECOVERY_H
#define MEDLEY_PMEM_RECOVERY_H

#include "pmem/block.h"

typedef struct FoundBlock {
  uint64_t label;
  BlockHeader *header;
} FoundBlock;

// All zeros is empty.
typedef struct Recovery {
  FoundBlock *blocks; // by label; replaying the first `kept` in this order gives the store
  size_t kept;
  size_t count;
  size_t capacity;
  uint64_t last_label;
  uint64_t flushed_label;
} Recovery;

// Reads and checks the whole pool, and sets up its segments. Writes nothing.
bool recovery_scan(Pool *pool, Recovery *recovery, Fault *fault);

// Makes the outcome durable, so that labels can be used again and no dropped block ever returns.
// If this is cut short, the next recovery does it over.
bool recovery_settle(Pool *pool, const Recovery *recovery, Fault *fault);

void recovery_free(Recovery *recovery);

// Checks the metadata and the blocks of a pool that is in use. No segment may be freed meanwhile.
bool recovery_audit(const Pool *pool, Fault *fault);

#endif
