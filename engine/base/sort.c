#include "engine/base/sort.h"

enum {
  INSERTION_SORT_LIMIT = 96,
  RADIX_BITS = 10,
  RADIX = 1 << RADIX_BITS
};

// Bytes, so that it may stand for any type.
typedef struct SortedRecord {
  uint8_t bytes[SORTED_RECORD_BYTES];
} __attribute__((may_alias)) SortedRecord;

static uint64_t rank_of(const SortedRecord *record) {
  return load_u64(record->bytes);
}

static void insertion_sort(SortedRecord *records, size_t count) {
  for (size_t i = 1; i < count; i++) {
    const SortedRecord moved = records[i];
    size_t place = i;
    for (; place > 0 && rank_of(&records[place - 1]) > rank_of(&moved); place--)
      records[place] = records[place - 1];
    records[place] = moved;
  }
}

static void radix_pass(const SortedRecord *from, SortedRecord *to, size_t count, unsigned shift) {
  size_t starts[RADIX + 1] = {0};
  for (size_t i = 0; i < count; i++)
    starts[(rank_of(&from[i]) >> shift) % RADIX + 1]++;
  for (size_t digit = 1; digit < RADIX; digit++)
    starts[digit] += starts[digit - 1];
  for (size_t i = 0; i < count; i++)
    to[starts[(rank_of(&from[i]) >> shift) % RADIX]++] = from[i];
}

// The bits in which ranks differ, or 0 if the records are in order already.
static uint64_t unsorted_bits(const SortedRecord *records, size_t count) {
  uint64_t differing = 0;
  bool in_order = true;
  for (size_t i = 1; i < count; i++) {
    differing |= rank_of(&records[i]) ^ rank_of(&records[0]);
    in_order &= rank_of(&records[i - 1]) <= rank_of(&records[i]);
  }
  return in_order ? 0 : differing;
}

Status sort_records(HeapCache *cache, Buffer *records) {
  const size_t count = BUFFER_COUNT(records, SortedRecord);
  if (count <= INSERTION_SORT_LIMIT) {
    insertion_sort(BUFFER_ITEMS(records, SortedRecord), count);
    return STATUS_OK;
  }
  uint64_t bits = unsorted_bits(BUFFER_ITEMS(records, SortedRecord), count);
  Buffer other = {0};
  TRY(buffer_reserve(cache, &other, bits == 0 ? 0 : records->size));
  while (bits != 0) {
    const unsigned shift = (unsigned)__builtin_ctzll(bits);
    radix_pass(BUFFER_ITEMS(records, SortedRecord), BUFFER_ITEMS(&other, SortedRecord), count,
               shift);
    const Buffer sorted = {other.data, records->size, other.capacity};
    other = *records;
    *records = sorted;
    bits &= ~((uint64_t)(RADIX - 1) << shift);
  }
  buffer_free(cache, &other);
  return STATUS_OK;
}
