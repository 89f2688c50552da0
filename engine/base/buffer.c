#include "engine/base/buffer.h"

enum {
  BUFFER_FIRST_CAPACITY = 64
};

Status buffer_grow(HeapCache *cache, Buffer *buffer, size_t extra) {
  if (extra > SIZE_MAX / 4 - buffer->size)
    return STATUS_NO_MEMORY;
  size_t capacity = buffer->capacity == 0 ? BUFFER_FIRST_CAPACITY : buffer->capacity * 2;
  if (capacity < buffer->size + extra)
    capacity = buffer->size + extra;
  uint8_t *data = heap_grow(cache, buffer->data, buffer->capacity, buffer->size, capacity);
  if (data == NULL)
    return STATUS_NO_MEMORY;
  buffer->data = data;
  buffer->capacity = capacity;
  return STATUS_OK;
}

void buffer_free(HeapCache *cache, Buffer *buffer) {
  heap_free(cache, buffer->data, buffer->capacity);
  *buffer = (Buffer){0};
}
