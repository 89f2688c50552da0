// docs/composition.md quotes its example, which is itself compiled and run as a test.
#include <stdio.h>

#include "tests/engine/suites.h"

enum {
  TEXT_BYTES = 64 << 10
};

static void read_text(const char *path, char text[TEXT_BYTES]) {
  FILE *file = fopen(path, "r");
  ck_assert_ptr_nonnull(file);
  text[fread(text, 1, TEXT_BYTES - 1, file)] = '\0';
  ck_assert(feof(file));
  ck_assert_int_eq(fclose(file), 0);
}

START_TEST(the_page_quotes_its_example_exactly) {
  static const char fence[] = "```c\n";
  static char page[TEXT_BYTES];
  static char example[TEXT_BYTES];
  int quotations = 0;
  read_text(TEST_SOURCE_DIR "/docs/composition.md", page);
  read_text(TEST_SOURCE_DIR "/docs/examples/composition.c", example);
  for (char *code = page; (code = strstr(code, fence)) != NULL; quotations++) {
    code += strlen(fence);
    char *end = strstr(code, "```");
    ck_assert_ptr_nonnull(end);
    *end = '\0';
    ck_assert_msg(strstr(example, code) != NULL, "the example no longer has:\n%.500s", code);
    code = end + 1;
  }
  ck_assert_int_gt(quotations, 0);
}
END_TEST

Suite *manual_suite(void) {
  Suite *suite = suite_create("manual");
  tcase_add_test(suite_case(suite, "manual"), the_page_quotes_its_example_exactly);
  return suite;
}
