// The hash table and the skiplist, each against an array of flags. The loop index picks the
// structure and the shape of the keys.
#include <stdlib.h>

#include "tests/engine/key_space.h"
#include "tests/engine/suites.h"

enum {
  VARIANTS = 2 * KEY_SHAPE_COUNT,
  OPERATIONS_PER_PIN = 50
};

static bool is_ordered;
static HashTable table;
static Skiplist list;
static KeySpace space;
static bool *present;

static void open_index(int variant, size_t keys) {
  is_ordered = variant % 2;
  space = key_space_create((KeyShape)(variant / 2), keys);
  present = calloc(space.count, sizeof *present);
  skiplist_init(&list);
  MUST(hash_init(worker, &table));
  reclaim_pin(worker, DOMAIN_SNAPSHOT);
}

static void close_index(void) {
  reclaim_unpin(worker, DOMAIN_SNAPSHOT);
  skiplist_destroy(worker, &list, NULL);
  hash_destroy(worker, &table);
  key_space_free(&space);
  free(present);
}

static Slot *find(Worker *own, size_t position) {
  const Bytes key = slot_key(space.slots[position]);
  return is_ordered ? skiplist_find(own, &list, key) : hash_find(&table, key, hash_of(&table, key));
}

static Slot *insert(Worker *own, Slot *slot) {
  Slot *holder = NULL;
  MUST(is_ordered ? skiplist_insert(own, &list, slot, &holder)
                  : hash_insert(own, &table, slot, hash_of(&table, slot_key(slot)), &holder));
  return holder;
}

static bool take_out(Worker *own, Slot *slot) {
  bool removed = false;
  MUST(is_ordered ? skiplist_remove(own, &list, slot, &removed)
                  : hash_remove(own, &table, slot, &removed));
  return removed;
}

static void set_present(Worker *own, size_t position, bool wanted) {
  Slot *slot = space.slots[position];
  REQUIRE(find(own, position) == (present[position] ? slot : NULL));
  if (wanted)
    REQUIRE(insert(own, slot) == slot);
  else
    REQUIRE(take_out(own, slot) == present[position]);
  present[position] = wanted;
  REQUIRE(find(own, position) == (wanted ? slot : NULL));
}

static void renew_pin(Worker *own) {
  reclaim_unpin(own, DOMAIN_SNAPSHOT);
  reclaim_pin(own, DOMAIN_SNAPSHOT);
}

// Gap 2p is just before key p, gap 2p + 1 just after it, and gap 2 * count after all.
static Gap gap_at(size_t number) {
  if (number == 2 * space.count)
    return (Gap){.side = GAP_END};
  return (Gap){slot_key(space.slots[number / 2]), number % 2 ? GAP_AFTER : GAP_BEFORE};
}

static void mark_range(Worker *own, size_t low, size_t high, bool descending, bool *seen) {
  for (SlotBatch batch = {0}; !batch.last;) {
    skiplist_fetch(own, &list, gap_at(low), gap_at(high), descending, &batch);
    REQUIRE(batch.count > 0 || batch.last);
    for (uint32_t i = 0; i < batch.count; i++) {
      const size_t position = batch.slots[i]->references;
      REQUIRE(low <= 2 * position && 2 * position < high);
      *(descending ? &high : &low) = 2 * position + !descending;
      seen[position] = true;
    }
  }
}

static void mark_walk(bool *seen) {
  Slot *slots[7];
  HashWalk walk;
  hash_walk_start(&table, &walk);
  for (size_t count; (count = hash_walk_next(&walk, slots, 7)) > 0;) {
    for (size_t i = 0; i < count; i++) {
      const size_t position = slots[i]->references;
      REQUIRE(!seen[position] || position % (THREADS + 1) != THREADS);
      seen[position] = true;
    }
  }
}

// Compares every `step`th key from `first` with the model. A hash table has only the whole range.
static void check_range(Worker *own, size_t low, size_t high, size_t first, size_t step) {
  for (int descending = 0; descending <= is_ordered; descending++) {
    bool *seen = calloc(space.count + 1, sizeof *seen);
    REQUIRE(seen != NULL);
    if (is_ordered)
      mark_range(own, low, high, descending, seen);
    else
      mark_walk(seen);
    for (size_t i = first; i < space.count; i += step)
      REQUIRE(seen[i] == (present[i] && (!is_ordered || (low <= 2 * i && 2 * i < high))));
    free(seen);
  }
}

static void check_all(void) {
  check_range(worker, 0, 2 * space.count, 0, 1);
}

// Half are short, empty or barely inverted, and half of the others are inverted.
static void check_random_range(uint64_t *state) {
  const size_t gaps = 2 * space.count + 1;
  const size_t low = random_below(state, gaps);
  const size_t near = (low + gaps - 2 + random_below(state, 8)) % gaps;
  check_range(worker, low, random_below(state, 2) ? near : random_below(state, gaps), 0, 1);
}

START_TEST(random_changes_follow_the_model) {
  static const uint64_t percent_present[] = {90, 2, 50, 0};
  uint64_t state = (uint64_t)_i;
  open_index(_i, 3000);
  check_all();
  for (uint64_t phase = 0; phase < test_size(4, 400); phase++) {
    for (size_t step = 0; step < 4 * space.count; step++) {
      set_present(worker, random_below(&state, space.count),
                  random_below(&state, 100) < percent_present[phase % 4]);
      if (step % OPERATIONS_PER_PIN == 0) {
        check_random_range(&state);
        renew_pin(worker);
      }
    }
    check_all();
  }
  close_index();
}
END_TEST

// Mostly ascending, by steps that cross nodes or stay within one, with repeats and present keys.
static void insert_random_batch(uint64_t *state) {
  Slot *slots[3 * SKIP_WIDTH];
  const size_t count = random_below(state, sizeof slots / sizeof *slots + 1);
  const size_t longest_step = (size_t)2 << random_below(state, 6);
  size_t position = random_below(state, space.count);
  for (size_t i = 0; i < count; i++) {
    position += random_below(state, 16) == 0 ? space.count - random_below(state, 3)
                                             : 1 + random_below(state, longest_step);
    position %= space.count;
    slots[i] = space.slots[position];
    present[position] = true;
  }
  MUST(skiplist_insert_all(worker, &list, slots, count));
}

START_TEST(runs_of_inserts_follow_the_model) {
  uint64_t state = (uint64_t)_i;
  open_index(2 * _i + 1, 3000);
  for (uint64_t round = 0; round < test_size(20, 2000); round++) {
    for (uint64_t batches = 1 + random_below(&state, 30); batches > 0; batches--)
      insert_random_batch(&state);
    check_all();
    const uint64_t kept_one_in = 1 + random_below(&state, 20);
    for (size_t i = 0; i < space.count; i++)
      set_present(worker, i, present[i] && random_below(&state, kept_one_in) == 0);
    renew_pin(worker);
  }
  close_index();
}
END_TEST

START_TEST(it_grows_and_empties_in_either_order) {
  open_index(_i, test_size(30000, 3000000));
  for (int pass = 0; pass < 4; pass++) {
    const bool ascending = pass == 0 || pass == 3;
    for (size_t i = 0; i < space.count; i++) {
      set_present(worker, ascending ? i : space.count - 1 - i, pass % 2 == 0);
      renew_pin(worker);
    }
    check_all();
    const uint64_t estimate = is_ordered ? skiplist_estimate(worker, &list) : hash_estimate(&table);
    ck_assert(pass % 2 == 1 || (estimate > space.count / 10 && estimate < space.count * 10));
  }
  close_index();
}
END_TEST

START_TEST(a_second_slot_for_a_key_neither_enters_nor_removes) {
  open_index(_i, 200);
  KeySpace twins = key_space_create((KeyShape)(_i / 2), 200);
  for (size_t i = 0; i < space.count; i++) {
    set_present(worker, i, true);
    REQUIRE(insert(worker, twins.slots[i]) == space.slots[i]);
    REQUIRE(!take_out(worker, twins.slots[i]));
  }
  check_all();
  key_space_free(&twins);
  close_index();
}
END_TEST

// A window of keys slides through the space, as in a queue.
START_TEST(memory_stays_flat_under_churn) {
  enum {
    WINDOW = 200,
    MOST_BYTES = 256 << 10
  };
  open_index(_i, 50000);
  for (size_t i = 0; i < space.count; i++) {
    set_present(worker, i, true);
    if (i >= WINDOW)
      set_present(worker, i - WINDOW, false);
    renew_pin(worker);
    REQUIRE(runtime_used_bytes(runtime) < MOST_BYTES);
  }
  close_index();
}
END_TEST

// The pin keeps every segment that is replaced, so the memory used shows how often that happens.
START_TEST(a_hash_table_is_cheap_to_fill_in_the_order_of_a_walk) {
  enum {
    MOST_BYTES_PER_KEY = 100
  };
  open_index(0, (size_t)1500 << _i);
  for (size_t i = 0; i < space.count; i++)
    set_present(worker, i, true);
  HashTable copy;
  HashWalk walk;
  MUST(hash_init(worker, &copy));
  hash_walk_start(&table, &walk);
  const uint64_t before = runtime_used_bytes(runtime);
  for (Slot *slot = NULL; hash_walk_next(&walk, &slot, 1) > 0;)
    MUST(hash_insert(worker, &copy, slot, hash_of(&copy, slot_key(slot)), &slot));
  ck_assert_uint_lt(runtime_used_bytes(runtime) - before, MOST_BYTES_PER_KEY * space.count);
  hash_destroy(worker, &copy);
  close_index();
}
END_TEST

// Directories never split keys that agree in all the bits that choose a segment.
START_TEST(few_keys_must_share_a_segment_and_their_tags_differ) {
  enum {
    SHARING = 255 + 256, // a last byte, or one and a terminator
    BRANCH_BITS = 8 * HASH_MAX_DEPTH
  };
  const HashTable seeded = {.seed = (uint64_t)_i};
  const uint64_t first = hash_of(&seeded, (Bytes){(const uint8_t *)"keys", 4});
  bool homes[1 << 13] = {false};
  size_t sharing = 0;
  size_t distinct = 0;
  for (uint32_t ending = 0; ending < 2 << 16; ending++) {
    uint8_t key[5] = "key";
    const size_t size = 4 + (ending >> 16);
    store_u16(key + size - 2, (uint16_t)ending);
    const uint64_t hash = hash_of(&seeded, (Bytes){key, size});
    if ((hash ^ first) << (64 - BRANCH_BITS) != 0)
      continue;
    sharing++;
    distinct += !homes[hash >> (64 - 13)];
    homes[hash >> (64 - 13)] = true;
  }
  ck_assert_uint_eq(sharing, SHARING);
  ck_assert_uint_gt(distinct, sharing * 3 / 4);
}
END_TEST

// Neighbours leave together, so some segments are emptied and others are not touched.
START_TEST(a_hash_table_is_estimated_after_its_oldest_keys_go) {
  enum {
    KEYS = 60000,
    KEPT = KEYS / 6
  };
  static _Alignas(Slot) uint8_t slots[KEYS][sizeof(Slot)];
  runtime->hash_seed = (uint64_t)_i;
  open_index(0, 1);
  for (uint32_t i = 0; i < KEYS; i++) {
    Slot *slot = (void *)slots[i];
    slot->key_size = sizeof i;
    store_u32(slot->key, __builtin_bswap32(2 * i + 1));
    insert(worker, slot);
  }
  for (uint32_t i = 0; i < KEYS - KEPT; i++)
    REQUIRE(take_out(worker, (void *)slots[i]));
  ck_assert_uint_gt(hash_estimate(&table), KEPT / 3);
  ck_assert_uint_lt(hash_estimate(&table), (uint64_t)KEPT * 3);
  close_index();
}
END_TEST

// Thread n owns the keys at n modulo THREADS + 1, so its part of the model is exact whatever the
// others do in the same nodes. A few of the remaining keys stay in throughout.
static void churn_own_keys(void *context, size_t number) {
  (void)context;
  Worker *own = attach_worker();
  uint64_t state = number;
  reclaim_pin(own, DOMAIN_SNAPSHOT);
  for (uint64_t pass = 0; pass < test_size(6, 1000); pass++) {
    for (size_t i = number; i < space.count; i += THREADS + 1) {
      set_present(own, i, pass % 2 == 0 && random_below(&state, 8) > 0);
      if (random_below(&state, 200) == 0)
        check_range(own, 0, 2 * space.count, i % 2 ? number : THREADS, THREADS + 1);
      renew_pin(own);
    }
  }
  reclaim_unpin(own, DOMAIN_SNAPSHOT);
  detach_worker(own);
}

START_TEST(threads_change_and_scan_neighbouring_keys) {
  open_index(_i, 15000);
  for (size_t i = THREADS; i < space.count; i += (size_t)20 * (THREADS + 1))
    set_present(worker, i, true);
  reclaim_unpin(worker, DOMAIN_SNAPSHOT);
  test_run_threads(THREADS, churn_own_keys, NULL);
  reclaim_pin(worker, DOMAIN_SNAPSHOT);
  check_all();
  close_index();
}
END_TEST

typedef struct Race {
  KeySpace twins[THREADS];
  _Atomic size_t wins;
} Race;

static void race_to_insert(void *context, size_t number) {
  Race *race = context;
  Worker *own = attach_worker();
  for (size_t i = 0; i < space.count; i++) {
    reclaim_pin(own, DOMAIN_SNAPSHOT);
    const Slot *winner = insert(own, race->twins[number].slots[i]);
    REQUIRE(find(own, i) == winner);
    race->wins += winner == race->twins[number].slots[i];
    reclaim_unpin(own, DOMAIN_SNAPSHOT);
  }
  detach_worker(own);
}

START_TEST(one_of_the_rivals_for_a_key_wins) {
  const size_t keys = test_size(30000, 1000000);
  Race race = {0};
  open_index(_i, keys);
  for (size_t i = 0; i < THREADS; i++)
    race.twins[i] = key_space_create((KeyShape)(_i / 2), keys);
  test_run_threads(THREADS, race_to_insert, &race);
  ck_assert_uint_eq(race.wins, space.count);
  close_index();
  for (size_t i = 0; i < THREADS; i++)
    key_space_free(&race.twins[i]);
}
END_TEST

Suite *index_suite(void) {
  Suite *suite = suite_create("index");
  TCase *tests = engine_case(suite, "model");
  TCase *threads = engine_case(suite, "threads");
  tcase_add_loop_test(tests, random_changes_follow_the_model, 0, VARIANTS);
  tcase_add_loop_test(tests, runs_of_inserts_follow_the_model, 0, KEY_SHAPE_COUNT);
  tcase_add_loop_test(tests, it_grows_and_empties_in_either_order, 0, VARIANTS);
  tcase_add_loop_test(tests, a_second_slot_for_a_key_neither_enters_nor_removes, 0, VARIANTS);
  tcase_add_loop_test(tests, memory_stays_flat_under_churn, 0, 2);
  tcase_add_loop_test(tests, a_hash_table_is_cheap_to_fill_in_the_order_of_a_walk, 0, 3);
  tcase_add_loop_test(tests, few_keys_must_share_a_segment_and_their_tags_differ, 0, 4);
  tcase_add_loop_test(tests, a_hash_table_is_estimated_after_its_oldest_keys_go, 0, 8);
  tcase_add_loop_test(threads, threads_change_and_scan_neighbouring_keys, 0, VARIANTS);
  tcase_add_loop_test(threads, one_of_the_rivals_for_a_key_wins, 0, 2);
  return suite;
}
