// Encodes values so that memcmp orders them as SQLite does, and equal values are equal bytes.
//
// No encoding is a prefix of another, so a key is its columns one after another, and a descending
// column is its bytes inverted. None starts with 0x00 or 0xFF. docs/format.md has the bytes.
#ifndef MEDLEY_TABLE_KEY_H
#define MEDLEY_TABLE_KEY_H

#include "engine/base/buffer.h"
#include "engine/table/value.h"

typedef enum Collation {
  COLLATION_BINARY,
  COLLATION_NOCASE,
  COLLATION_RTRIM,
  COLLATION_COUNT,
} Collation;

typedef struct KeyPart {
  uint32_t column;
  Collation collation;
  bool descending;
} KeyPart;

static inline bool key_parts_equal(KeyPart a, KeyPart b) {
  return a.column == b.column && a.collation == b.collation && a.descending == b.descending;
}

enum {
  KEY_MAX_BYTES = 1 << 20,
  KEY_AFTER_ALL = 0xff, // appended to some columns, it follows every key that starts with them
};

// The part's column is not used.
Status key_append(HeapCache *cache, Buffer *key, const Value *value, KeyPart part);

#endif
