#include "tests/engine/values.h"

#include <math.h>
#include <stdlib.h>

#include "tests/engine/fixture.h"

// Small, or beside a power of two of either sign.
static int64_t random_integer(uint64_t *state) {
  if (random_below(state, 4) == 0)
    return (int64_t)random_below(state, 280) - 140;
  const uint64_t near = (UINT64_C(1) << random_below(state, 64)) + random_below(state, 5) - 2;
  return (int64_t)(random_below(state, 2) ? near : -near);
}

static double random_real(uint64_t *state) {
  static const double edges[] = {0.0, -0.0, INFINITY, -INFINITY, 0x1p63, -0x1p63, 5e-324, -5e-324};
  double real = (double)random_integer(state) + (double)random_below(state, 3) / 4;
  const uint64_t choice = random_below(state, 8);
  if (choice == 0)
    return edges[random_below(state, sizeof edges / sizeof *edges)];
  if (choice <= 2) // any bits, or a neighbour
    store_u64(&real,
              choice == 1 ? test_random(state) : load_u64(&real) + random_below(state, 3) - 1);
  return isnan(real) ? 1.5 : real;
}

Value random_value(uint64_t *state, ValueStorage *storage) {
  static const uint8_t letters[] = {0, 1, 2, ' ', ' ', 'a', 'A', 'Z', '[', 'z', 0xc3, 0xff};
  const size_t size = random_below(state, sizeof storage->bytes + 1);
  for (size_t i = 0; i < size; i++)
    storage->bytes[i] = letters[random_below(state, sizeof letters)];
  const uint64_t choice = random_below(state, 32);
  if (choice == 0)
    return value_null();
  if (choice < 17)
    return choice < 9 ? value_integer(random_integer(state)) : value_real(random_real(state));
  return choice < 28 ? value_text(storage->bytes, size) : value_blob(storage->bytes, size);
}

bool values_identical(Value a, Value b) {
  if (a.type != b.type || a.type == VALUE_NULL)
    return a.type == b.type;
  return a.type < VALUE_TEXT ? a.integer == b.integer
                             : bytes_equal(value_bytes(&a), value_bytes(&b));
}

Bytes damaged_copy(uint64_t *state, Bytes sound) {
  const bool cuts = random_below(state, 4) == 0;
  const size_t size = cuts ? 1 + random_below(state, sound.size - 1) : sound.size;
  uint8_t *copy = malloc(size);
  REQUIRE(copy != NULL);
  memcpy(copy, sound.data, size);
  for (uint64_t i = cuts ? 0 : 1 + random_below(state, 3); i > 0; i--)
    copy[random_below(state, size)] ^= (uint8_t)(1 + random_below(state, i % 2 ? 7 : 255));
  return (Bytes){copy, size};
}

void damaged_copy_free(Bytes copy) {
  free((void *)(uintptr_t)copy.data);
}

bool value_is_within(Value value, Bytes bytes) {
  return value.type < VALUE_TEXT ||
         (value.data >= bytes.data &&
          value.data + value.size + value.is_c_string <= bytes.data + bytes.size);
}
