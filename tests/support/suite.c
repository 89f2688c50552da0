#include "tests/support/suite.h"

#include <ftw.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// Only a hang should reach these: no test depends on how fast it runs.
enum {
  QUICK_TIMEOUT_SECONDS = 300,
  SOAK_TIMEOUT_SECONDS = 4 * 3600,
  OPEN_FOLDERS = 16
};

static char root[PATH_MAX];

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
  (void)status, (void)kind, (void)walk;
  return remove(path);
}

int suites_run(SuiteMaker *const *makers, size_t count) {
  char name[] = "test-files-XXXXXX";
  if (mkdtemp(name) == NULL || realpath(name, root) == NULL) {
    perror("cannot make a folder for the tests");
    return EXIT_FAILURE;
  }
  SRunner *runner = srunner_create(NULL);
  for (size_t i = 0; i < count; i++)
    srunner_add_suite(runner, makers[i]());
  srunner_run_all(runner, CK_ENV);
  const int failed = srunner_ntests_failed(runner);
  const int ran = srunner_ntests_run(runner);
  srunner_free(runner);
  if (ran == 0)
    fputs("no test ran; CK_RUN_SUITE or CK_RUN_CASE names none of this program's\n", stderr);
  const int removed = nftw(root, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
  return ran > 0 && failed == 0 && removed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static char folder[PATH_MAX];

static void enter_fresh_folder(void) {
  char name[] = "XXXXXX";
  ck_assert_int_eq(chdir(root), 0);
  ck_assert_ptr_nonnull(mkdtemp(name));
  ck_assert_ptr_nonnull(realpath(name, folder));
  ck_assert_int_eq(chdir(folder), 0);
}

static void remove_folder(void) {
  ck_assert_int_eq(chdir(root), 0);
  ck_assert_int_eq(nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS), 0);
}

TCase *suite_case(Suite *suite, const char *name) {
  TCase *tests = tcase_create(name);
  tcase_add_checked_fixture(tests, enter_fresh_folder, remove_folder);
  tcase_set_timeout(tests, (double)test_size(QUICK_TIMEOUT_SECONDS, SOAK_TIMEOUT_SECONDS));
  suite_add_tcase(suite, tests);
  return tests;
}

uint64_t test_size(uint64_t quick, uint64_t soak) {
  return getenv("MEDLEY_SOAK") == NULL ? quick : soak;
}

// SplitMix64.
uint64_t test_random(uint64_t *state) {
  uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
  bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
  return bits ^ bits >> 31;
}

typedef struct TestThread {
  pthread_t thread;
  void (*body)(void *context, size_t number);
  void *context;
  size_t number;
} TestThread;

static void *run_thread(void *argument) {
  const TestThread *thread = argument;
  thread->body(thread->context, thread->number);
  return NULL;
}

void test_run_threads(size_t count, void (*body)(void *context, size_t number), void *context) {
  TestThread *threads = calloc(count, sizeof *threads);
  ck_assert_ptr_nonnull(threads);
  for (size_t i = 0; i < count; i++) {
    threads[i] = (TestThread){.body = body, .context = context, .number = i};
    ck_assert_int_eq(pthread_create(&threads[i].thread, NULL, run_thread, &threads[i]), 0);
  }
  for (size_t i = 0; i < count; i++)
    ck_assert_int_eq(pthread_join(threads[i].thread, NULL), 0);
  free(threads);
}
