#include "tests/bench/harness.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "engine/base/platform.h"
#include "tpcc/files.h"
#include "tpcc/interrupt.h"
#include "tpcc/progress.h"

static Path folder;

void bench_fail(const char *format, ...) {
  flockfile(stderr); // never unlocked, so a second thread that fails waits here for the end
  progress_clear();
  va_list arguments;
  va_start(arguments, format);
  fputs("medley-bench: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  Failure failure;
  if (folder.text[0] != '\0' && !files_remove_folder(&folder, &failure))
    fprintf(stderr, "medley-bench: %s\n", failure.message);
  _Exit(EXIT_FAILURE);
}

void bench_expect(const char *system, const char *what, int64_t actual, int64_t expected) {
  if (actual != expected)
    bench_fail("%s: %s is %" PRId64 ", and should be %" PRId64, system, what, actual, expected);
}

void bench_stop_if_interrupted(void) {
  if (interrupt_signal() != 0)
    bench_fail("interrupted");
}

void *bench_allocate(uint64_t size) {
  const size_t rounded = (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  void *memory = aligned_alloc(CACHE_LINE, rounded);
  if (memory == NULL)
    bench_fail("out of memory");
  return memset(memory, 0, rounded);
}

double bench_now(void) {
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
    bench_fail("cannot read the clock");
  return (double)now.tv_sec + (double)now.tv_nsec / (double)SECOND;
}

const char *bench_make_folder(const char *parent) {
  Path made;
  Path unused;
  Failure failure;
  if (!files_make_folder(parent, &made, &unused, &failure))
    bench_fail("%s", failure.message);
  folder = made;
  return folder.text;
}

void bench_remove_folder(void) {
  const Path made = folder;
  Failure failure;
  folder.text[0] = '\0';
  if (made.text[0] != '\0' && !files_remove_folder(&made, &failure))
    bench_fail("%s", failure.message);
}
