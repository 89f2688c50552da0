// Writing and reading the blocks of a segment, and the records in them.
#ifndef MEDLEY_PMEM_BLOCK_H
#define MEDLEY_PMEM_BLOCK_H

#include <string.h>

#include "pmem/pool.h"

// A row, or the deletion of one. A tombstone's value is empty, or the label of the deletion.
typedef struct Record {
  uint32_t table_id;
  uint32_t key_size;
  uint32_t value_size;
  bool is_tombstone;
  const uint8_t *key;
  const uint8_t *value;
} Record;

// A block being appended, by the one thread that owns its segment.
typedef struct BlockWriter {
  Segment *segment;
  BlockHeader *header;
  uint8_t *next;
  const uint8_t *limit;
  uint32_t checksum;
  uint32_t tombstone_bytes;
} BlockWriter;

static inline size_t record_size(const Record *record) {
  return sizeof(RecordHeader) + (size_t)record->key_size + record->value_size;
}

// The sizes are trusted: the record was written by this process, or its block was checked.
static inline Record record_at(const uint8_t *start) {
  RecordHeader header;
  memcpy(&header, start, sizeof header);
  const uint8_t *key = start + sizeof header;
  return (Record){header.table_id,
                  header.key_size,
                  header.value_size & ~RECORD_TOMBSTONE,
                  (header.value_size & RECORD_TOMBSTONE) != 0,
                  key,
                  key + header.key_size};
}

// Checks a record that should be `size` bytes long, reading no further whatever it claims.
bool record_is_intact(const uint8_t *start, size_t size);

static inline size_t block_size_for(size_t record_bytes) {
  return (sizeof(BlockHeader) + record_bytes + POOL_BLOCK_ALIGNMENT - 1) &
         ~(size_t)(POOL_BLOCK_ALIGNMENT - 1);
}

static inline const uint8_t *block_records(const BlockHeader *block) {
  return (const uint8_t *)(block + 1);
}

static inline bool segment_has_room(const Segment *segment, size_t record_bytes) {
  return segment_bytes(segment) - atomic_load(&segment->tail) >= block_size_for(record_bytes);
}

// The units of a segment that can take a record of this size.
static inline uint32_t segment_span_for(size_t record_bytes) {
  return (uint32_t)((block_size_for(record_bytes) + POOL_UNIT_BYTES - 1) / POOL_UNIT_BYTES);
}

// Starts a block in a segment that has room for its first record.
void block_begin(BlockWriter *writer, const Pool *pool, Segment *segment);

static inline bool block_has_room(const BlockWriter *writer, size_t record_bytes) {
  return (size_t)(writer->limit - writer->next) >= record_bytes;
}

// Both return where the record now is.
const uint8_t *block_add(BlockWriter *writer, const Record *record);
const uint8_t *block_add_copy(BlockWriter *writer, const uint8_t *record, size_t size);

// Completes the block and moves the segment's tail past it.
BlockHeader *block_end(BlockWriter *writer, const Pool *pool, uint64_t receipt,
                       const BlockHeader *previous, uint32_t flags);

// Gives a transaction's blocks their receipt, `last` last, so that it speaks for all of them.
void block_write_receipts(const Pool *pool, BlockHeader *last, uint64_t receipt);

// Returns the block `offset` bytes into a segment if it is intact. Otherwise returns NULL, and
// `*damage` is its file offset. A record that fails may be innocent, if a size before it is wrong.
BlockHeader *block_check(const Pool *pool, const Segment *segment, uint32_t offset, size_t *damage);

#endif
