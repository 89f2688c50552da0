// Keys on their way into an index, to be put nearly in order first. A skiplist takes a sorted batch
// several times as fast, and the slots come to lie in the order that scans read them.
#ifndef MEDLEY_INDEX_KEY_BATCH_H
#define MEDLEY_INDEX_KEY_BATCH_H

#include "engine/base/sort.h"
#include "engine/index/map.h"

// Bounds the memory that sorting takes.
enum {
  KEY_BATCH_LIMIT = 4 << 20
};

typedef struct BatchedKey {
  uint64_t rank;
  Bytes key;
  uint64_t payload;
} BatchedKey;

// Sorts a buffer of BatchedKey by the first 8 bytes in which any of the keys differ. Equal keys
// keep their order.
Status key_batch_sort(HeapCache *cache, Buffer *batch);

// While loading the key at `position`, fetches what the ones after it will need.
void key_batch_prefetch(const Buffer *batch, size_t position, const Map *map);

#endif
