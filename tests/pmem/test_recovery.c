// Which blocks recovery keeps, on pools that are laid out block by block.
#include "tests/pmem/pools.h"
#include "tests/pmem/suites.h"

static void expect_kept(size_t blocks, uint64_t last_label) {
  EXPECT_SUCCESS(rescan());
  ck_assert_uint_eq(recovery.kept, blocks);
  ck_assert_uint_eq(recovery.last_label, last_label);
}

static void expect_corrupt(const char *fragment) {
  ck_assert(!rescan());
  ck_assert_int_eq(fault.kind, FAULT_CORRUPT);
  ck_assert_ptr_nonnull(strstr(fault.text, fragment));
}

static BlockHeader *append_commit(Segment *segment, uint64_t receipt) {
  return append_block(segment, receipt, NULL, BLOCK_LAST);
}

START_TEST(labels_are_kept_in_order_up_to_the_first_gap) {
  static const uint64_t receipts[] = {2, RECEIPT_VOID, 5, RECEIPT_PENDING, 1, 3};
  Segment *segment = take_segment(1);
  for (size_t i = 0; i < sizeof receipts / sizeof *receipts; i++)
    append_commit(segment, receipts[i]);
  expect_kept(3, 3);
  for (size_t i = 0; i < recovery.kept; i++)
    ck_assert_uint_eq(recovery.blocks[i].label, i + 1);
}
END_TEST

START_TEST(a_commit_that_lacks_any_part_is_dropped) {
  BlockHeader *parts[3] = {0};
  for (int i = 0; i < 3; i++)
    parts[i] =
        append_block(take_segment(1), 1, i > 0 ? parts[i - 1] : NULL, i == 2 ? BLOCK_LAST : 0);
  append_commit(take_segment(1), 2);
  const size_t lost = pool_offset(&pool, &parts[_i]->checksum);
  expect_kept(4, 2);
  pool.mapping.base[lost] ^= 1;
  expect_kept(0, 0);
}
END_TEST

START_TEST(copies_follow_their_label_and_cannot_stand_for_it) {
  Segment *segment = take_segment(1);
  append_block(segment, 1, NULL, BLOCK_RELOCATED);
  append_block(segment, 2, NULL, BLOCK_RELOCATED);
  append_commit(segment, 1);
  expect_kept(2, 1);
  ck_assert_uint_eq(recovery.blocks[1].header->flags, BLOCK_RELOCATED);
}
END_TEST

START_TEST(gaps_below_the_checkpoint_are_cleaned_commits) {
  Segment *segment = take_segment(1);
  append_block(segment, 4, NULL, 0);
  append_commit(segment, 10);
  EXPECT_SUCCESS(space_persist_all(&pool, &fault) && space_release(&pool, 9, NULL, &fault));
  expect_kept(2, 10);
}
END_TEST

START_TEST(a_dropped_commit_stays_dropped_when_its_gap_is_filled) {
  append_commit(take_segment(1), 2);
  expect_kept(0, 0);
  EXPECT_SUCCESS(recovery_settle(&pool, &recovery, &fault));
  append_commit(take_segment(1), 1);
  expect_kept(1, 1);
}
END_TEST

START_TEST(blocks_behind_a_torn_one_do_not_follow_on_after_resuming) {
  Segment *segment = take_segment(1);
  const uint32_t unit = segment_unit(&pool, segment);
  append_commit(segment, 1)->checksum ^= 1;
  append_commit(segment, 2);
  expect_kept(0, 0);
  EXPECT_SUCCESS(recovery_settle(&pool, &recovery, &fault));
  EXPECT_SUCCESS(space_resume(&pool, &pool.segments[unit], &fault));
  append_commit(&pool.segments[unit], 1);
  expect_kept(1, 1);
}
END_TEST

START_TEST(a_segment_whose_entry_was_lost_does_not_return) {
  Segment *segment = take_segment(2);
  append_commit(segment, 1);
  unit_entry_store(pool_unit_entry(&pool, segment_unit(&pool, segment)), (UnitEntry){0});
  expect_kept(0, 0);
  EXPECT_SUCCESS(recovery_settle(&pool, &recovery, &fault));
  take_segment(2);
  expect_kept(0, 0);
}
END_TEST

START_TEST(a_bad_block_within_the_durable_length_is_damage) {
  BlockHeader *block = append_commit(take_segment(1), 1);
  EXPECT_SUCCESS(space_persist_all(&pool, &fault));
  block->checksum ^= 1;
  expect_corrupt("offset 262144");
}
END_TEST

START_TEST(a_flushed_label_that_is_missing_is_damage) {
  append_commit(take_segment(1), 1);
  sealed_store(&pool.superblock->flushed, 2);
  expect_corrupt("commit 2");
}
END_TEST

// In a pool of 4 units, of which 1 and 2 are a segment.
static const struct {
  uint32_t unit;
  UnitEntry entry;
} IMPOSSIBLE[] = {{0, {1, 1, 0}}, {2, {1, 1, 0}}, {3, {1, 2, 0}}, {3, {1, 0, 32}}};

START_TEST(an_impossible_unit_entry_is_damage) {
  EXPECT_SUCCESS(pool_grow(&pool, 4, &fault));
  take_segment(2);
  unit_entry_store(pool_unit_entry(&pool, IMPOSSIBLE[_i].unit), IMPOSSIBLE[_i].entry);
  expect_corrupt("unit table");
}
END_TEST

Suite *recovery_suite(void) {
  Suite *suite = suite_create("recovery");
  TCase *tests = pool_case(suite, "recovery");
  tcase_add_test(tests, labels_are_kept_in_order_up_to_the_first_gap);
  tcase_add_loop_test(tests, a_commit_that_lacks_any_part_is_dropped, 0, 3);
  tcase_add_test(tests, copies_follow_their_label_and_cannot_stand_for_it);
  tcase_add_test(tests, gaps_below_the_checkpoint_are_cleaned_commits);
  tcase_add_test(tests, a_dropped_commit_stays_dropped_when_its_gap_is_filled);
  tcase_add_test(tests, blocks_behind_a_torn_one_do_not_follow_on_after_resuming);
  tcase_add_test(tests, a_segment_whose_entry_was_lost_does_not_return);
  tcase_add_test(tests, a_bad_block_within_the_durable_length_is_damage);
  tcase_add_test(tests, a_flushed_label_that_is_missing_is_damage);
  tcase_add_loop_test(tests, an_impossible_unit_entry_is_damage, 0,
                      sizeof IMPOSSIBLE / sizeof *IMPOSSIBLE);
  return suite;
}
