#include "pmem/recovery.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "pmem/space.h"

static bool damaged_at(Fault *fault, const char *what, size_t offset) {
  return FAULT(fault, FAULT_CORRUPT, "%s at offset %zu is damaged; restore it from a backup", what,
               offset);
}

static bool add_block(Recovery *recovery, FoundBlock block, Fault *fault) {
  if (recovery->count == recovery->capacity) {
    const size_t capacity = recovery->capacity == 0 ? 256 : 2 * recovery->capacity;
    FoundBlock *blocks = realloc(recovery->blocks, capacity * sizeof *blocks);
    if (blocks == NULL)
      return FAULT_ERRNO(fault, FAULT_NO_MEMORY, "read it", ENOMEM);
    recovery->blocks = blocks;
    recovery->capacity = capacity;
  }
  recovery->blocks[recovery->count++] = block;
  return true;
}

// Reading ahead of the scan is quicker than faulting, and turns a SIGBUS into an error.
static bool read_segment(const Pool *pool, const Segment *segment, Fault *fault) {
  enum {
    POPULATE_READ = 22, // MADV_POPULATE_READ, which older C libraries lack
    READ_AHEAD = 4 << 20
  };
  uint8_t *start = segment_start(pool, segment);
  (void)posix_fadvise(pool->file.descriptor, (off_t)pool_offset(pool, start),
                      (off_t)segment_bytes(segment) + READ_AHEAD, POSIX_FADV_WILLNEED);
  if (madvise(start, segment_bytes(segment), POPULATE_READ) == 0 || errno != EFAULT)
    return true;
  return FAULT(fault, FAULT_IO, "cannot read the segment at offset %zu", pool_offset(pool, start));
}

static bool scan_segment(const Pool *pool, Segment *segment, uint32_t durable_bytes,
                         Recovery *recovery, Fault *fault) {
  uint32_t tail = 0;
  size_t damage = 0;
  if (!read_segment(pool, segment, fault))
    return false;
  for (BlockHeader *block; (block = block_check(pool, segment, tail, &damage)) != NULL;) {
    FoundBlock found = {0, block};
    (void)sealed_load(&block->receipt, &found.label); // block_check did
    if (found.label != RECEIPT_VOID && !add_block(recovery, found, fault))
      return false;
    if (found.label < atomic_load(&segment->lowest_label))
      atomic_store(&segment->lowest_label, found.label);
    tail += (uint32_t)block_size_for(block->size);
  }
  if (tail < durable_bytes)
    return damaged_at(fault, "the data", damage);
  segment->settled_bytes = segment->flushing_tail = tail;
  atomic_store(&segment->tail, tail);
  atomic_store(&segment->state, SEGMENT_SETTLED);
  return true;
}

static bool entry_fits(const Pool *pool, uint32_t unit, UnitEntry entry) {
  if (entry.span == 0)
    return entry.durable_bytes == 0;
  return !unit_is_metadata(unit) && atomic_load(&pool->segments[unit].head) == 0 &&
         entry.span <= atomic_load(&pool->unit_count) - unit &&
         entry.span <= POOL_GROUP_UNITS - unit % POOL_GROUP_UNITS;
}

static bool scan_segments(Pool *pool, Recovery *recovery, Fault *fault) {
  const uint32_t unit_count = atomic_load(&pool->unit_count);
  pool->free_units = unit_count - (unit_count + POOL_GROUP_UNITS - 1) / POOL_GROUP_UNITS;
  for (uint32_t unit = 0; unit < unit_count; unit++) {
    const SealedWord *word = pool_unit_entry(pool, unit);
    UnitEntry entry;
    if (!unit_entry_load(word, &entry) || !entry_fits(pool, unit, entry))
      return damaged_at(fault, "the unit table", pool_offset(pool, word));
    if (entry.span > 0 &&
        !scan_segment(pool, space_adopt(pool, unit, entry), entry.durable_bytes, recovery, fault))
      return false;
  }
  return true;
}

// Copies come after the commit that they are true as of.
static int compare_blocks(const void *left, const void *right) {
  const FoundBlock *a = left;
  const FoundBlock *b = right;
  if (a->label != b->label)
    return a->label < b->label ? -1 : 1;
  return (int)(a->header->flags & BLOCK_RELOCATED) - (int)(b->header->flags & BLOCK_RELOCATED);
}

// Returns the end of the blocks with the label of `first`, or `first` if their commit lacks a part.
static size_t end_of_whole_commit(const Recovery *recovery, size_t first) {
  uint64_t parts = 0;
  uint64_t expected = 0;
  size_t end = first;
  for (; end < recovery->count && recovery->blocks[end].label == recovery->blocks[first].label;
       end++) {
    const BlockHeader *block = recovery->blocks[end].header;
    parts += !(block->flags & BLOCK_RELOCATED);
    if (block->flags & BLOCK_LAST)
      expected = (uint64_t)block->part + 1;
  }
  return parts > 0 && parts == expected ? end : first;
}

bool recovery_scan(Pool *pool, Recovery *recovery, Fault *fault) {
  if (!scan_segments(pool, recovery, fault))
    return false;
  if (recovery->count > 0)
    qsort(recovery->blocks, recovery->count, sizeof *recovery->blocks, compare_blocks);
  if (!sealed_load(&pool->superblock->checkpoint, &recovery->last_label) ||
      recovery->last_label > RECEIPT_VOID / 2)
    return damaged_at(fault, "the superblock", 0);
  const FoundBlock *blocks = recovery->blocks;
  while (recovery->kept < recovery->count && blocks[recovery->kept].label <= recovery->last_label)
    recovery->kept++;
  while (recovery->kept < recovery->count &&
         blocks[recovery->kept].label == recovery->last_label + 1) {
    const size_t end = end_of_whole_commit(recovery, recovery->kept);
    if (end == recovery->kept)
      break;
    recovery->kept = end;
    recovery->last_label++;
  }
  (void)sealed_load(&pool->superblock->flushed, &recovery->flushed_label); // pool_open checked it
  if (recovery->last_label < recovery->flushed_label)
    return FAULT(fault, FAULT_CORRUPT,
                 "commit %llu was flushed, but its data is damaged; restore it from a backup",
                 (unsigned long long)recovery->last_label + 1);
  return true;
}

static bool allocate_metadata(const Pool *pool, Fault *fault) {
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit += POOL_GROUP_UNITS) {
    // Under a lowered size limit this fails though the blocks are there, and reads must go on.
    if (!file_allocate(&pool->file, (size_t)unit * POOL_UNIT_BYTES, POOL_UNIT_BYTES, fault) &&
        fault->kind != FAULT_FULL)
      return false;
  }
  return true;
}

// Pages whose write failed stay in the cache marked clean, and a flush would pass them over.
static void mark_dirty(void *start, size_t size) {
  enum {
    SMALLEST_PAGE = 4096
  };
  volatile uint8_t *bytes = start;
  for (size_t at = 0; at < size; at += SMALLEST_PAGE - (uintptr_t)(bytes + at) % SMALLEST_PAGE)
    bytes[at] = bytes[at];
}

static void mark_unflushed_dirty(const Pool *pool, const Recovery *recovery) {
  for (size_t i = 0; i < recovery->kept; i++) {
    if (recovery->blocks[i].label > recovery->flushed_label)
      mark_dirty(recovery->blocks[i].header, sizeof(BlockHeader));
  }
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    UnitEntry entry;
    if (unit_entry_load(pool_unit_entry(pool, unit), &entry) && entry.span > 0)
      mark_dirty(pool_unit(pool, unit) + entry.durable_bytes,
                 atomic_load(&pool->segments[unit].tail) - entry.durable_bytes);
  }
}

// After a kill, the blocks that are kept may be in the page cache alone. A free unit may hold
// blocks of its next generation, whose table entry was lost, so that generation is skipped.
bool recovery_settle(Pool *pool, const Recovery *recovery, Fault *fault) {
  if (!allocate_metadata(pool, fault))
    return false;
  mark_unflushed_dirty(pool, recovery);
  for (size_t i = recovery->kept; i < recovery->count; i++)
    sealed_store(&recovery->blocks[i].header->receipt, RECEIPT_VOID);
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    UnitEntry entry;
    if (unit_entry_load(pool_unit_entry(pool, unit), &entry) && entry.span == 0)
      unit_entry_store(pool_unit_entry(pool, unit),
                       (UnitEntry){.generation = generation_after(entry.generation)});
  }
  if (!space_persist_all(pool, fault)) {
    // The voiding may be in the cache alone, so the next recovery must find these and do it again.
    for (size_t i = recovery->kept; i < recovery->count; i++)
      sealed_store(&recovery->blocks[i].header->receipt, recovery->blocks[i].label);
    return false;
  }
  if (!space_release(pool, recovery->last_label, NULL, fault))
    return false;
  sealed_store(&pool->superblock->flushed, recovery->last_label);
  return true;
}

void recovery_free(Recovery *recovery) {
  free(recovery->blocks);
  *recovery = (Recovery){0};
}

static bool audit_segment(const Pool *pool, const Segment *segment, Fault *fault) {
  const SegmentState state = atomic_load(&segment->state);
  if (state == SEGMENT_NONE || state == SEGMENT_CLEANED)
    return true;
  const uint32_t tail = atomic_load(&segment->tail);
  for (uint32_t offset = 0; offset < tail;) {
    size_t damage = 0;
    const BlockHeader *block = block_check(pool, segment, offset, &damage);
    if (block == NULL)
      return damaged_at(fault, "the data", damage);
    offset += (uint32_t)block_size_for(block->size);
  }
  return true;
}

bool recovery_audit(const Pool *pool, Fault *fault) {
  uint64_t value;
  if (!superblock_is_intact(pool->superblock))
    return damaged_at(fault, "the superblock", 0);
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    const SealedWord *word = pool_unit_entry(pool, unit);
    if (!sealed_load(word, &value))
      return damaged_at(fault, "the unit table", pool_offset(pool, word));
    if (!audit_segment(pool, &pool->segments[unit], fault))
      return false;
  }
  return true;
}
