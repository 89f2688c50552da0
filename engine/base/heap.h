// A lock-free allocator for one store, so that no read, write or commit meets a lock in malloc.
//
// Each connection owns a HeapCache and allocates from it without atomics. Freed blocks go to the
// cache of whoever frees them, and surplus moves between caches, a magazine at a time, through
// one lock-free stack a size class. Memory goes back to the system when the heap is destroyed;
// blocks above HEAP_LARGEST are mapped and unmapped one by one.
//
// The caller states a block's size when freeing it, so blocks have no header, and blocks that
// are allocated one after another (a slot and its row) tend to share a cache line.
#ifndef MEDLEY_BASE_HEAP_H
#define MEDLEY_BASE_HEAP_H

#include <stddef.h>

#include "engine/base/word.h"

enum {
  HEAP_ALIGNMENT = 16,
  HEAP_SMALL = 1024, // classes are HEAP_ALIGNMENT apart up to here, then 8 to a doubling
  HEAP_LARGEST = 1 << 20,
  HEAP_DENSE_BYTES = 32,
  HEAP_DENSE_CLASS = HEAP_SMALL / HEAP_ALIGNMENT + 8 * 10,
  HEAP_CLASSES = HEAP_DENSE_CLASS + 1,
};

typedef struct HeapBlock HeapBlock;
typedef struct HeapRegion HeapRegion;

// All zeros is an empty heap.
typedef struct Heap {
  Word depots[HEAP_CLASSES];
  _Atomic(HeapRegion *) newest_region;
  _Atomic uint64_t mapped_bytes;
} Heap;

typedef struct HeapBin {
  HeapBlock *blocks;
  HeapBlock *full_magazine;
  size_t free_bytes; // in `blocks`
} HeapBin;

// Fresh memory, from which blocks are cut one after another.
typedef struct HeapRun {
  uint8_t *next;
  size_t bytes;
} HeapRun;

// All zeros but for `heap` is an empty cache.
typedef struct HeapCache {
  Heap *heap;
  HeapRun run; // for any small size
  HeapRun dense_run;
  HeapRun line_run;           // for blocks of one cache line, which then straddle no two
  _Atomic int64_t used_bytes; // allocated less freed here; only the sum over all caches has meaning
  HeapBin bins[HEAP_CLASSES];
} HeapCache;

// Releases every region. No cache may be used afterwards.
void heap_destroy(Heap *heap);

// Returns NULL when memory is short. `size` is not zero.
void *heap_alloc(HeapCache *cache, size_t size);
void *heap_alloc_zeroed(HeapCache *cache, size_t size);

// For small blocks that every lookup reads. They share pages with nothing else, and so stay in the
// cache and the TLB. Such a block is freed by heap_free_dense.
void *heap_alloc_dense(HeapCache *cache, size_t size);
void heap_free_dense(HeapCache *cache, void *block, size_t size);

// Enlarges a block, keeping its first `kept` bytes. On failure returns NULL and leaves it.
void *heap_grow(HeapCache *cache, void *block, size_t size, size_t kept, size_t new_size);

// `size` is what was asked for. The block may come from any cache of the same heap, or be NULL.
void heap_free(HeapCache *cache, void *block, size_t size);

#endif
