#include "tests/tpcc/suites.h"
#include "tpcc/histogram.h"

START_TEST(empty_histogram_gives_zero) {
  const Histogram histogram = {0};
  ck_assert_uint_eq(histogram_quantile(&histogram, 500), 0);
}
END_TEST

START_TEST(any_value_is_rounded_up_by_at_most_a_64th) {
  for (uint32_t bit = 0; bit < 64; bit++) {
    const uint64_t power = UINT64_C(1) << bit;
    const uint64_t values[] = {power, power + power / 3, power + (power - 1)};
    for (int i = 0; i < COUNT(values); i++) {
      Histogram histogram = {0};
      histogram_record(&histogram, values[i]);
      const uint64_t reported = histogram_quantile(&histogram, 500);
      ck_assert_uint_ge(reported, values[i]);
      ck_assert_uint_le(reported - values[i], values[i] / 64);
    }
  }
}
END_TEST

START_TEST(quantiles_of_merged_histograms_fall_on_the_right_rank) {
  Histogram fast = {0}, slow = {0};
  for (int32_t i = 1; i <= 1000; i++)
    histogram_record(i <= 500 ? &fast : &slow, 1U + (i > 500) + (i > 990) + (i > 999));
  histogram_merge(&fast, &slow);
  ck_assert_uint_eq(histogram_quantile(&fast, 500), 1);
  ck_assert_uint_eq(histogram_quantile(&fast, 501), 2);
  ck_assert_uint_eq(histogram_quantile(&fast, 990), 2);
  ck_assert_uint_eq(histogram_quantile(&fast, 999), 3);
  ck_assert_uint_eq(histogram_quantile(&fast, 1000), 4);
}
END_TEST

TCase *histogram_tests(void) {
  TCase *tests = tcase_create("histogram");
  tcase_add_test(tests, empty_histogram_gives_zero);
  tcase_add_test(tests, any_value_is_rounded_up_by_at_most_a_64th);
  tcase_add_test(tests, quantiles_of_merged_histograms_fall_on_the_right_rank);
  return tests;
}
