// Blocks and records: what is written is read back, and nothing else passes for a block.
#include "tests/pmem/pools.h"
#include "tests/pmem/suites.h"

static size_t damage;

START_TEST(records_read_back_and_are_counted) {
  const Record row = {16, 1, 2, false, (const uint8_t *)"k", (const uint8_t *)"vw"};
  const Record tombstone = {17, 2, 0, true, (const uint8_t *)"no", NULL};
  Segment *segment = take_segment(1);
  BlockWriter writer;
  block_begin(&writer, &pool, segment);
  const uint8_t *first = block_add(&writer, &row);
  const Record second = record_at(block_add(&writer, &tombstone));
  const Record third = record_at(block_add_copy(&writer, first, record_size(&row)));
  const BlockHeader *block = block_end(&writer, &pool, 1, NULL, BLOCK_LAST);
  ck_assert_ptr_eq(block_check(&pool, segment, 0, &damage), block);
  ck_assert(second.is_tombstone && second.table_id == 17 && second.value_size == 0);
  ck_assert(!third.is_tombstone && third.key[0] == 'k' && memcmp(third.value, "vw", 2) == 0);
  ck_assert_uint_eq(block->size, 19 + 18 + 19);
  ck_assert_uint_eq(segment->tail, 96);
  ck_assert_int_eq(segment->live_bytes, 19 + 19);
  ck_assert_int_eq(segment->tombstone_bytes, 18);
}
END_TEST

START_TEST(every_flipped_bit_fails_the_check) {
  Segment *segment = take_segment(1);
  BlockHeader *block = append_block(segment, 1, NULL, BLOCK_LAST);
  uint8_t *bytes = (uint8_t *)block;
  const size_t size = sizeof *block + block->size;
  for (size_t bit = 0; bit < 8 * size; bit++) {
    bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    ck_assert_ptr_null(block_check(&pool, segment, 0, &damage));
    ck_assert_uint_eq(damage, pool_offset(&pool, block));
    bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
  }
  ck_assert_ptr_eq(block_check(&pool, segment, 0, &damage), block);
}
END_TEST

START_TEST(a_block_is_bound_to_its_place_generation_and_pool) {
  Segment *segment = take_segment(1);
  BlockHeader *block = append_block(segment, 1, NULL, BLOCK_LAST);
  memcpy(segment_start(&pool, segment) + segment->tail, block, segment->tail);
  ck_assert_ptr_null(block_check(&pool, segment, segment->tail, &damage));
  segment->generation++;
  ck_assert_ptr_null(block_check(&pool, segment, 0, &damage));
  segment->generation--;
  pool.salt++;
  ck_assert_ptr_null(block_check(&pool, segment, 0, &damage));
}
END_TEST

START_TEST(receipts_reach_every_part_and_leave_it_intact) {
  Segment *segments[] = {take_segment(1), take_segment(1), take_segment(1)};
  BlockHeader *last = NULL;
  for (size_t i = 0; i < 3; i++)
    last = append_block(segments[i], RECEIPT_PENDING, last, i == 2 ? BLOCK_LAST : 0);
  block_write_receipts(&pool, last, 7);
  for (size_t i = 0; i < 3; i++) {
    const BlockHeader *block = block_check(&pool, segments[i], 0, &damage);
    ck_assert(block != NULL && block->receipt == sealed_make(7) && block->part == i);
  }
}
END_TEST

START_TEST(a_record_can_fill_a_segment_exactly) {
  static const uint8_t bytes[POOL_UNIT_BYTES];
  const Record record = {16, 1, POOL_UNIT_BYTES - 49, false, bytes, bytes};
  ck_assert_uint_eq(segment_span_for(record_size(&record)), 1);
  ck_assert_uint_eq(segment_span_for(record_size(&record) + 1), 2);
  Segment *segment = take_segment(1);
  ck_assert(segment_has_room(segment, record_size(&record)));
  ck_assert(!segment_has_room(segment, record_size(&record) + 1));
  BlockWriter writer;
  block_begin(&writer, &pool, segment);
  block_add(&writer, &record);
  ck_assert(!block_has_room(&writer, 1));
  block_end(&writer, &pool, 1, NULL, BLOCK_LAST);
  ck_assert_ptr_nonnull(block_check(&pool, segment, 0, &damage));
  ck_assert_ptr_null(block_check(&pool, segment, POOL_UNIT_BYTES, &damage));
}
END_TEST

Suite *block_suite(void) {
  Suite *suite = suite_create("block");
  TCase *tests = pool_case(suite, "block");
  tcase_add_test(tests, records_read_back_and_are_counted);
  tcase_add_test(tests, every_flipped_bit_fails_the_check);
  tcase_add_test(tests, a_block_is_bound_to_its_place_generation_and_pool);
  tcase_add_test(tests, receipts_reach_every_part_and_leave_it_intact);
  tcase_add_test(tests, a_record_can_fill_a_segment_exactly);
  return suite;
}
