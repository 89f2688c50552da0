#include "engine/base/sort.h"
#include "tests/engine/suites.h"

enum {
  WORDS = 1500,
  MOST_MARKS = 4
};

// What is pending for each word, or 0.
typedef struct Model {
  uint64_t pending[WORDS];
  size_t mark;
} Model;

static Word words[WORDS];

static void change(WriteSet *set, size_t number, uint64_t pending) {
  MUST(write_set_reserve(&worker->cache, set));
  Write *write = write_set_find(&worker->cache, set, &words[number]);
  write_set_change(set, write != NULL ? write : write_set_add(set, &words[number], NULL, number),
                   pending);
}

static void compare(WriteSet *set, const Model *model) {
  for (size_t i = 0; i < WORDS; i++) {
    const Write *write = write_set_find(&worker->cache, set, &words[i]);
    REQUIRE(write == NULL || (write->word == &words[i] && write->base == i));
    REQUIRE((write != NULL && write->written ? write->pending : 0) == model->pending[i]);
  }
}

// The number of words in play decides whether searches are linear or indexed.
static void run_transaction(WriteSet *set, uint64_t *state, size_t word_count) {
  static Model marks[MOST_MARKS];
  Model model = {0};
  size_t depth = 0;
  for (uint64_t step = 1; step <= 3 * word_count; step++) {
    const size_t number = random_below(state, word_count);
    const uint64_t choice = random_below(state, word_count / 8 + 8);
    change(set, number, model.pending[number] = step);
    if (choice < 3 && depth < MOST_MARKS) {
      model.mark = write_set_mark(set);
      marks[depth++] = model;
    } else if (choice == 3 && depth > 0) {
      depth = random_below(state, depth) + 1;
      model = marks[depth - 1];
      write_set_rewind(set, model.mark);
      compare(set, &model);
    } else if (choice == 4) {
      write_set_forget_undo(set);
      depth = 0;
    }
  }
  compare(set, &model);
}

START_TEST(changes_and_rewinds_follow_a_model) {
  static const Model empty;
  WriteSet set = {0};
  for (uint64_t seed = 0; seed < test_size(100, 10000); seed++) {
    uint64_t state = seed;
    run_transaction(&set, &state, 1 + random_below(&state, seed % 2 ? WORDS : 64));
    if (seed % 3 == 0)
      write_set_rewind_all(&set);
    else
      write_set_clear(&worker->cache, &set);
    compare(&set, &empty);
    write_set_clear(&worker->cache, &set);
  }
  write_set_free(&worker->cache, &set);
}
END_TEST

START_TEST(each_version_that_stops_being_pending_is_discarded_once) {
  static Map map;
  WriteSet set = {0};
  Version *versions[4];
  size_t marks[4];
  for (size_t i = 0; i < 4; i++) {
    MUST(write_set_reserve(&worker->cache, &set));
    Write *write =
        i == 0 ? write_set_add(&set, words, &map, 0) : write_set_find(&worker->cache, &set, words);
    marks[i] = write_set_mark(&set);
    versions[i] = version_create(&worker->cache, VERSION_INLINE, 8);
    write_set_change(&set, write, (uintptr_t)versions[i]);
  }
  write_set_rewind(&set, marks[3]);
  ck_assert_ptr_eq(set.discarded, versions[3]);
  ck_assert_ptr_null(version_older(set.discarded));
  write_set_rewind_all(&set);
  size_t discarded = 0;
  for (const Version *version = set.discarded; version != NULL; version = version_older(version))
    discarded++;
  ck_assert_uint_eq(discarded, 4);
  write_set_free(&worker->cache, &set);
}
END_TEST

// The words come in descending groups, which are worth listing only if they are long.
START_TEST(long_stretches_cover_the_set_in_address_order) {
  const size_t length = (const size_t[]){2, 100, WORDS}[_i];
  WriteSet set = {0};
  Buffer stretches = {0};
  for (size_t i = 0; i < WORDS; i++)
    change(&set, WORDS - (i / length + 1) * length + i % length, 1);
  write_set_find_stretches(&worker->cache, &set, &stretches);
  ck_assert_uint_eq(BUFFER_COUNT(&stretches, Stretch), length == 2 ? 0 : WORDS / length);
  for (size_t i = 0; i < BUFFER_COUNT(&stretches, Stretch); i++) {
    const Stretch stretch = BUFFER_ITEMS(&stretches, Stretch)[i];
    REQUIRE(stretch.first->word == &words[i * length] && stretch.end == stretch.first + length);
  }
  buffer_free(&worker->cache, &stretches);
  write_set_free(&worker->cache, &set);
}
END_TEST

// The addresses are made up, and differ in few bits or in many.
START_TEST(writes_are_sorted_by_address) {
  for (uint64_t seed = 0; seed < test_size(200, 20000); seed++) {
    uint64_t state = seed;
    const uint64_t count = random_below(&state, seed % 2 ? 3000 : 70);
    const uint64_t spread = UINT64_C(1) << random_below(&state, 31);
    Buffer writes = {0};
    uint64_t sum = 0;
    for (uint64_t i = 0; i < count; i++) {
      const uintptr_t address = (random_below(&state, spread) << 12 | i * 1237 % 4096) << 4;
      const McnsWrite write = {.word = (Word *)address, .desired = address};
      MUST(buffer_append(&worker->cache, &writes, &write, sizeof write));
      sum += address;
    }
    MUST(sort_records(&worker->cache, &writes));
    const McnsWrite *sorted = BUFFER_ITEMS(&writes, McnsWrite);
    for (size_t i = 0; i < BUFFER_COUNT(&writes, McnsWrite); i++) {
      REQUIRE(sorted[i].desired == (uintptr_t)sorted[i].word);
      REQUIRE(i == 0 || sorted[i - 1].desired < sorted[i].desired);
      sum -= sorted[i].desired;
    }
    REQUIRE(sum == 0);
    buffer_free(&worker->cache, &writes);
  }
}
END_TEST

Suite *write_set_suite(void) {
  Suite *suite = suite_create("write set");
  TCase *tests = engine_case(suite, "model");
  tcase_add_test(tests, changes_and_rewinds_follow_a_model);
  tcase_add_test(tests, each_version_that_stops_being_pending_is_discarded_once);
  tcase_add_loop_test(tests, long_stretches_cover_the_set_in_address_order, 0, 3);
  tcase_add_test(tests, writes_are_sorted_by_address);
  return suite;
}
