// What every part of the benchmark uses: failing, the clock, and the folder for its files.
#ifndef MEDLEY_BENCH_HARNESS_H
#define MEDLEY_BENCH_HARNESS_H

#include <stdint.h>

// Says why, removes the folder and ends the process. Any thread may call it.
_Noreturn void bench_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

void bench_expect(const char *system, const char *what, int64_t actual, int64_t expected);
void bench_stop_if_interrupted(void);

// Zeroed, and on cache lines of its own.
void *bench_allocate(uint64_t size);

// Monotonic seconds.
double bench_now(void);

// Makes a fresh folder under `parent`, and returns its path.
const char *bench_make_folder(const char *parent);
void bench_remove_folder(void);

#endif
