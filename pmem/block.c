#include "pmem/block.h"

#include "pmem/checksum.h"

enum {
  CHECKSUM_BYTES = sizeof(uint32_t)
};

static uint32_t record_checksum(const uint8_t *start, size_t size) {
  return checksum_extend(0, start + CHECKSUM_BYTES, size - CHECKSUM_BYTES);
}

bool record_is_intact(const uint8_t *start, size_t size) {
  uint32_t stored;
  memcpy(&stored, start, sizeof stored);
  return stored == record_checksum(start, size);
}

// Binds a block to its pool, place and segment, so that no leftover passes for a new block. A
// generation is of a first unit, so segments that start elsewhere may share it.
static uint32_t block_seed(const Pool *pool, const Segment *segment, const BlockHeader *block) {
  const uint64_t place[3] = {pool_offset(pool, block), segment_unit(pool, segment),
                             (uint64_t)segment->generation << 32 | pool->salt};
  return checksum_extend(0, place, sizeof place);
}

static uint32_t block_seal(uint32_t checksum, const BlockHeader *block) {
  return checksum_extend(checksum, &block->size, sizeof *block - offsetof(BlockHeader, size));
}

void block_begin(BlockWriter *writer, const Pool *pool, Segment *segment) {
  uint8_t *start = segment_start(pool, segment);
  BlockHeader *header = (BlockHeader *)(void *)(start + atomic_load(&segment->tail));
  *writer = (BlockWriter){.segment = segment,
                          .header = header,
                          .next = (uint8_t *)(header + 1),
                          .limit = start + segment_bytes(segment),
                          .checksum = block_seed(pool, segment, header)};
}

// The checksum is taken from the source, which is in cache, as the mapping may not be.
const uint8_t *block_add(BlockWriter *writer, const Record *record) {
  RecordHeader header = {0, record->table_id, record->key_size,
                         record->value_size | (record->is_tombstone ? RECORD_TOMBSTONE : 0)};
  uint32_t checksum = record_checksum((const uint8_t *)&header, sizeof header);
  checksum = checksum_extend(checksum, record->key, record->key_size);
  header.checksum = checksum_extend(checksum, record->value, record->value_size);
  uint8_t *start = writer->next;
  memcpy(start, &header, sizeof header);
  memcpy(start + sizeof header, record->key, record->key_size);
  if (record->value_size > 0)
    memcpy(start + sizeof header + record->key_size, record->value, record->value_size);
  writer->next += record_size(record);
  writer->checksum = checksum_extend(writer->checksum, &header.checksum, CHECKSUM_BYTES);
  writer->tombstone_bytes += record->is_tombstone ? (uint32_t)record_size(record) : 0;
  return start;
}

const uint8_t *block_add_copy(BlockWriter *writer, const uint8_t *record, size_t size) {
  uint8_t *start = memcpy(writer->next, record, size);
  writer->next += size;
  writer->checksum = checksum_extend(writer->checksum, record, CHECKSUM_BYTES);
  return start;
}

BlockHeader *block_end(BlockWriter *writer, const Pool *pool, uint64_t receipt,
                       const BlockHeader *previous, uint32_t flags) {
  Segment *segment = writer->segment;
  BlockHeader *block = writer->header;
  const uint32_t size = (uint32_t)(writer->next - block_records(block));
  sealed_store(&block->receipt, receipt);
  atomic_signal_fence(memory_order_seq_cst); // the receipt is stored before the checksum
  block->size = size;
  block->previous = previous == NULL ? 0 : pool_offset(pool, previous);
  block->part = previous == NULL ? 0 : previous->part + 1;
  block->flags = flags;
  block->checksum = block_seal(writer->checksum, block);
  atomic_fetch_add(&segment->live_bytes, (int32_t)(size - writer->tombstone_bytes));
  if (writer->tombstone_bytes > 0)
    atomic_fetch_add(&segment->tombstone_bytes, (int32_t)writer->tombstone_bytes);
  // Release: pairs with the loads of the tail by those who flush and check the block.
  const uint32_t tail = atomic_load(&segment->tail) + (uint32_t)block_size_for(size);
  atomic_store_explicit(&segment->tail, tail, memory_order_release);
  writer->header = NULL;
  return block;
}

void block_write_receipts(const Pool *pool, BlockHeader *last, uint64_t receipt) {
  for (uint64_t offset = last->previous; offset != 0;) {
    BlockHeader *block = (BlockHeader *)(void *)(pool->mapping.base + offset);
    offset = block->previous; // first: once it has its receipt, the block may be cleaned away
    sealed_store(&block->receipt, receipt);
  }
  sealed_store(&last->receipt, receipt);
}

BlockHeader *block_check(const Pool *pool, const Segment *segment, uint32_t offset,
                         size_t *damage) {
  BlockHeader *block = (BlockHeader *)(void *)(segment_start(pool, segment) + offset);
  const size_t room = segment_bytes(segment) - offset;
  uint64_t receipt;
  *damage = pool_offset(pool, block);
  if (room < sizeof *block || !sealed_load(&block->receipt, &receipt) || receipt == 0 ||
      block->size > room - sizeof *block)
    return NULL;
  uint32_t checksum = block_seed(pool, segment, block);
  const uint8_t *end = block_records(block) + block->size;
  for (const uint8_t *next = block_records(block); next < end;) {
    if ((size_t)(end - next) < sizeof(RecordHeader))
      return NULL;
    const Record record = record_at(next);
    if (record_size(&record) > (size_t)(end - next) ||
        !record_is_intact(next, record_size(&record)))
      return NULL;
    checksum = checksum_extend(checksum, next, CHECKSUM_BYTES);
    next += record_size(&record);
  }
  return block->checksum == block_seal(checksum, block) ? block : NULL;
}
