// Slots for a sorted set of distinct keys, so that a model of an index is an array of flags.
#ifndef MEDLEY_TESTS_ENGINE_KEY_SPACE_H
#define MEDLEY_TESTS_ENGINE_KEY_SPACE_H

#include "engine/index/slot.h"

typedef enum KeyShape {
  KEYS_RANDOM,
  KEYS_LONG_PREFIX, // they differ only after 40 bytes
  KEYS_ZEROS,       // of 0x00, 0x01 and 0xff; many are prefixes of others
  KEYS_CLUSTERED,   // long runs that are shared between the bytes that differ
  KEY_SHAPE_COUNT
} KeyShape;

typedef struct KeySpace {
  Slot **slots; // each one's `references` is its position
  size_t count;
} KeySpace;

// Makes up to `count` keys.
KeySpace key_space_create(KeyShape shape, size_t count);
void key_space_free(KeySpace *space);

#endif
