// What every libcheck program shares: its main, and a folder for its files.
#ifndef MEDLEY_TESTS_SUPPORT_SUITE_H
#define MEDLEY_TESTS_SUPPORT_SUITE_H

#include <check.h>
#include <stddef.h>
#include <stdint.h>

typedef Suite *SuiteMaker(void);

// Runs the suites, and returns the program's exit status. Running no test is a failure.
int suites_run(SuiteMaker *const *makers, size_t count);

// Adds a case whose tests each run in a fresh, empty working directory. The case named "threads" in
// any suite is what ThreadSanitizer runs.
TCase *suite_case(Suite *suite, const char *name);

// `quick`, or `soak` when MEDLEY_SOAK is set.
uint64_t test_size(uint64_t quick, uint64_t soak);

// A seeded generator, so that a failure can be replayed.
uint64_t test_random(uint64_t *state);

// Runs `body` on `count` threads, passing each its number, and waits for them.
void test_run_threads(size_t count, void (*body)(void *context, size_t number), void *context);

#endif
