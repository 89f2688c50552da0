#include "tests/engine/key_space.h"

#include <stdlib.h>

#include "tests/engine/fixture.h"

enum {
  MOST_KEY_BYTES = 64,
  SHARED_BYTES = 40,
  RUN_BYTES = 11
};

static uint8_t key_byte(KeyShape shape, size_t position, uint64_t *state) {
  static const uint8_t edges[] = {0, 0, 1, 0xff};
  if (shape == KEYS_ZEROS)
    return edges[random_below(state, sizeof edges)];
  if (shape == KEYS_CLUSTERED)
    return position % RUN_BYTES == 0 ? (uint8_t)random_below(state, 7) : 0;
  return shape == KEYS_LONG_PREFIX && position < SHARED_BYTES ? 'p' : (uint8_t)test_random(state);
}

static Slot *random_slot(KeyShape shape, uint64_t *state) {
  static const size_t longest[] = {12, SHARED_BYTES + 12, 24, MOST_KEY_BYTES};
  const size_t shortest = shape == KEYS_LONG_PREFIX ? SHARED_BYTES - 1 : 1;
  const size_t size = shortest + random_below(state, longest[shape] - shortest + 1);
  Slot *slot = calloc(1, slot_size(size));
  REQUIRE(slot != NULL);
  slot->key_size = (uint32_t)size;
  for (size_t i = 0; i < size; i++)
    slot->key[i] = key_byte(shape, i, state);
  return slot;
}

// Not bytes_compare, which is under test.
static int compare_slots(const void *left, const void *right) {
  const Slot *a = *(Slot *const *)left;
  const Slot *b = *(Slot *const *)right;
  const int order = memcmp(a->key, b->key, a->key_size < b->key_size ? a->key_size : b->key_size);
  return order != 0 ? order : (int)a->key_size - (int)b->key_size;
}

KeySpace key_space_create(KeyShape shape, size_t count) {
  KeySpace space = {calloc(count, sizeof(Slot *)), 0};
  uint64_t state = count;
  REQUIRE(space.slots != NULL);
  for (size_t i = 0; i < count; i++)
    space.slots[i] = random_slot(shape, &state);
  qsort(space.slots, count, sizeof(Slot *), compare_slots);
  for (size_t i = 0; i < count; i++) {
    if (space.count > 0 && compare_slots(&space.slots[space.count - 1], &space.slots[i]) == 0) {
      free(space.slots[i]);
    } else {
      space.slots[i]->references = (uint32_t)space.count;
      space.slots[space.count++] = space.slots[i];
    }
  }
  return space;
}

void key_space_free(KeySpace *space) {
  for (size_t i = 0; i < space->count; i++)
    free(space->slots[i]);
  free(space->slots);
}
