// Handing out units as segments, and taking them back.
#include "tests/pmem/pools.h"
#include "tests/pmem/suites.h"

enum {
  HELD = 12
};

static void release(Segment *segment) {
  segment->next = NULL;
  EXPECT_SUCCESS(space_release(&pool, 0, segment, &fault));
}

static void expect_units_add_up(Segment *const *held) {
  uint32_t used = 1;
  for (size_t i = 0; i < HELD; i++) {
    for (uint32_t unit = 0; held[i] != NULL && unit < held[i]->span; unit++, used++) {
      if (pool_segment_of(&pool, pool_unit(&pool, segment_unit(&pool, held[i]) + unit)) != held[i])
        ck_abort_msg("two segments overlap");
    }
  }
  ck_assert_uint_eq(pool.free_units + used, pool.unit_count);
}

START_TEST(segments_never_overlap_and_freed_units_are_reused) {
  static const uint32_t spans[] = {1, 1, 1, 2, 3, BULK_SPAN};
  Segment *held[HELD] = {0};
  uint64_t random = 1;
  for (uint64_t round = 0; round < test_size(50, 2000); round++) {
    Segment **place = &held[test_random(&random) % HELD];
    if (*place != NULL)
      release(*place);
    *place = take_segment(spans[test_random(&random) % (sizeof spans / sizeof *spans)]);
    ck_assert((*place)->span != BULK_SPAN || segment_unit(&pool, *place) % BULK_SPAN == 0);
    expect_units_add_up(held);
  }
  ck_assert_uint_le(pool.unit_count, (uint64_t)(HELD + 2) * BULK_SPAN);
  const uint32_t free_units = pool.free_units;
  EXPECT_SUCCESS(rescan());
  ck_assert_uint_eq(pool.free_units, free_units);
}
END_TEST

START_TEST(a_reused_unit_shows_none_of_its_old_blocks) {
  Segment *old = take_segment(2);
  append_block(old, 1, NULL, BLOCK_LAST);
  release(old);
  ck_assert_ptr_eq(take_segment(2), old);
  EXPECT_SUCCESS(rescan());
  ck_assert_uint_eq(recovery.count, 0);
}
END_TEST

START_TEST(growth_keeps_addresses) {
  const BlockHeader *block = append_block(take_segment(1), 1, NULL, BLOCK_LAST);
  EXPECT_SUCCESS(pool_grow(&pool, 40, &fault));
  size_t damage = 0;
  ck_assert_ptr_eq(block_check(&pool, pool_segment_of(&pool, block), 0, &damage), block);
  ck_assert_uint_eq(pool.free_units, 38);
}
END_TEST

// The first group is only said to be taken, so its gigabyte is allocated but never written.
START_TEST(a_segment_steps_over_the_next_unit_table) {
  EXPECT_SUCCESS(pool_grow(&pool, POOL_GROUP_UNITS, &fault));
  space_adopt(&pool, 1, (UnitEntry){.span = POOL_GROUP_UNITS - 2});
  Segment *segment = take_segment(2);
  ck_assert_uint_eq(segment_unit(&pool, segment), POOL_GROUP_UNITS + 1);
  append_block(segment, 1, NULL, BLOCK_LAST);
  EXPECT_SUCCESS(rescan());
  ck_assert_uint_eq(recovery.last_label, 1);
  ck_assert_uint_eq(pool.free_units, pool.unit_count - 4);
}
END_TEST

Suite *space_suite(void) {
  Suite *suite = suite_create("space");
  TCase *tests = pool_case(suite, "space");
  tcase_add_test(tests, segments_never_overlap_and_freed_units_are_reused);
  tcase_add_test(tests, a_reused_unit_shows_none_of_its_old_blocks);
  tcase_add_test(tests, growth_keeps_addresses);
  tcase_add_test(tests, a_segment_steps_over_the_next_unit_table);
  return suite;
}
