// The pool file, format 1. docs/format.md gives it byte by byte, with the rules of recovery.
//
// The file is an array of units. The first unit of every group holds metadata: the superblock (in
// group 0) and the group's unit table. Other units form segments, which are sequences of blocks,
// which are sequences of records. Numbers are little-endian.
//
// Whatever changes in place is a sealed word: 8 aligned bytes, which every medium writes whole,
// holding a 56-bit value and a check byte. Each is a true statement whenever it reaches the medium.
#ifndef MEDLEY_PMEM_FORMAT_H
#define MEDLEY_PMEM_FORMAT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define POOL_MAGIC "sqlite-medley\r\n" // 16 bytes with its terminator

enum {
  POOL_FORMAT_VERSION = 1,
  POOL_UNIT_BYTES = 256 << 10,
  POOL_GROUP_UNITS = 4096,
  POOL_TABLE_OFFSET = 64, // in a group's first unit
  POOL_BLOCK_ALIGNMENT = 32,
};

typedef _Atomic uint64_t SealedWord;

typedef struct Superblock {
  char magic[16];
  uint32_t version;
  uint32_t salt; // random, so that no stored bytes can pose as a block
  uint32_t reserved;
  uint32_t checksum;     // of the 28 bytes above
  SealedWord unit_count; // 0 until creation has finished
  SealedWord checkpoint; // every label up to this is committed, though its blocks may be cleaned
  SealedWord flushed;    // every label up to this has been flushed, so recovery must reach it
  uint8_t unused[8];
} Superblock;

// The value of a word in a unit table.
typedef struct UnitEntry {
  uint32_t generation;    // 19 bits; differs between a unit's successive segments
  uint32_t span;          // 12 bits; units in the segment that starts here, or 0
  uint32_t durable_bytes; // 25 bits, in block alignments; this much of it must be intact
} UnitEntry;

enum {
  GENERATION_BITS = 19,
  SPAN_BITS = 12
};

// A receipt is a commit's label, from 1 up with no gaps, or one of these.
#define RECEIPT_PENDING ((UINT64_C(1) << 56) - 1)
#define RECEIPT_VOID (RECEIPT_PENDING - 1)

enum {
  BLOCK_LAST = 1,      // the transaction's last part
  BLOCK_RELOCATED = 2, // copies, which are true as of the label in the receipt
};

// Aligned so that it lies in one cache line, whose stores reach the medium in order: a block that
// has its checksum also has its own receipt, and not some earlier block's.
typedef struct BlockHeader {
  SealedWord receipt;
  uint32_t checksum; // of the place, the records' checksums and the fields below
  uint32_t size;     // of the records
  uint64_t previous; // the file offset of the transaction's previous part, or 0
  uint32_t part;     // from 0
  uint32_t flags;
} BlockHeader;

// Records are packed, so this header is unaligned. The key and the value follow it.
typedef struct RecordHeader {
  uint32_t checksum; // of the rest of the record
  uint32_t table_id;
  uint32_t key_size;
  uint32_t value_size; // with RECORD_TOMBSTONE for a deletion
} RecordHeader;

#define RECORD_TOMBSTONE (UINT32_C(1) << 31)

_Static_assert(sizeof(Superblock) == POOL_TABLE_OFFSET && sizeof(BlockHeader) == 32 &&
                   sizeof(RecordHeader) == 16,
               "the structures are the file's layout");

// The check byte makes the 8 bytes XOR to a constant, so no single damaged byte goes unseen, and
// neither all zeros nor all ones is a sealed word.
static inline uint8_t sealed_parity(uint64_t word) {
  word ^= word >> 32;
  word ^= word >> 16;
  return (uint8_t)(word ^ word >> 8 ^ 0xa5);
}

static inline uint64_t sealed_make(uint64_t value) {
  return value << 8 | sealed_parity(value);
}

// Release: what the word vouches for is written first. Pairs with sealed_load.
static inline void sealed_store(SealedWord *word, uint64_t value) {
  atomic_store_explicit(word, sealed_make(value), memory_order_release);
}

// False if the word is damaged.
static inline bool sealed_load(const SealedWord *word, uint64_t *value) {
  const uint64_t sealed = atomic_load(word);
  *value = sealed >> 8;
  return sealed_parity(sealed) == 0;
}

static inline void unit_entry_store(SealedWord *word, UnitEntry entry) {
  const uint64_t length = entry.durable_bytes / POOL_BLOCK_ALIGNMENT;
  sealed_store(word, (length << SPAN_BITS | entry.span) << GENERATION_BITS | entry.generation);
}

static inline bool unit_entry_load(const SealedWord *word, UnitEntry *entry) {
  uint64_t value;
  const bool intact = sealed_load(word, &value);
  entry->generation = (uint32_t)(value % (1U << GENERATION_BITS));
  entry->span = (uint32_t)((value >> GENERATION_BITS) % (1U << SPAN_BITS));
  entry->durable_bytes = (uint32_t)(value >> (GENERATION_BITS + SPAN_BITS)) * POOL_BLOCK_ALIGNMENT;
  return intact;
}

static inline uint32_t generation_after(uint32_t generation) {
  return (generation + 1) % (1U << GENERATION_BITS);
}

#endif
