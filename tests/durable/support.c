#include "tests/durable/support.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

void force_granularity(int granularity) {
  MUST(setenv("PMEM2_FORCE_GRANULARITY", granularity == BY_PAGE ? "PAGE" : "CACHE_LINE", 1) == 0);
}

uint64_t random_below(uint64_t *state, uint64_t limit) {
  return test_random(state) % limit;
}

int64_t size_of_file(const char *path) {
  struct stat status;
  MUST(stat(path, &status) == 0);
  return status.st_size;
}

void limit_file_size(rlim_t bytes) {
  struct rlimit limit;
  MUST(getrlimit(RLIMIT_FSIZE, &limit) == 0);
  limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
  MUST(setrlimit(RLIMIT_FSIZE, &limit) == 0);
}

Content content_read(const char *path) {
  const size_t size = (size_t)size_of_file(path);
  const Content content = {malloc(size + 1), size};
  const int file = open(path, O_RDONLY);
  MUST(content.bytes != NULL && read(file, content.bytes, size) == (ssize_t)size);
  content.bytes[size] = '\0';
  MUST(close(file) == 0);
  return content;
}

// Overwriting is much quicker than truncating first.
void content_write(const char *path, Content content) {
  const int file = open(path, O_WRONLY | O_CREAT, 0644);
  MUST(write(file, content.bytes, content.size) == (ssize_t)content.size);
  MUST(ftruncate(file, (off_t)content.size) == 0 && close(file) == 0);
}

bool content_is_in(const char *path, Content content) {
  const Content now = content_read(path);
  const bool same = now.size == content.size && memcmp(now.bytes, content.bytes, now.size) == 0;
  free(now.bytes);
  return same;
}

void copy_file(const char *from, const char *to) {
  const Content content = content_read(from);
  content_write(to, content);
  free(content.bytes);
}

pid_t child_start(void (*body)(void *context), void *context) {
  const pid_t child = fork();
  MUST(child >= 0);
  if (child > 0)
    return child;
  MUST(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0);
  body(context);
  _exit(EXIT_SUCCESS);
}

void child_expect_success(pid_t child) {
  int status = 0;
  MUST(waitpid(child, &status, 0) == child);
  ck_assert_msg(status == 0, "the child ended with status %#x", (unsigned)status);
}

void child_kill(pid_t child) {
  int status = 0;
  MUST(kill(child, SIGKILL) == 0 && waitpid(child, &status, 0) == child);
  MUST(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

void *shared_memory(size_t size) {
  void *memory =
      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  MUST(memory != MAP_FAILED);
  return memory;
}

static void call_noise(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  uint64_t state = (uint64_t)sqlite3_value_int64(arguments[0]);
  const size_t size = (size_t)sqlite3_value_int64(arguments[1]);
  const size_t word_count = size / sizeof(uint64_t) + 1;
  uint64_t *words = malloc(word_count * sizeof *words);
  MUST(words != NULL);
  const uint64_t bits = test_random(&state);
  for (size_t i = 0; i < word_count; i++)
    words[i] = bits * (2 * i + 1);
  sqlite3_result_blob64(context, words, size, free);
}

// SQLite's own temporary files would be slow, and would meet the size limits that tests set.
sqlite3 *connect_with_noise(void) {
  sqlite3 *db = sql_connect(":memory:");
  sql_run(db, "PRAGMA temp_store = MEMORY");
  MUST(sqlite3_create_function(db, "noise", 2, SQLITE_UTF8, NULL, call_noise, NULL, NULL) == 0);
  return db;
}

sqlite3 *open_with_noise(const char *store) {
  sqlite3 *db = connect_with_noise();
  sql_run(db, "SELECT medley_open(%Q)", store);
  return db;
}

sqlite3 *reopen(sqlite3 *db) {
  sql_close(db);
  return open_with_noise(STORE);
}

void fill_table(sqlite3 *db, int rows, int size) {
  sql_run(db, "SELECT medley_ddl('CREATE TABLE t(id INTEGER PRIMARY KEY, version, body)')");
  sql_run(db,
          "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) "
          "INSERT INTO t SELECT i, 0, noise(i, %d) FROM n",
          rows, size);
}

int rewrite_rows(sqlite3 *db, int first, int last) {
  return sql_try(db,
                 "UPDATE t SET version = version + 1, body = noise(id + version + 1, length(body)) "
                 "WHERE id BETWEEN %d AND %d",
                 first, last);
}

void expect_table(sqlite3 *db, int rows, int version) {
  ck_assert_int_eq(sql_integer(db, "SELECT count(*) FROM t"), rows);
  ck_assert_int_eq(sql_integer(db,
                               "SELECT count(DISTINCT id) FROM t WHERE version = %d AND "
                               "length(body) > 0 AND body = noise(id + version, length(body))",
                               version),
                   rows);
  EXPECT_ROWS(db, "ok", "SELECT medley_check()");
}
