#include "engine/base/heap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

// Sanitizers and fault injection must see each block, so their builds take blocks from malloc.
#ifndef HEAP_USES_MALLOC
#define HEAP_USES_MALLOC (PLATFORM_ADDRESS_SANITIZER || PLATFORM_THREAD_SANITIZER)
#endif

enum {
  HEAP_MAGAZINE_BYTES = 8 << 10,
  HEAP_RUN_BYTES = 16 << 10,
  HEAP_LONGEST_RUN = 128 << 10,
  HEAP_FIRST_REGION = 256 << 10,
  HEAP_LAST_REGION = 32 << 20,
  HEAP_HUGE_PAGE = 2 << 20,
};

struct HeapBlock {
  HeapBlock *next;
  _Atomic(HeapBlock *) next_magazine;
};

struct HeapRegion {
  _Alignas(CACHE_LINE) HeapRegion *older;
  size_t size;
  _Atomic size_t used;
};

typedef struct SizeClass {
  size_t index;
  size_t size;
} SizeClass;

static SizeClass size_class_of(size_t size) {
  if (LIKELY(size <= HEAP_SMALL)) {
    const size_t index = (size - 1) / HEAP_ALIGNMENT;
    return (SizeClass){index, (index + 1) * HEAP_ALIGNMENT};
  }
  const size_t shift = 60 - (size_t)__builtin_clzl(size - 1); // leaves 4 significant bits
  const size_t steps = (size - 1) >> shift;
  return (SizeClass){HEAP_SMALL / HEAP_ALIGNMENT + 8 * (shift - 7) + steps - 8, (steps + 1)
                                                                                    << shift};
}

// Index lookups are bound by TLB misses. This is only advice, so a refusal costs only speed.
static void advise_huge_pages(void *memory, size_t size) {
  if (size >= HEAP_HUGE_PAGE)
    (void)madvise(memory, size, MADV_HUGEPAGE);
}

static void *heap_map(Heap *heap, size_t size) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED)
    return NULL;
  advise_huge_pages(memory, size);
  atomic_fetch_add(&heap->mapped_bytes, size);
  return memory;
}

static void heap_unmap(Heap *heap, void *memory, size_t size) {
  if (munmap(memory, size) == 0)
    atomic_fetch_sub(&heap->mapped_bytes, size);
}

void heap_destroy(Heap *heap) {
  HeapRegion *region = atomic_load(&heap->newest_region);
  while (region != NULL) {
    HeapRegion *older = region->older;
    heap_unmap(heap, region, region->size);
    region = older;
  }
}

// Regions double, so that a small store stays small. False when memory is short.
static bool heap_add_region(Heap *heap, HeapRegion *full, size_t needed) {
  size_t size = full == NULL ? HEAP_FIRST_REGION : full->size;
  while (size < HEAP_LAST_REGION && (size < 2 * needed || (full != NULL && size == full->size)))
    size *= 2;
  HeapRegion *region = heap_map(heap, size);
  if (region == NULL)
    return false;
  region->older = full;
  region->size = size;
  atomic_init(&region->used, sizeof *region);
  if (!atomic_compare_exchange_strong(&heap->newest_region, &full, region))
    heap_unmap(heap, region, size);
  return true;
}

static void *heap_carve(Heap *heap, size_t size) {
  for (;;) {
    HeapRegion *region = atomic_load(&heap->newest_region);
    if (region != NULL) {
      const size_t offset = atomic_fetch_add(&region->used, size);
      if (offset + size <= region->size)
        return (uint8_t *)region + offset;
    }
    if (!heap_add_region(heap, region, size))
      return NULL;
  }
}

static void depot_push(Word *depot, HeapBlock *magazine) {
  Pair top;
  do {
    top = word_load(depot);
    // Relaxed: the CAS below publishes it.
    atomic_store_explicit(&magazine->next_magazine, (HeapBlock *)top.value, memory_order_relaxed);
  } while (!word_cas(depot, top, (Pair){(uintptr_t)magazine, top.counter + 1}));
}

// A rival may take and overwrite the top magazine while we read its link. Regions stay mapped, so
// the read is safe, and the counter then fails the CAS.
static HeapBlock *depot_pop(Word *depot) {
  for (;;) {
    const Pair top = word_load(depot);
    HeapBlock *magazine = (HeapBlock *)top.value;
    if (magazine == NULL)
      return NULL;
    const HeapBlock *below = atomic_load(&magazine->next_magazine);
    if (word_cas(depot, top, (Pair){(uintptr_t)below, top.counter + 1}))
      return magazine;
  }
}

// Prefers a free block of about a run's size: growing arrays and hash segments leave many behind.
static HeapRun heap_start_run(Heap *heap) {
  for (SizeClass class = size_class_of(HEAP_MAGAZINE_BYTES); class.size <= HEAP_LONGEST_RUN;
       class = size_class_of(class.size + 1)) {
    HeapBlock *block = depot_pop(&heap->depots[class.index]);
    if (block != NULL)
      return (HeapRun){(uint8_t *)block, class.size}; // a magazine of this size is one block
  }
  uint8_t *fresh = heap_carve(heap, HEAP_RUN_BYTES);
  return (HeapRun){fresh, fresh == NULL ? 0 : HEAP_RUN_BYTES};
}

static void *heap_cut(HeapCache *cache, SizeClass class) {
  if (class.size > HEAP_SMALL)
    return heap_carve(cache->heap, class.size);
  HeapRun *run = class.index == HEAP_DENSE_CLASS ? &cache->dense_run
                 : class.size == CACHE_LINE      ? &cache->line_run
                                                 : &cache->run;
  if (run->bytes < class.size)
    *run = heap_start_run(cache->heap);
  if (run->bytes < class.size)
    return NULL;
  void *block = run->next;
  run->next += class.size;
  run->bytes -= class.size;
  __builtin_prefetch(run->next + 4 * (size_t)CACHE_LINE, 1);
  return block;
}

static bool heap_refill(HeapCache *cache, SizeClass class) {
  HeapBin *bin = &cache->bins[class.index];
  bin->blocks = bin->full_magazine;
  bin->full_magazine = NULL;
  if (bin->blocks == NULL)
    bin->blocks = depot_pop(&cache->heap->depots[class.index]);
  if (bin->blocks == NULL)
    return false;
  bin->free_bytes = (HEAP_MAGAZINE_BYTES + class.size - 1) / class.size * class.size;
  return true;
}

static void *heap_take(HeapCache *cache, SizeClass class) {
  HeapBin *bin = &cache->bins[class.index];
  if (bin->blocks == NULL && !heap_refill(cache, class))
    return heap_cut(cache, class);
  HeapBlock *block = bin->blocks;
  bin->blocks = block->next;
  bin->free_bytes -= class.size;
  platform_prefetch_to_write(bin->blocks);
  return block;
}

// Relaxed: one writer, and readers want only a statistic.
static void heap_count(HeapCache *cache, int64_t bytes) {
  const int64_t used = atomic_load_explicit(&cache->used_bytes, memory_order_relaxed);
  atomic_store_explicit(&cache->used_bytes, used + bytes, memory_order_relaxed);
}

void *heap_alloc(HeapCache *cache, size_t size) {
  void *block = HEAP_USES_MALLOC                ? malloc(size)
                : UNLIKELY(size > HEAP_LARGEST) ? heap_map(cache->heap, size)
                                                : heap_take(cache, size_class_of(size));
  if (LIKELY(block != NULL))
    heap_count(cache, (int64_t)size);
  return block;
}

void *heap_alloc_zeroed(HeapCache *cache, size_t size) {
  void *block = heap_alloc(cache, size);
  return block == NULL ? NULL : memset(block, 0, size);
}

static void heap_give(HeapCache *cache, HeapBlock *block, SizeClass class) {
  HeapBin *bin = &cache->bins[class.index];
  block->next = bin->blocks;
  bin->blocks = block;
  bin->free_bytes += class.size;
  if (bin->free_bytes < HEAP_MAGAZINE_BYTES)
    return;
  if (bin->full_magazine != NULL)
    depot_push(&cache->heap->depots[class.index], bin->full_magazine);
  *bin = (HeapBin){.full_magazine = block};
}

void heap_free(HeapCache *cache, void *block, size_t size) {
  if (block == NULL)
    return;
  heap_count(cache, -(int64_t)size);
  if (HEAP_USES_MALLOC)
    free(block);
  else if (UNLIKELY(size > HEAP_LARGEST))
    heap_unmap(cache->heap, block, size);
  else
    heap_give(cache, block, size_class_of(size));
}

static const SizeClass DENSE_CLASS = {HEAP_DENSE_CLASS, HEAP_DENSE_BYTES};

void *heap_alloc_dense(HeapCache *cache, size_t size) {
  if (HEAP_USES_MALLOC || size > HEAP_DENSE_BYTES)
    return heap_alloc(cache, size);
  void *block = heap_take(cache, DENSE_CLASS);
  if (block != NULL)
    heap_count(cache, (int64_t)size);
  return block;
}

void heap_free_dense(HeapCache *cache, void *block, size_t size) {
  if (HEAP_USES_MALLOC || size > HEAP_DENSE_BYTES) {
    heap_free(cache, block, size);
    return;
  }
  heap_count(cache, -(int64_t)size);
  heap_give(cache, block, DENSE_CLASS);
}

// A mapped block is moved and not copied, which also spares fresh pages for what it holds.
void *heap_grow(HeapCache *cache, void *block, size_t size, size_t kept, size_t new_size) {
  if (!HEAP_USES_MALLOC && size > HEAP_LARGEST) {
    void *moved = mremap(block, size, new_size, MREMAP_MAYMOVE);
    if (moved == MAP_FAILED)
      return NULL;
    advise_huge_pages(moved, new_size);
    atomic_fetch_add(&cache->heap->mapped_bytes, new_size - size);
    heap_count(cache, (int64_t)(new_size - size));
    return moved;
  }
  void *grown = heap_alloc(cache, new_size);
  if (grown == NULL)
    return NULL;
  if (kept > 0)
    memcpy(grown, block, kept);
  heap_free(cache, block, size);
  return grown;
}
