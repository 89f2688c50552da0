// The shape of the rotating skiplist's index, which no answer shows. This copy of it takes the
// place of the library's in the whole program.
#include "engine/structures/rotating_skiplist.c" // NOLINT(bugprone-suspicious-include)
#include "tests/engine/suites.h"

enum {
  KEYS = 5000
};

static Medley *db;
static MedleySkiplist *list;

static void create_list(void) {
  REQUIRE(medley_open(":memory:", &db) == MEDLEY_OK);
  REQUIRE(medley_skiplist_create(db, &list) == MEDLEY_OK);
}

static void destroy_list(void) {
  REQUIRE(medley_skiplist_destroy(db, list) == MEDLEY_OK);
  medley_close(db);
}

// Checks invariants 1 and 3, and returns the most nodes that a level has between two of the next.
static uint64_t longest_run(void) {
  const uint64_t zero = list->zero;
  const uint64_t height = list->top - zero;
  RotorNode *last[ROTOR_SPOKES];
  uint64_t runs[ROTOR_SPOKES + 1] = {0};
  uint64_t longest = 0;
  for (size_t i = 0; i < ROTOR_SPOKES; i++)
    last[i] = &list->head;
  REQUIRE(height <= ROTOR_SPOKES && medley_enter(db) == MEDLEY_OK);
  for (RotorNode *node = &list->head;
       (node = rotor_target(medley_load(db, &node->next))) != NULL;) {
    size_t i = 0;
    for (; zero + i < node->top; i++) {
      REQUIRE(*rotor_spoke(last[i], zero + i) == node);
      REQUIRE(last[i] == &list->head || last[i]->key < node->key);
      last[i] = node;
      runs[i] = 0;
    }
    longest = ++runs[i] > longest ? runs[i] : longest;
  }
  for (size_t i = 0; i < height; i++)
    REQUIRE(*rotor_spoke(last[i], zero + i) == NULL);
  REQUIRE(medley_leave(db, MEDLEY_OK) == MEDLEY_OK);
  return longest;
}

// Rising, falling or scattered.
static uint64_t key_in_turn(int order, uint64_t turn) {
  return order == 0 ? turn : order == 1 ? KEYS - turn : turn * 2654435761 % KEYS;
}

static void fill(int order) {
  for (uint64_t turn = 0; turn < KEYS; turn++)
    REQUIRE(medley_skiplist_insert(db, list, key_in_turn(order, turn), turn) == MEDLEY_OK);
}

// A run is broken only by a search that passes through it.
static void search_all(int order) {
  for (uint64_t turn = 0; turn < KEYS; turn++)
    REQUIRE(medley_skiplist_get(db, list, key_in_turn(order, turn), NULL) == MEDLEY_OK);
}

START_TEST(the_index_stays_sound_as_zero_goes_round_the_wheel) {
  for (int round = 0; round < 8; round++) {
    fill(_i);
    search_all(_i);
    ck_assert_uint_le(longest_run(), 2 * (uint64_t)ROTOR_LONG_RUN);
    for (uint64_t turn = 0; turn < KEYS; turn++)
      REQUIRE(medley_skiplist_remove(db, list, key_in_turn(_i, turn), NULL) == MEDLEY_OK);
    longest_run();
  }
  ck_assert_uint_gt(list->zero, ROTOR_SPOKES);
}
END_TEST

START_TEST(the_index_recovers_from_a_stalled_maintainer) {
  list->maintained = true;
  fill(1);
  ck_assert_uint_eq(longest_run(), KEYS);
  list->maintained = false;
  search_all(1);
  ck_assert_uint_le(longest_run(), 2 * (uint64_t)ROTOR_LONG_RUN);
}
END_TEST

Suite *rotation_suite(void) {
  Suite *suite = suite_create("rotation");
  TCase *tests = suite_case(suite, "rotation");
  tcase_add_checked_fixture(tests, create_list, destroy_list);
  tcase_add_loop_test(tests, the_index_stays_sound_as_zero_goes_round_the_wheel, 0, 3);
  tcase_add_test(tests, the_index_recovers_from_a_stalled_maintainer);
  return suite;
}
