#include "engine/index/key_batch.h"

enum {
  KEY_LOOKAHEAD = 16,
  HASH_LOOKAHEAD = 8
};

_Static_assert(sizeof(BatchedKey) == SORTED_RECORD_BYTES, "it is sorted as a record");

Status key_batch_sort(HeapCache *cache, Buffer *batch) {
  BatchedKey *keys = BUFFER_ITEMS(batch, BatchedKey);
  const size_t count = BUFFER_COUNT(batch, BatchedKey);
  Bytes shared = count == 0 ? (Bytes){0} : keys[0].key;
  for (size_t i = 1; i < count && shared.size > 0; i++)
    shared.size = bytes_common_prefix(shared, keys[i].key);
  for (size_t i = 0; i < count; i++)
    keys[i].rank = bytes_prefix(keys[i].key, shared.size);
  return sort_records(cache, batch);
}

void key_batch_prefetch(const Buffer *batch, size_t position, const Map *map) {
  const BatchedKey *keys = BUFFER_ITEMS(batch, BatchedKey);
  if (position + KEY_LOOKAHEAD >= BUFFER_COUNT(batch, BatchedKey))
    return;
  // A record's header is just before its key.
  prefetch_bytes((uintptr_t)keys[position + KEY_LOOKAHEAD].key.data - sizeof(RecordHeader),
                 2 * sizeof(RecordHeader));
  if (map->kind & MAP_HASHED)
    hash_prefetch(&map->hash, hash_of(&map->hash, keys[position + HASH_LOOKAHEAD].key));
}
