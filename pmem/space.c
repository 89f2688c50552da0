#include "pmem/space.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

static bool unit_is_free(const Pool *pool, uint32_t unit) {
  return !unit_is_metadata(unit) && atomic_load(&pool->segments[unit].head) == 0;
}

// Units past the pool's end count as free, so this always finds a run.
static uint32_t first_run(Pool *pool, uint32_t span) {
  const uint32_t unit_count = atomic_load(&pool->unit_count);
  while (pool->lowest_free_unit < unit_count && !unit_is_free(pool, pool->lowest_free_unit))
    pool->lowest_free_unit++;
  uint32_t start = pool->lowest_free_unit;
  for (uint32_t unit = start; unit - start < span; unit++) {
    const bool taken = unit < unit_count ? !unit_is_free(pool, unit) : unit_is_metadata(unit);
    if (taken || (unit == start && span == BULK_SPAN && unit % BULK_SPAN != 0))
      start = unit + 1;
  }
  return start;
}

uint32_t space_find(Pool *pool, uint32_t span) {
  const uint32_t start = first_run(pool, span);
  return start + span <= atomic_load(&pool->unit_count) ? start : 0;
}

bool space_extend(Pool *pool, uint32_t span, Fault *fault) {
  const uint32_t unit_count = atomic_load(&pool->unit_count);
  const uint32_t run_end = first_run(pool, span) + span;
  const uint32_t needed = run_end > unit_count ? run_end : unit_count + 1;
  uint32_t ample = unit_count + unit_count / 16;
  ample = ample > needed ? ample : needed;
  if (ample > BULK_SPAN) // a huge page cannot straddle two pieces of the mapping
    ample = (ample + BULK_SPAN - 1) / BULK_SPAN * BULK_SPAN;
  if (pool_grow(pool, ample, fault))
    return true;
  return fault->kind == FAULT_FULL && needed < ample && pool_grow(pool, needed, fault);
}

// The rest of this file's page cache tuning is advice, whose failure costs only time.
//
// Where files are cached in large folios, a fault is so costly that a busy writer wants one huge
// page a segment. But a folio is written back whole, so a quiet writer wants small ones.
static void forget_cached_pages(const Pool *pool, uint8_t *start, size_t size) {
  (void)madvise(start, size, MADV_DONTNEED);
  (void)posix_fadvise(pool->file.descriptor, (off_t)pool_offset(pool, start), (off_t)size,
                      POSIX_FADV_DONTNEED);
}

static void populate(uint8_t *start, size_t size) {
  enum {
    POPULATE_WRITE = 23 // MADV_POPULATE_WRITE, which older C libraries lack
  };
  (void)madvise(start, size, POPULATE_WRITE);
}

static void tune_for_bulk(const Pool *pool, uint8_t *start, size_t size, bool was_bulk) {
  if (!was_bulk) { // zeroing the range spares reading what it held
    forget_cached_pages(pool, start, size);
    (void)fallocate(pool->file.descriptor, FALLOC_FL_ZERO_RANGE, (off_t)pool_offset(pool, start),
                    (off_t)size);
  }
  (void)madvise(start, size, MADV_HUGEPAGE);
  populate(start, size);
}

// Writing the zeros also spares each later flush the work of allocating blocks.
static void tune_for_quiet(const Pool *pool, uint8_t *start, size_t size) {
  static const uint8_t zeros[16 << 10];
  Fault ignored;
  (void)madvise(start, size, MADV_NOHUGEPAGE);
  const size_t offset = pool_offset(pool, start);
  for (size_t done = 0; done < size; done += sizeof zeros)
    (void)file_write(&pool->file, zeros, sizeof zeros, offset + done, &ignored);
}

static void tune_page_cache(Pool *pool, uint32_t unit, uint32_t span) {
  uint8_t *start = pool_unit(pool, unit);
  const size_t size = (size_t)span * POOL_UNIT_BYTES;
  Segment *huge_page = &pool->segments[unit - unit % BULK_SPAN];
  const bool was_bulk = huge_page->is_bulk;
  if (pool->mapping.nvm.granularity != GRANULARITY_PAGE)
    return;
  huge_page->is_bulk = span == BULK_SPAN;
  if (span == BULK_SPAN) {
    tune_for_bulk(pool, start, size, was_bulk);
    return;
  }
  if (was_bulk)
    forget_cached_pages(pool, segment_start(pool, huge_page), (size_t)BULK_SPAN * POOL_UNIT_BYTES);
  if (span == 1)
    tune_for_quiet(pool, start, size);
  else
    populate(start, size);
}

Segment *space_adopt(Pool *pool, uint32_t unit, UnitEntry entry) {
  Segment *segment = &pool->segments[unit];
  for (uint32_t i = 0; i < entry.span; i++)
    atomic_store(&segment[i].head, unit);
  pool->free_units -= entry.span;
  segment->span = entry.span;
  segment->generation = entry.generation;
  segment->settled_bytes = segment->flushing_tail = segment->swept_bytes = 0;
  segment->next = NULL;
  atomic_store(&segment->tail, 0);
  atomic_store(&segment->lowest_label, UINT64_MAX);
  atomic_store(&segment->live_bytes, 0);
  atomic_store(&segment->tombstone_bytes, 0);
  return segment;
}

Segment *space_take(Pool *pool, uint32_t unit, uint32_t span, Fault *fault) {
  const size_t offset = (size_t)unit * POOL_UNIT_BYTES;
  // A copy of the file may have holes where the original had blocks.
  if (!file_allocate(&pool->file, offset, (size_t)span * POOL_UNIT_BYTES, fault))
    return NULL;
  tune_page_cache(pool, unit, span);
  UnitEntry entry;
  (void)unit_entry_load(pool_unit_entry(pool, unit), &entry); // even a damaged one is replaced
  entry = (UnitEntry){generation_after(entry.generation), span, 0};
  unit_entry_store(pool_unit_entry(pool, unit), entry);
  Segment *segment = space_adopt(pool, unit, entry);
  atomic_store(&segment->state, SEGMENT_OPEN);
  return segment;
}

// Blocks that a crash cut off may lie past the tail, and must not follow on from new ones.
bool space_resume(Pool *pool, Segment *segment, Fault *fault) {
  const uint32_t tail = atomic_load(&segment->tail);
  uint8_t *rest = segment_start(pool, segment) + tail;
  const size_t size = segment_bytes(segment) - tail;
  if (!file_allocate(&pool->file, pool_offset(pool, rest), size, fault))
    return false;
  memset(rest, 0, size);
  if (!mapping_persist(&pool->mapping, rest, size, fault))
    return false;
  atomic_store(&segment->state, SEGMENT_OPEN);
  return true;
}

bool space_persist_all(Pool *pool, Fault *fault) {
  const Segment *end = pool->segments + atomic_load(&pool->unit_count);
  Flush flush = {.mapping = &pool->mapping};
  for (const Segment *segment = pool->segments; segment < end; segment++) {
    if (atomic_load(&segment->state) != SEGMENT_NONE)
      flush_add(&flush, segment_start(pool, segment), atomic_load(&segment->tail));
  }
  if (!flush_finish(&flush, fault))
    return false;
  for (const Segment *segment = pool->segments; segment < end; segment++) {
    if (atomic_load(&segment->state) != SEGMENT_NONE)
      segment_record_durable(pool, segment, atomic_load(&segment->tail));
  }
  return true;
}

static void segment_forget(Pool *pool, Segment *segment) {
  const uint32_t unit = segment_unit(pool, segment);
  atomic_store(&segment->state, SEGMENT_NONE);
  for (uint32_t i = 0; i < segment->span; i++)
    atomic_store(&segment[i].head, 0);
  pool->free_units += segment->span;
  if (unit < pool->lowest_free_unit)
    pool->lowest_free_unit = unit;
}

bool space_release(Pool *pool, uint64_t checkpoint, Segment *segments, Fault *fault) {
  if (!pool_persist_metadata(pool, fault))
    return false;
  sealed_store(&pool->superblock->checkpoint, checkpoint);
  if (!pool_persist_metadata(pool, fault))
    return false;
  for (Segment *segment = segments; segment != NULL; segment = segment->next)
    unit_entry_store(pool_unit_entry(pool, segment_unit(pool, segment)),
                     (UnitEntry){.generation = segment->generation});
  if (segments != NULL && !pool_persist_metadata(pool, fault))
    return false;
  for (Segment *segment = segments; segment != NULL; segment = segment->next)
    segment_forget(pool, segment);
  return true;
}
