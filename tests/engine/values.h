// Values of every type, drawn so that they are often equal, adjacent or at some edge.
#ifndef MEDLEY_TESTS_ENGINE_VALUES_H
#define MEDLEY_TESTS_ENGINE_VALUES_H

#include "engine/table/value.h"

typedef struct ValueStorage {
  uint8_t bytes[6];
} ValueStorage;

Value random_value(uint64_t *state, ValueStorage *storage);

// The same type and the same bits.
bool values_identical(Value a, Value b);

// A copy on the C heap of a prefix of `sound`, or of all of it with a few bytes changed. It has no
// spare bytes, so a sanitizer sees any read past its end.
Bytes damaged_copy(uint64_t *state, Bytes sound);
void damaged_copy_free(Bytes copy);

// Whether a value's bytes, if it has any, are within `bytes`.
bool value_is_within(Value value, Bytes bytes);

#endif
