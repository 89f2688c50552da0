#include "tests/tpcc/fixture.h"
#include "tests/tpcc/suites.h"

#include <string.h>

START_TEST(defaults_are_full_scale_on_every_backend) {
  Options options;
  Failure failure;
  ck_assert(fixture_parse("", &options, &failure));
  ck_assert_int_eq(options.backend_count, 4);
  ck_assert(options.thread_count == 2 && options.threads[0] == 1 && options.threads[1] == 2);
  ck_assert_int_eq(options.scale.warehouses, 2);
  ck_assert_int_eq(options.scale.items, 100000);
  ck_assert_int_eq(options.scale.customers, 3000);
  ck_assert(options.mix == MIX_PAPER && !options.full_sync && !options.json);
}
END_TEST

START_TEST(values_follow_a_space_or_an_equals_sign) {
  const Options options =
      fixture_options("--backend sqlite-wal,medley --threads=8,3 --warehouses 5 --seconds=0.5"
                      " --seed 18446744073709551615 --mix standard --sync full --dir a=b --json");
  ck_assert_int_eq(options.backend_count, 2);
  ck_assert(options.backends[0] == BACKEND_SQLITE_WAL && options.backends[1] == BACKEND_MEDLEY);
  ck_assert(options.thread_count == 2 && options.threads[0] == 8 && options.threads[1] == 3);
  ck_assert_int_eq(options.scale.warehouses, 5);
  ck_assert_double_eq(options.seconds, 0.5);
  ck_assert_uint_eq(options.seed, UINT64_MAX);
  ck_assert_str_eq(options.directory, "a=b");
  ck_assert(options.mix == MIX_STANDARD && options.full_sync && options.json);
}
END_TEST

START_TEST(default_threads_suit_a_single_run) {
  ck_assert_int_eq(fixture_options("--backend sqlite-memory").thread_count, 1);
  ck_assert_int_eq(fixture_options("--backend sqlite-wal --database x").thread_count, 1);
}
END_TEST

static const struct {
  const char *line;
  const char *message;
} mistakes[] = {
    {"--thread 2", "unknown flag '--thread'"},
    {"stray", "unknown flag 'stray'"},
    {"--threads", "--threads needs a value"},
    {"--database --json", "--database needs a value"},
    {"--json=1", "--json takes no value"},
    {"--threads 0", "from 1 to 1000"},
    {"--threads 1001", "from 1 to 1000"},
    {"--threads 1,", "cannot be '1,'"},
    {"--threads 2,2", "different"},
    {"--threads 2x", "cannot be '2x'"},
    {"--threads 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17", "up to 16"},
    {"--backend medley,lmdb", "sqlite-wal"},
    {"--backend medley,medley", "each once"},
    {"--warehouses 1.5", "whole number"},
    {"--seconds nan", "--seconds cannot"},
    {"--seconds 0", "--seconds cannot"},
    {"--seconds 3s", "--seconds cannot"},
    {"--seed -1", "--seed cannot"},
    {"--seed 18446744073709551616", "--seed cannot"},
    {"--mix all", "paper or standard"},
    {"--sync off", "normal or full"},
    {"--dir=", "folder"},
    {"--backend sqlite-memory --threads 2", "one thread"},
    {"--backend sqlite-memory --threads 1,2", "one thread"},
    {"--load-only", "add --database"},
    {"--no-load", "add --database"},
    {"--load-only --no-load", "exclude each other"},
    {"--database x", "one file backend"},
    {"--database x --backend medley", "one file backend"},
    {"--database x --backend sqlite-wal --threads 1,2", "one count"},
    {"--database x --backend sqlite-wal --no-load --warehouses 2", "drop --warehouses"},
};

START_TEST(mistake_is_explained) {
  Options options;
  Failure failure;
  ck_assert_msg(!fixture_parse(mistakes[_i].line, &options, &failure), "%s", mistakes[_i].line);
  ck_assert_msg(strstr(failure.message, mistakes[_i].message) != NULL, "%s", failure.message);
}
END_TEST

TCase *options_tests(void) {
  TCase *tests = tcase_create("options");
  tcase_add_test(tests, defaults_are_full_scale_on_every_backend);
  tcase_add_test(tests, values_follow_a_space_or_an_equals_sign);
  tcase_add_test(tests, default_threads_suit_a_single_run);
  tcase_add_loop_test(tests, mistake_is_explained, 0, COUNT(mistakes));
  return tests;
}
