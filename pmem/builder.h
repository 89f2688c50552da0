// Fills a new pool with records, from one thread, as if they were all there at its first label.
#ifndef MEDLEY_PMEM_BUILDER_H
#define MEDLEY_PMEM_BUILDER_H

#include "pmem/block.h"

typedef struct PoolBuilder {
  Pool pool;
  BlockWriter writer;
} PoolBuilder;

// The file is empty. After success the caller closes the pool, finished or not.
bool builder_open(PoolBuilder *builder, const char *path, uint32_t salt, Fault *fault);
bool builder_add(PoolBuilder *builder, const Record *record, Fault *fault);

// Makes the pool durable.
bool builder_finish(PoolBuilder *builder, Fault *fault);

#endif
