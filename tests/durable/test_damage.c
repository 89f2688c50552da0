// A flipped bit gives SQLITE_CORRUPT with its place, or changes nothing: never other rows.
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pmem/format.h"
#include "tests/durable/suites.h"
#include "tests/durable/support.h"

enum {
  ROWS = 30
};

// The first reads every column; the others go by a key and by an index.
static const char *const QUERIES[] = {
    "SELECT id, version, hex(body) FROM t ORDER BY id",
    "SELECT hex(body) FROM t WHERE id = 7",
    "SELECT id FROM t WHERE version = 1 ORDER BY id",
};

enum {
  QUERY_COUNT = sizeof QUERIES / sizeof *QUERIES
};

typedef struct Original {
  Content file;
  char *answers[QUERY_COUNT];
} Original;

// Rows are small, so that headers take many of the flips. Older versions and deleted rows lie
// ready to show through.
static Original make_original(void) {
  Original original;
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, ROWS, 8);
  sql_run(db, "SELECT medley_ddl('CREATE INDEX by_version ON t(version)')");
  for (int id = 1; id <= ROWS; id += 2)
    MUST(rewrite_rows(db, id, id) == SQLITE_OK);
  sql_run(db, "DELETE FROM t WHERE id %% 5 = 0");
  for (int i = 0; i < QUERY_COUNT; i++)
    original.answers[i] = strdup(sql_rows(db, QUERIES[i]));
  sql_close(db);
  original.file = content_read(STORE);
  return original;
}

static void original_free(Original *original) {
  free(original->file.bytes);
  for (int i = 0; i < QUERY_COUNT; i++)
    free(original->answers[i]);
}

// In the superblock and the first entries of the unit table, or in the one segment.
static size_t draw_offset(const Original *original, uint64_t *random) {
  size_t end = original->file.size;
  while (original->file.bytes[end - 1] == 0)
    end--;
  if (random_below(random, 4) == 0)
    return random_below(random, POOL_TABLE_OFFSET + 3 * sizeof(SealedWord));
  return POOL_UNIT_BYTES + random_below(random, end - POOL_UNIT_BYTES);
}

static void flip(size_t offset, unsigned bit) {
  uint8_t byte = 0;
  const int file = open(STORE, O_RDWR);
  MUST(pread(file, &byte, 1, (off_t)offset) == 1);
  byte ^= (uint8_t)(1U << bit);
  MUST(pwrite(file, &byte, 1, (off_t)offset) == 1 && close(file) == 0);
}

// The place is that of the word, the block or the record that holds the flip.
static void expect_place(const char *message, size_t offset) {
  const char *place = strstr(message, "offset ");
  const size_t named = place == NULL ? SIZE_MAX : strtoul(place + strlen("offset "), NULL, 10);
  if (strstr(message, STORE) == NULL || named > offset || offset - named > 2000)
    ck_abort_msg("a flip at %zu gave: %s", offset, message);
}

// Returns how many queries met the damage.
static int expect_right_or_corrupt(sqlite3 *db, const Original *original, size_t offset) {
  int failures = 0;
  for (int i = 0; i < QUERY_COUNT; i++) {
    const int code = sql_try(db, QUERIES[i]);
    if (code == SQLITE_CORRUPT)
      expect_place(sqlite3_errmsg(db), offset);
    else if (strcmp(sql_rows(db, QUERIES[i]), original->answers[i]) != 0)
      ck_abort_msg("a flip at %zu changed %s", offset, QUERIES[i]);
    failures += code == SQLITE_CORRUPT;
  }
  return failures;
}

// Damage to the magic number or the version cannot be told from another kind of file.
START_TEST(a_flip_in_a_closed_file_is_reported_or_harmless) {
  Original original = make_original();
  uint64_t random = 1;
  uint64_t refusals = 0;
  const uint64_t flips = test_size(400, 20000);
  for (uint64_t i = 0; i < flips; i++) {
    const size_t offset = draw_offset(&original, &random);
    const unsigned bit = (unsigned)random_below(&random, 8);
    original.file.bytes[offset] ^= (uint8_t)(1U << bit);
    content_write(STORE, original.file);
    sqlite3 *db = connect_with_noise();
    const int code = sql_try(db, "SELECT medley_open(%Q)", STORE);
    if (code == SQLITE_OK)
      MUST(expect_right_or_corrupt(db, &original, offset) == 0);
    else if (code == SQLITE_CORRUPT)
      expect_place(sqlite3_errmsg(db), offset);
    else
      MUST(code == SQLITE_NOTADB && offset < offsetof(Superblock, salt));
    sql_close(db);
    MUST(code == SQLITE_OK || content_is_in(STORE, original.file));
    original.file.bytes[offset] ^= (uint8_t)(1U << bit);
    refusals += code != SQLITE_OK;
  }
  ck_assert_uint_gt(refusals, flips / 2);
  original_free(&original);
}
END_TEST

START_TEST(a_flip_under_an_open_store_is_reported_or_harmless) {
  Original original = make_original();
  uint64_t random = 2;
  int failures = 0;
  sqlite3 *db = open_with_noise(STORE);
  for (uint64_t i = 0; i < test_size(1000, 50000); i++) {
    const size_t offset = draw_offset(&original, &random);
    const unsigned bit = (unsigned)random_below(&random, 8);
    flip(offset, bit);
    const int met = expect_right_or_corrupt(db, &original, offset);
    const char *check = sql_rows(db, "SELECT medley_check()");
    if (met > 0 || strcmp(check, "ok") != 0)
      expect_place(check, offset);
    flip(offset, bit);
    failures += met;
  }
  ck_assert_int_gt(failures, 0);
  sql_close(db);
  original_free(&original);
}
END_TEST

static size_t flip_row_of(sqlite3 *db) {
  // Too long for a copy to stay in memory, so reads go to the file.
  sql_run(db, "UPDATE t SET body = 'a needle' || hex(zeroblob(999)) WHERE id = 1;"
              "SELECT medley_sync()");
  const Content file = content_read(STORE);
  const uint8_t *needle = memmem(file.bytes, file.size, "a needle", 8);
  MUST(needle != NULL);
  const size_t offset = (size_t)(needle - file.bytes);
  free(file.bytes);
  flip(offset, 0);
  return offset;
}

START_TEST(damage_is_not_copied_under_a_fresh_checksum) {
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 2, 50000);
  const size_t offset = flip_row_of(db);
  EXPECT_ERROR(db, SQLITE_CORRUPT, "offset", "UPDATE t SET version = 9 WHERE id = 1");
  EXPECT_ERROR(db, SQLITE_CORRUPT, "offset", "SELECT medley_backup('copy')");
  ck_assert_int_ne(access("copy", F_OK), 0);
  for (int i = 0; rewrite_rows(db, 2, 2) == SQLITE_OK; i++) // until the cleaner gets there
    MUST(i < 10000);
  ck_assert_int_eq(sqlite3_errcode(db), SQLITE_READONLY);
  expect_place(sqlite3_errmsg(db), offset);
  EXPECT_ERROR(db, SQLITE_CORRUPT, "offset", "SELECT body FROM t WHERE id = 1");
  sql_close(db);
}
END_TEST

static void sync_damage_and_leave(void *unused) {
  (void)unused;
  sqlite3 *db = open_with_noise(STORE);
  fill_table(db, 2, 10);
  flip_row_of(db);
}

// The last commit before a crash is the one that could pass for a torn write.
START_TEST(damage_to_the_last_synced_commit_is_not_taken_for_a_torn_write) {
  child_expect_success(child_start(sync_damage_and_leave, NULL));
  sqlite3 *db = connect_with_noise();
  EXPECT_ERROR(db, SQLITE_CORRUPT, "offset", "SELECT medley_open(%Q)", STORE);
  sql_close(db);
}
END_TEST

Suite *damage_suite(void) {
  Suite *suite = suite_create("damage");
  TCase *tests = suite_case(suite, "damage");
  tcase_add_test(tests, a_flip_in_a_closed_file_is_reported_or_harmless);
  tcase_add_test(tests, a_flip_under_an_open_store_is_reported_or_harmless);
  tcase_add_test(tests, damage_is_not_copied_under_a_fresh_checksum);
  tcase_add_test(tests, damage_to_the_last_synced_commit_is_not_taken_for_a_torn_write);
  return suite;
}
