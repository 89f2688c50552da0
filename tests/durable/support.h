// What the tests of durable stores share: whole files, child processes and a filled table.
#ifndef MEDLEY_TESTS_DURABLE_SUPPORT_H
#define MEDLEY_TESTS_DURABLE_SUPPORT_H

#include <stdbool.h>
#include <sys/resource.h>
#include <sys/types.h>

#include "tests/support/sql.h"

#define STORE "test.medley"

// For hot loops and for children that may be killed: unlike ck_assert, it records no pass.
#define MUST(condition) ((condition) ? (void)0 : ck_abort_msg("%s is false", #condition))

// The loop index of a test that runs at both flush granularities.
enum {
  BY_PAGE,
  BY_CACHE_LINE,
#ifdef MEDLEY_WITH_PMDK
  GRANULARITY_COUNT
#else
  GRANULARITY_COUNT = 1
#endif
};

// Holds for stores that are opened afterwards.
void force_granularity(int granularity);

uint64_t random_below(uint64_t *state, uint64_t limit);

// The caller frees `bytes`.
typedef struct Content {
  uint8_t *bytes;
  size_t size;
} Content;

Content content_read(const char *path);
void content_write(const char *path, Content content);
bool content_is_in(const char *path, Content content);
void copy_file(const char *from, const char *to);
int64_t size_of_file(const char *path);
void limit_file_size(rlim_t bytes);

// Runs `body` in a child, which then exits with no cleaning up. It dies with its parent.
pid_t child_start(void (*body)(void *context), void *context);
void child_expect_success(pid_t child);
void child_kill(pid_t child);

// Zeroed memory that children share.
void *shared_memory(size_t size);

// A connection with no store yet, and with noise(seed, size): a blob that depends on both.
sqlite3 *connect_with_noise(void);
sqlite3 *open_with_noise(const char *store);
sqlite3 *reopen(sqlite3 *db);

// Creates t(id, version, body) with ids from 1, version 0 and noise(id + version, size).
void fill_table(sqlite3 *db, int rows, int size);

// Moves the rows of t with ids in a range to their next version. Returns SQLite's code.
int rewrite_rows(sqlite3 *db, int first, int last);

// Expects t to have just these rows, all sound and at this version.
void expect_table(sqlite3 *db, int rows, int version);

#endif
