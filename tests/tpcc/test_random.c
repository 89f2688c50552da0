#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"
#include "tpcc/request.h"

#include <stdlib.h>

enum {
  DRAWS = 200000,
};

START_TEST(last_names_match_the_specification) {
  char name[LAST_NAME_SIZE];
  last_name_from_number(371, name);
  ck_assert_str_eq(name, "PRICALLYOUGHT");
  last_name_from_number(40, name);
  ck_assert_str_eq(name, "BARPRESBAR");
  last_name_from_number(888, name);
  ck_assert_str_eq(name, "ATIONATIONATION");
}
END_TEST

START_TEST(nurand_has_the_distribution_of_its_formula) {
  const int32_t a = 7, c = 3, high = 20;
  double expected[21] = {0}, seen[21] = {0};
  for (int32_t x = 0; x <= a; x++)
    for (int32_t y = 1; y <= high; y++)
      expected[((x | y) + c) % high + 1] += 1.0 / ((a + 1) * high);
  Random random = random_seeded(1, 0);
  for (int32_t i = 0; i < DRAWS; i++) {
    const int32_t value = random_nurand(&random, a, c, 1, high);
    seen[value >= 1 && value <= high ? value : 0] += 1.0 / DRAWS;
  }
  ck_assert_double_eq(seen[0], 0);
  for (int32_t value = 1; value <= high; value++)
    ck_assert_double_eq_tol(seen[value], expected[value], 0.005);
}
END_TEST

START_TEST(run_constant_keeps_its_distance_from_the_load) {
  for (uint64_t seed = 0; seed < 500; seed++) {
    const int32_t delta = abs(random_run_constants(seed).last_name - LAST_NAME_LOAD_CONSTANT);
    ck_assert(delta >= 65 && delta <= 119 && delta != 96 && delta != 112);
  }
}
END_TEST

START_TEST(streams_repeat_and_differ) {
  Random sources[] = {random_seeded(1, 1), random_seeded(1, 1), random_seeded(1, 2),
                      random_seeded(2, 1)};
  char text[COUNT(sources)][21];
  for (int i = 0; i < COUNT(sources); i++)
    random_alphanumeric(&sources[i], text[i], 20, 20);
  ck_assert_str_eq(text[0], text[1]);
  ck_assert_str_ne(text[0], text[2]);
  ck_assert_str_ne(text[0], text[3]);
}
END_TEST

START_TEST(requests_come_at_the_specified_rates) {
  static const double shares[][TRANSACTION_KINDS] = {{0.5, 0.5}, {0.45, 0.43, 0.04, 0.04, 0.04}};
  RequestSource source = request_source(&small_scale, (Mix)_i, 1, 3);
  double kinds[TRANSACTION_KINDS] = {0};
  double lines = 0, remote_lines = 0, mistakes = 0, by_name = 0, remote_customers = 0;
  ck_assert_int_eq(source.home_warehouse, 2);
  for (int32_t i = 0; i < DRAWS; i++) {
    Request request;
    request_next(&source, &request);
    kinds[request.kind]++;
    by_name += request.kind == TRANSACTION_PAYMENT && request.customer.id == 0;
    remote_customers += request.customer.warehouse != 2;
    for (int32_t l = 0; request.kind == TRANSACTION_NEW_ORDER && l < request.line_count; l++) {
      lines++;
      remote_lines += request.lines[l].supply_warehouse != 2;
      mistakes += request.lines[l].item > small_scale.items;
    }
  }
  for (int32_t kind = 0; kind < TRANSACTION_KINDS; kind++)
    ck_assert_double_eq_tol(kinds[kind] / DRAWS, shares[_i][kind], 0.004);
  ck_assert_double_eq_tol(lines / kinds[TRANSACTION_NEW_ORDER], 10, 0.05);
  ck_assert_double_eq_tol(remote_lines / lines, 0.01, 0.001);
  ck_assert_double_eq_tol(mistakes / kinds[TRANSACTION_NEW_ORDER], 0.01, 0.002);
  ck_assert_double_eq_tol(by_name / kinds[TRANSACTION_PAYMENT], 0.6, 0.008);
  ck_assert_double_eq_tol(remote_customers / kinds[TRANSACTION_PAYMENT], 0.15, 0.005);
}
END_TEST

TCase *random_tests(void) {
  TCase *tests = tcase_create("random");
  tcase_add_test(tests, last_names_match_the_specification);
  tcase_add_test(tests, nurand_has_the_distribution_of_its_formula);
  tcase_add_test(tests, run_constant_keeps_its_distance_from_the_load);
  tcase_add_test(tests, streams_repeat_and_differ);
  tcase_add_loop_test(tests, requests_come_at_the_specified_rates, MIX_PAPER, MIX_STANDARD + 1);
  return tests;
}
