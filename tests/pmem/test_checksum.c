// CRC-32C, and the check byte of sealed words.
#include "pmem/checksum.h"
#include "pmem/format.h"
#include "tests/pmem/suites.h"

START_TEST(crc32c_has_its_published_check_value) {
  ck_assert_uint_eq(checksum_extend(0, "123456789", 9), 0xe3069283);
  ck_assert_uint_eq(checksum_extend_portable(0, "123456789", 9), 0xe3069283);
  ck_assert_uint_eq(checksum_extend(0, NULL, 0), 0);
}
END_TEST

START_TEST(it_equals_the_portable_one_at_any_alignment_size_and_split) {
  static uint8_t bytes[20000];
  uint64_t random = 1;
  for (size_t i = 0; i < sizeof bytes; i++)
    bytes[i] = (uint8_t)test_random(&random);
  for (size_t round = 0; round < 2000; round++) {
    const uint8_t *start = bytes + test_random(&random) % 16;
    const size_t size = round < 1000 ? round : test_random(&random) % (sizeof bytes - 16);
    const size_t split = test_random(&random) % (size + 1);
    const uint32_t whole = checksum_extend_portable(0, start, size);
    if (checksum_extend(0, start, size) != whole ||
        checksum_extend(checksum_extend(0, start, split), start + split, size - split) != whole)
      ck_abort_msg("they differ over %zu bytes, split at %zu", size, split);
  }
}
END_TEST

START_TEST(a_sealed_word_shows_any_damage_to_one_byte) {
  uint64_t random = 2;
  uint64_t loaded = 0;
  SealedWord word;
  for (int round = 0; round < 100; round++) {
    const uint64_t value = round == 0   ? 0
                           : round == 1 ? RECEIPT_PENDING
                                        : test_random(&random) >> 8;
    sealed_store(&word, value);
    ck_assert(sealed_load(&word, &loaded) && loaded == value);
    for (uint64_t damage = 0; damage < UINT64_C(8) * 255; damage++) {
      word = sealed_make(value) ^ (damage % 255 + 1) << (damage / 255 * 8);
      if (sealed_load(&word, &loaded))
        ck_abort_msg("damage %d went unseen", (int)damage);
    }
  }
}
END_TEST

START_TEST(blank_media_hold_no_sealed_word) {
  uint64_t loaded = 0;
  SealedWord word = 0;
  ck_assert(!sealed_load(&word, &loaded));
  word = UINT64_MAX;
  ck_assert(!sealed_load(&word, &loaded));
  ck_assert_uint_eq(sealed_make(1), 0x01a4);
}
END_TEST

START_TEST(a_unit_entry_holds_each_field_at_its_largest) {
  const uint32_t last_generation = (1U << GENERATION_BITS) - 1;
  const uint32_t widest = POOL_GROUP_UNITS - 1;
  const UnitEntry entries[] = {
      {last_generation, 0, 0}, {0, widest, 0}, {0, 0, widest * POOL_UNIT_BYTES}, {1, 2, 96}};
  for (size_t i = 0; i < sizeof entries / sizeof *entries; i++) {
    SealedWord word = 0;
    UnitEntry loaded;
    unit_entry_store(&word, entries[i]);
    ck_assert(unit_entry_load(&word, &loaded));
    ck_assert(loaded.generation == entries[i].generation && loaded.span == entries[i].span &&
              loaded.durable_bytes == entries[i].durable_bytes);
  }
  ck_assert_uint_eq(generation_after(last_generation), 0);
}
END_TEST

Suite *checksum_suite(void) {
  Suite *suite = suite_create("checksum");
  TCase *tests = suite_case(suite, "checksum");
  tcase_add_test(tests, crc32c_has_its_published_check_value);
  tcase_add_test(tests, it_equals_the_portable_one_at_any_alignment_size_and_split);
  tcase_add_test(tests, a_sealed_word_shows_any_damage_to_one_byte);
  tcase_add_test(tests, blank_media_hold_no_sealed_word);
  tcase_add_test(tests, a_unit_entry_holds_each_field_at_its_largest);
  return suite;
}
