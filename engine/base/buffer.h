// A growable array on the store's heap, of bytes or of records of one type. All zeros is empty.
#ifndef MEDLEY_BASE_BUFFER_H
#define MEDLEY_BASE_BUFFER_H

#include "engine/base/bytes.h"
#include "engine/base/heap.h"
#include "engine/base/status.h"

typedef struct Buffer {
  uint8_t *data;
  size_t size;
  size_t capacity;
} Buffer;

#define BUFFER_ITEMS(buffer, Type) ((Type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, Type) ((buffer)->size / sizeof(Type))

Status buffer_grow(HeapCache *cache, Buffer *buffer, size_t extra);
void buffer_free(HeapCache *cache, Buffer *buffer);

// Makes room for `extra` more bytes.
static inline Status buffer_reserve(HeapCache *cache, Buffer *buffer, size_t extra) {
  if (LIKELY(buffer->capacity - buffer->size >= extra))
    return STATUS_OK;
  return buffer_grow(cache, buffer, extra);
}

// Takes `size` bytes of the room that was reserved.
static inline void *buffer_take(Buffer *buffer, size_t size) {
  void *start = buffer->data + buffer->size;
  buffer->size += size;
  return start;
}

static inline Status buffer_append(HeapCache *cache, Buffer *buffer, const void *data,
                                   size_t size) {
  if (size == 0)
    return STATUS_OK;
  TRY(buffer_reserve(cache, buffer, size));
  memcpy(buffer_take(buffer, size), data, size);
  return STATUS_OK;
}

static inline Status buffer_assign(HeapCache *cache, Buffer *buffer, Bytes bytes) {
  buffer->size = 0;
  return buffer_append(cache, buffer, bytes.data, bytes.size);
}

// Empties the buffer, keeping its memory for next time unless that is a lot.
static inline void buffer_clear(HeapCache *cache, Buffer *buffer) {
  enum {
    KEPT_BYTES = 64 << 10
  };
  buffer->size = 0;
  if (UNLIKELY(buffer->capacity > KEPT_BYTES))
    buffer_free(cache, buffer);
}

static inline Bytes buffer_bytes(const Buffer *buffer) {
  return (Bytes){buffer->data, buffer->size};
}

#endif
