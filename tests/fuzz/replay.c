// Runs the fuzz targets on the inputs in tests/fuzz/inputs, with no need for libFuzzer. An input's
// name starts with what the product must do with it: "accept-" or "refuse-".
#include <glob.h>
#include <limits.h>
#include <stdio.h>

#include "tests/fuzz/targets.h"
#include "tests/support/suite.h"

enum {
  MOST_INPUT_BYTES = 1 << 16
};

static const struct {
  const char *name;
  FuzzTarget *run;
} TARGETS[] = {{"pool", fuzz_pool}, {"table", fuzz_table}, {"options", fuzz_options}};

static bool replay_file(FuzzTarget *run, const char *path) {
  static uint8_t input[MOST_INPUT_BYTES];
  FILE *file = fopen(path, "rb");
  ck_assert_ptr_nonnull(file);
  const size_t size = fread(input, 1, sizeof input, file);
  ck_assert_int_eq(fclose(file), 0);
  printf("%s\n", path); // names the input if the target aborts
  ck_assert_int_eq(fflush(stdout), 0);
  return run((Bytes){input, size});
}

START_TEST(saved_inputs_have_their_outcomes) {
  char pattern[PATH_MAX];
  glob_t found;
  snprintf(pattern, sizeof pattern, "%s/tests/fuzz/inputs/%s/*", TEST_SOURCE_DIR, TARGETS[_i].name);
  ck_assert_int_eq(glob(pattern, 0, NULL, &found), 0);
  for (size_t i = 0; i < found.gl_pathc; i++) {
    const char *path = found.gl_pathv[i];
    const char *outcome = replay_file(TARGETS[_i].run, path) ? "/accept-" : "/refuse-";
    ck_assert_msg(strstr(strrchr(path, '/'), outcome) != NULL, "%s gave %s", path, outcome);
  }
  globfree(&found);
}
END_TEST

static Suite *replay_suite(void) {
  Suite *suite = suite_create("fuzz");
  tcase_add_loop_test(suite_case(suite, "replay"), saved_inputs_have_their_outcomes, 0,
                      sizeof TARGETS / sizeof *TARGETS);
  return suite;
}

int main(void) {
  static SuiteMaker *const makers[] = {replay_suite};
  return suites_run(makers, sizeof makers / sizeof *makers);
}
