// Borrowed byte strings: comparing, hashing, and unaligned access.
#ifndef MEDLEY_BASE_BYTES_H
#define MEDLEY_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct Bytes {
  const uint8_t *data;
  size_t size;
} Bytes;

static inline uint16_t load_u16(const void *from) {
  uint16_t value;
  memcpy(&value, from, sizeof value);
  return value;
}

static inline uint32_t load_u32(const void *from) {
  uint32_t value;
  memcpy(&value, from, sizeof value);
  return value;
}

static inline uint64_t load_u64(const void *from) {
  uint64_t value;
  memcpy(&value, from, sizeof value);
  return value;
}

static inline void store_u16(void *to, uint16_t value) {
  memcpy(to, &value, sizeof value);
}

static inline void store_u32(void *to, uint32_t value) {
  memcpy(to, &value, sizeof value);
}

static inline void store_u64(void *to, uint64_t value) {
  memcpy(to, &value, sizeof value);
}

// Up to 8 bytes as a little-endian number, without reading past them.
static inline uint64_t load_partial(const uint8_t *from, size_t size) {
  if (size >= 4)
    return load_u32(from) | (uint64_t)load_u32(from + size - 4) << (8 * (size - 4));
  if (size == 0)
    return 0;
  return from[0] | (uint64_t)from[size / 2] << (8 * (size / 2)) |
         (uint64_t)from[size - 1] << (8 * (size - 1));
}

// Unlike memcpy, accepts the null pointer of an empty string.
static inline void bytes_copy(void *to, Bytes from) {
  if (from.size > 0)
    memcpy(to, from.data, from.size);
}

// The 8 bytes after the first `skip`, padded with zeros, as a number that orders as they do.
static inline uint64_t bytes_prefix(Bytes bytes, size_t skip) {
  if (bytes.size <= skip)
    return 0;
  const size_t rest = bytes.size - skip;
  const uint8_t *from = bytes.data + skip;
  return __builtin_bswap64(rest >= 8 ? load_u64(from) : load_partial(from, rest));
}

static inline int bytes_compare(Bytes a, Bytes b) {
  const uint64_t prefix_a = bytes_prefix(a, 0);
  const uint64_t prefix_b = bytes_prefix(b, 0);
  if (prefix_a != prefix_b)
    return prefix_a < prefix_b ? -1 : 1;
  const size_t shorter = a.size < b.size ? a.size : b.size;
  const int order = shorter > 8 ? memcmp(a.data + 8, b.data + 8, shorter - 8) : 0;
  return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

static inline bool bytes_equal(Bytes a, Bytes b) {
  if (a.size != b.size)
    return false;
  if (a.size <= 8)
    return load_partial(a.data, a.size) == load_partial(b.data, b.size);
  return memcmp(a.data, b.data, a.size) == 0;
}

static inline size_t bytes_common_prefix(Bytes a, Bytes b) {
  size_t shared = 0;
  while (shared < a.size && shared < b.size && a.data[shared] == b.data[shared])
    shared++;
  return shared;
}

#define HASH_MIXER UINT64_C(0xd6e8feb86659fd93)

// Multiplies, and folds the high half of the product into the low one.
static inline uint64_t hash_fold(uint64_t a, uint64_t b) {
  __extension__ const unsigned __int128 product = (unsigned __int128)a * b;
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

// Not cryptographic, and never stored: a secret seed keeps chosen keys from colliding.
static inline uint64_t bytes_hash(Bytes bytes, uint64_t seed) {
  const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
  uint64_t state = seed + bytes.size * golden;
  for (; bytes.size > 8; bytes.data += 8, bytes.size -= 8)
    state = hash_fold(state ^ load_u64(bytes.data), golden) + seed;
  state = hash_fold(state ^ load_partial(bytes.data, bytes.size), golden);
  return hash_fold(state, HASH_MIXER);
}

#endif
