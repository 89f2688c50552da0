#include "engine/sync/write_order.h"

#include "engine/sync/mcns.h"

enum {
  INSERTION_SORT_LIMIT = 96,
  RADIX_BITS = 8,
  RADIX = 1 << RADIX_BITS,
  WORD_SHIFT = 4
};

static uintptr_t address_of(const McnsWrite *write) {
  return (uintptr_t)write->word;
}

static void insertion_sort(McnsWrite *writes, size_t count) {
  for (size_t i = 1; i < count; i++) {
    const McnsWrite moved = writes[i];
    size_t place = i;
    for (; place > 0 && address_of(&writes[place - 1]) > address_of(&moved); place--)
      writes[place] = writes[place - 1];
    writes[place] = moved;
  }
}

static void radix_pass(const McnsWrite *from, McnsWrite *to, size_t count, unsigned shift) {
  size_t starts[RADIX + 1] = {0};
  for (size_t i = 0; i < count; i++)
    starts[(address_of(&from[i]) >> shift) % RADIX + 1]++;
  for (size_t digit = 1; digit < RADIX; digit++)
    starts[digit] += starts[digit - 1];
  for (size_t i = 0; i < count; i++)
    to[starts[(address_of(&from[i]) >> shift) % RADIX]++] = from[i];
}

Status write_order_sort(HeapCache *cache, Buffer *writes) {
  const size_t count = BUFFER_COUNT(writes, McnsWrite);
  const McnsWrite *unsorted = BUFFER_ITEMS(writes, McnsWrite);
  if (count <= INSERTION_SORT_LIMIT) {
    insertion_sort(BUFFER_ITEMS(writes, McnsWrite), count);
    return STATUS_OK;
  }
  uintptr_t differing = 0;
  for (size_t i = 1; i < count; i++)
    differing |= address_of(&unsorted[i]) ^ address_of(&unsorted[0]);
  Buffer other = {0};
  TRY(buffer_reserve(cache, &other, writes->size));
  other.size = writes->size;
  for (unsigned shift = WORD_SHIFT; shift < 64; shift += RADIX_BITS) {
    if ((differing >> shift) % RADIX == 0)
      continue;
    radix_pass(BUFFER_ITEMS(writes, McnsWrite), BUFFER_ITEMS(&other, McnsWrite), count, shift);
    const Buffer sorted = other;
    other = *writes;
    *writes = sorted;
  }
  buffer_free(cache, &other);
  return STATUS_OK;
}
