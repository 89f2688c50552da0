#include <math.h>
#include <stdlib.h>

#include "engine/table/row.h"
#include "tests/engine/suites.h"
#include "tests/engine/values.h"

enum {
  MOST_COLUMNS = 12,
  LONG_BYTES = 8200 // a row turns wide a little below this
};

typedef struct Sample {
  Value values[MOST_COLUMNS];
  ValueStorage storage[MOST_COLUMNS];
  size_t count;
  uint8_t *row;
  size_t size;
} Sample;

static void make_sample(Sample *sample, uint64_t *state) {
  static const uint8_t long_blob[LONG_BYTES];
  sample->count = 1 + random_below(state, MOST_COLUMNS);
  for (size_t i = 0; i < sample->count; i++)
    sample->values[i] = random_value(state, &sample->storage[i]);
  if (random_below(state, 4) == 0)
    sample->values[random_below(state, sample->count)] =
        value_blob(long_blob, LONG_BYTES - random_below(state, 100));
  sample->size = row_size(sample->values, sample->count);
  sample->row = malloc(sample->size);
  row_encode(sample->values, sample->count, sample->row, sample->size);
}

static void check_sample(const Sample *sample) {
  REQUIRE(row_is_well_formed((Bytes){sample->row, sample->size}));
  REQUIRE(row_column_count(sample->row) == sample->count);
  for (size_t i = 0; i < sample->count; i++) {
    const Value value = row_column(sample->row, i);
    REQUIRE(values_identical(value, sample->values[i]));
    REQUIRE(!value.is_c_string || strlen((const char *)value.data) == value.size);
  }
}

START_TEST(rows_round_trip_and_a_patch_changes_one_column) {
  uint64_t state = 1;
  uint64_t patches = 0;
  for (uint64_t round = test_size(30000, 10000000); round > 0; round--) {
    Sample sample;
    ValueStorage storage;
    make_sample(&sample, &state);
    check_sample(&sample);
    const Value value = random_value(&state, &storage);
    const size_t column = random_below(&state, sample.count + 1);
    if (row_can_patch(sample.row, column, &value)) {
      REQUIRE(column < sample.count);
      row_patch(sample.row, column, &value);
      sample.values[column] = value;
      check_sample(&sample);
      patches++;
    }
    free(sample.row);
  }
  ck_assert_uint_gt(patches, 0);
}
END_TEST

START_TEST(a_damaged_row_is_refused_or_safe_to_read) {
  uint64_t state = 2;
  for (uint64_t round = test_size(30000, 10000000); round > 0; round--) {
    Sample sample;
    make_sample(&sample, &state);
    const Bytes row = damaged_copy(&state, (Bytes){sample.row, sample.size});
    for (size_t i = 0; row_is_well_formed(row) && i < row_column_count(row.data); i++) {
      const Value value = row_column(row.data, i);
      REQUIRE(value.type <= VALUE_BLOB && value_is_within(value, row));
      REQUIRE(value.type != VALUE_REAL || !isnan(value.real));
    }
    damaged_copy_free(row);
    free(sample.row);
  }
}
END_TEST

#define END(offset, tag) (offset) << ROW_TAG_BITS | (tag), 0

START_TEST(each_kind_of_malformed_row_is_refused) {
  static const struct {
    size_t size;
    uint8_t bytes[16];
  } rows[] = {
      {1, {0}},                                             // no count
      {4, {2, 0, END(4, VALUE_NULL)}},                      // too few ends
      {5, {1, 0, END(6, VALUE_BLOB)}},                      // ends past the row
      {8, {2, 0, END(8, VALUE_BLOB), END(7, VALUE_BLOB)}},  // ends before it starts
      {5, {1, 0, END(5, VALUE_NULL)}},                      // a NULL with bytes
      {13, {1, 0, END(13, VALUE_INTEGER)}},                 // of 9 bytes
      {11, {1, 0, END(11, VALUE_REAL)}},                    // of 7 bytes
      {12, {1, 0, END(12, VALUE_REAL), [10] = 0xf8, 0x7f}}, // a NaN
      {5, {1, 0, END(5, ROW_TAG_C_STRING), 'a'}},           // no terminator
      {4, {1, 0, END(4, ROW_TAG_C_STRING)}},                // no room for one
      {4, {1, 0, END(4, ROW_TAG_C_STRING + 1)}},            // an unknown tag
  };
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
    ck_assert_msg(!row_is_well_formed((Bytes){rows[i].bytes, rows[i].size}), "row %zu passes", i);
}
END_TEST

Suite *row_suite(void) {
  Suite *suite = suite_create("row");
  TCase *tests = suite_case(suite, "encoding");
  tcase_add_test(tests, rows_round_trip_and_a_patch_changes_one_column);
  tcase_add_test(tests, a_damaged_row_is_refused_or_safe_to_read);
  tcase_add_test(tests, each_kind_of_malformed_row_is_refused);
  return suite;
}
