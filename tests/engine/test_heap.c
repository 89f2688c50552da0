#include "tests/engine/heap_switch.h"
#include "tests/engine/suites.h"

enum {
  BLOCKS = 2000,
  MANY_BLOCKS = 32000,
  MAILBOXES = 512
};

static uint8_t *filled_block(Worker *owner, size_t size, uint8_t fill) {
  uint8_t *block = heap_alloc(&owner->cache, size);
  REQUIRE(block != NULL && (uintptr_t)block % HEAP_ALIGNMENT == 0);
  return memset(block, fill, size);
}

static void free_filled(Worker *owner, uint8_t *block, size_t size, uint8_t fill) {
  REQUIRE(block[0] == fill && memcmp(block, block + 1, size - 1) == 0);
  heap_free(&owner->cache, block, size);
}

static void check_neighbours(size_t size) {
  uint8_t *blocks[3];
  for (uint8_t i = 0; i < 3; i++)
    blocks[i] = filled_block(worker, size, i + 1);
  REQUIRE(runtime_used_bytes(runtime) == 3 * size);
  for (uint8_t i = 0; i < 3; i++)
    free_filled(worker, blocks[i], size, i + 1);
}

START_TEST(blocks_do_not_overlap_at_any_class_boundary) {
  heap_uses_malloc = false;
  for (size_t size = 1; size <= HEAP_SMALL; size++)
    check_neighbours(size);
  for (size_t power = HEAP_SMALL; power <= HEAP_LARGEST; power *= 2) {
    for (size_t size = power; size < 2 * power; size += power / 8) {
      check_neighbours(size);
      check_neighbours(size + 1);
    }
  }
}
END_TEST

START_TEST(a_freed_block_is_reused_and_can_be_zeroed) {
  static const uint8_t zeros[100];
  heap_uses_malloc = false;
  uint8_t *block = filled_block(worker, sizeof zeros - 1, 0xff);
  heap_free(&worker->cache, block, sizeof zeros - 1);
  ck_assert_ptr_eq(heap_alloc_zeroed(&worker->cache, sizeof zeros), block);
  ck_assert_mem_eq(block, zeros, sizeof zeros);
  heap_free(&worker->cache, block, sizeof zeros);
}
END_TEST

START_TEST(a_block_of_one_line_straddles_no_two) {
  static uint8_t *blocks[BLOCKS];
  heap_uses_malloc = false;
  for (size_t i = 0; i < BLOCKS; i++)
    blocks[i] = filled_block(worker, i % 2 == 0 ? CACHE_LINE : i, 1);
  for (size_t i = 0; i < BLOCKS; i++) {
    REQUIRE(i % 2 == 1 || (uintptr_t)blocks[i] % CACHE_LINE == 0);
    free_filled(worker, blocks[i], i % 2 == 0 ? CACHE_LINE : i, 1);
  }
}
END_TEST

START_TEST(a_huge_block_goes_back_to_the_system) {
  heap_uses_malloc = false;
  uint8_t *block = filled_block(worker, HEAP_LARGEST + 1, 1);
  ck_assert_uint_gt(runtime->heap.mapped_bytes, HEAP_LARGEST);
  free_filled(worker, block, HEAP_LARGEST + 1, 1);
  ck_assert_uint_eq(runtime->heap.mapped_bytes, 0);
  ck_assert_ptr_null(heap_alloc(&worker->cache, SIZE_MAX / 2));
}
END_TEST

START_TEST(what_one_cache_frees_another_reuses) {
  static const size_t sizes[] = {1, 48, HEAP_SMALL, 3000, 9000};
  static uint8_t *blocks[BLOCKS];
  Worker *consumer = attach_worker();
  uint64_t settled = 0;
  heap_uses_malloc = false;
  for (int round = 0; round < 30; round++) {
    for (size_t i = 0; i < BLOCKS; i++)
      blocks[i] = filled_block(worker, sizes[_i], (uint8_t)i);
    for (size_t i = 0; i < BLOCKS; i++)
      free_filled(consumer, blocks[i], sizes[_i], (uint8_t)i);
    settled = round == 2 ? runtime->heap.mapped_bytes : settled;
  }
  ck_assert_uint_eq(runtime->heap.mapped_bytes, settled);
}
END_TEST

START_TEST(small_blocks_reuse_what_larger_ones_left) {
  static const size_t sizes[] = {8 << 10, 17 << 10, 68 << 10};
  static uint8_t *blocks[MANY_BLOCKS];
  const size_t large_count = (4 << 20) / sizes[_i];
  heap_uses_malloc = false;
  for (size_t i = 0; i < large_count; i++)
    blocks[i] = filled_block(worker, sizes[_i], 1);
  for (size_t i = 0; i < large_count; i++)
    free_filled(worker, blocks[i], sizes[_i], 1);
  const uint64_t mapped = runtime->heap.mapped_bytes;
  const size_t small_size = mapped * 3 / 4 / MANY_BLOCKS; // more than was never used
  for (size_t i = 0; i < MANY_BLOCKS; i++)
    blocks[i] = filled_block(worker, small_size, (uint8_t)i);
  ck_assert_uint_eq(runtime->heap.mapped_bytes, mapped);
  for (size_t i = 0; i < MANY_BLOCKS; i++)
    free_filled(worker, blocks[i], small_size, (uint8_t)i);
}
END_TEST

// A letter starts with its size, which also gives its filling.
static void free_letter(Worker *owner, uint8_t *letter) {
  if (letter == NULL)
    return;
  const uint32_t size = load_u32(letter);
  memset(letter, (uint8_t)size, sizeof size);
  free_filled(owner, letter, size, (uint8_t)size);
}

// Sizes drift together, so that whole magazines pass through the depots.
static void swap_letters(void *context, size_t number) {
  _Atomic(uint8_t *) *mailboxes = context;
  Worker *own = attach_worker();
  uint64_t state = number;
  for (uint64_t i = 0, end = test_size(100000, 20000000); i < end; i++) {
    const uint32_t size = (uint32_t)((16U << i / 1000 % 10) + random_below(&state, 16));
    uint8_t *letter = filled_block(own, size, (uint8_t)size);
    store_u32(letter, size);
    free_letter(own, atomic_exchange(&mailboxes[random_below(&state, MAILBOXES)], letter));
  }
  detach_worker(own);
}

// A depot reads a link that a rival may be overwriting, and then discards it. ThreadSanitizer would
// report that race, which is by design.
START_TEST(threads_never_share_a_block) {
  static _Atomic(uint8_t *) mailboxes[MAILBOXES];
  heap_uses_malloc = PLATFORM_THREAD_SANITIZER;
  test_run_threads(THREADS, swap_letters, mailboxes);
  for (size_t i = 0; i < MAILBOXES; i++)
    free_letter(worker, mailboxes[i]);
}
END_TEST

Suite *heap_suite(void) {
  Suite *suite = suite_create("heap");
  TCase *tests = engine_case(suite, "blocks");
  tcase_add_test(tests, blocks_do_not_overlap_at_any_class_boundary);
  tcase_add_test(tests, a_freed_block_is_reused_and_can_be_zeroed);
  tcase_add_test(tests, a_block_of_one_line_straddles_no_two);
  tcase_add_test(tests, a_huge_block_goes_back_to_the_system);
  tcase_add_loop_test(tests, what_one_cache_frees_another_reuses, 0, 5);
  tcase_add_loop_test(tests, small_blocks_reuse_what_larger_ones_left, 0, 3);
  tcase_add_test(engine_case(suite, "threads"), threads_never_share_a_block);
  return suite;
}
