// Opening, configuring, copying and checking stores, and what a broken one reports.
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/api/fixture.h"

static MedleyStatus create_pairs(Medley *db) {
  return medley_create_table(db, "t", MEDLEY_AUTO,
                             COLUMNS({"k", MEDLEY_INTEGER, false}, {"v", MEDLEY_NULL, false}), 1);
}

static Medley *connect_with_row(const char *name, MedleyValue value) {
  Medley *db = connect_to(name);
  EXPECT_OK(db, create_pairs(db));
  EXPECT_OK(db, medley_put(table_of(db, "t"), VALUES(INT(1), value)));
  return db;
}

// Gives "no table" if there is none.
static const char *rows_in(const char *name) {
  Medley *db = connect_to(name);
  MedleyTable *table = NULL;
  const bool is_missing = medley_open_table(db, "t", &table) == MEDLEY_NOT_FOUND;
  const char *rows = is_missing ? "no table" : walked(table, NULL, 2);
  medley_close(db);
  return rows;
}

static void expect_no_connection(const char *name, MedleyStatus expected, const char *fragment) {
  Medley *db = NULL;
  const MedleyStatus status = medley_open(name, &db);
  EXPECT_FAILURE(db, expected, fragment, status);
  medley_close(db);
}

START_TEST(the_version_is_the_extensions) {
  sqlite3 *sql = sql_connect(":memory:");
  EXPECT_ROWS(sql, medley_version(), "SELECT medley_version()");
  ck_assert_str_eq(medley_version(), PACKAGE_VERSION);
  sql_close(sql);
}
END_TEST

START_TEST(a_name_says_who_shares_a_store_and_how_long_it_lasts) {
  static const struct {
    const char *name, *while_open, *afterwards;
  } stores[] = {{":memory:", "no table", "no table"},
                {":memory:shared", "1|10", "no table"},
                {STORE, "1|10", "1|10"}};
  for (int i = 0; i < COUNT_OF(stores); i++) {
    Medley *db = connect_with_row(stores[i].name, INT(10));
    ck_assert_str_eq(rows_in(stores[i].name), stores[i].while_open);
    medley_close(db);
    ck_assert_str_eq(rows_in(stores[i].name), stores[i].afterwards);
  }
}
END_TEST

START_TEST(opening_says_what_is_wrong) {
  uint8_t prose[] = "Some other program's file, long enough to have held a superblock of ours.";
  content_write("prose", (Content){prose, sizeof prose});
  ck_assert_int_eq(medley_open(STORE, NULL), MEDLEY_MISUSE);
  expect_no_connection(NULL, MEDLEY_MISUSE, "needs a name");
  expect_no_connection("", MEDLEY_MISUSE, "needs a name");
  expect_no_connection("nowhere/store", MEDLEY_CANNOT_OPEN, "nowhere/store");
  expect_no_connection("prose", MEDLEY_CANNOT_OPEN, "prose");
}
END_TEST

static MedleyStatus do_nothing(Medley *db, void *context) {
  (void)db, (void)context;
  return MEDLEY_OK;
}

static void expect_all_refused(Medley *db, const char *fragment) {
  MedleyTable *table = NULL;
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_configure(db, MEDLEY_SYNC_FULL, 1));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_sync(db));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_backup(db, "copy"));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_check(db));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_begin(db));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_commit(db));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_run(db, do_nothing, NULL));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, create_pairs(db));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_drop_table(db, "t"));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment, medley_open_table(db, "t", &table));
  medley_abort(db);
  medley_close(db);
}

START_TEST(a_connection_that_is_null_or_failed_refuses_every_call) {
  Medley *db = NULL;
  expect_all_refused(NULL, "NULL");
  ck_assert_int_eq(medley_open("nowhere/store", &db), MEDLEY_CANNOT_OPEN);
  expect_all_refused(db, "failed to open");
}
END_TEST

typedef struct Inheritance {
  Medley *db;
  MedleyTable *table;
  MedleyCursor *cursor;
} Inheritance;

static void use_inherited(void *context) {
  const Inheritance *from = context;
  Medley *db = from->db;
  MedleyCursor *cursor = NULL;
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "fork", medley_get(from->table, VALUES(INT(1)), NULL, 0));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "fork", medley_put(from->table, VALUES(INT(1), NONE)));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "fork", medley_remove(from->table, VALUES(INT(1))));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "fork", medley_open_cursor(from->table, NULL, &cursor));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "fork", medley_next(from->cursor, NULL, 0));
  expect_all_refused(db, "fork");
  expect_no_connection(STORE, MEDLEY_IN_USE, STORE);
}

START_TEST(a_forked_child_leaves_a_durable_store_to_its_parent) {
  Medley *db = connect_with_row(STORE, INT(10));
  Inheritance inheritance = {db, table_of(db, "t"), NULL};
  EXPECT_OK(db, medley_begin(db));
  EXPECT_OK(db, medley_put(inheritance.table, VALUES(INT(2), INT(20))));
  inheritance.cursor = cursor_on(inheritance.table, NULL);
  child_expect_success(child_start(use_inherited, &inheritance));
  EXPECT_OK(db, medley_commit(db));
  medley_close(db);
  ck_assert_str_eq(rows_in(STORE), "1|10 2|20");
}
END_TEST

START_TEST(closing_aborts_and_lets_go_of_cursors) {
  const Clients c = clients_sample(_i);
  Medley *db = connect_to(variant_store(_i));
  MedleyTable *table = table_of(db, "t");
  EXPECT_OK(db, medley_next(cursor_on(table, NULL), NULL, 0));
  EXPECT_OK(db, medley_begin(db));
  EXPECT_OK(db, medley_remove(table, VALUES(INT(1))));
  EXPECT_OK(db, medley_next(cursor_on(table, NULL), NULL, 0));
  medley_close(db);
  EXPECT_ROWS(c.sql, SAMPLE_ROWS, SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

START_TEST(settings_are_checked) {
  const Clients c = clients_sample(DURABLE);
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "0 or 1", medley_configure(c.db, MEDLEY_SYNC_FULL, 2));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "60000", medley_configure(c.db, MEDLEY_EPOCH_MS, 0));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "60000", medley_configure(c.db, MEDLEY_EPOCH_MS, 60001));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "setting 9", medley_configure(c.db, (MedleySetting)9, 1));
  ck_assert_int_eq(sql_statistic(c.sql, "epoch_ms"), 50);
  EXPECT_OK(c.db, medley_configure(c.db, MEDLEY_EPOCH_MS, 60000));
  ck_assert_int_eq(sql_statistic(c.sql, "epoch_ms"), 60000);
  clients_close(c);
}
END_TEST

START_TEST(a_sync_and_a_full_commit_each_wait_for_a_flush) {
  const Clients c = clients_sample(DURABLE);
  EXPECT_OK(c.db, medley_configure(c.db, MEDLEY_EPOCH_MS, 60000));
  for (int full = 0; full <= 1; full++) {
    const int64_t epoch = sql_statistic(c.sql, "durable_epoch");
    EXPECT_OK(c.db, medley_configure(c.db, MEDLEY_SYNC_FULL, full));
    EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), INT(full))));
    if (!full)
      EXPECT_OK(c.db, medley_sync(c.db));
    ck_assert_int_gt(sql_statistic(c.sql, "durable_epoch"), epoch);
  }
  clients_close(c);
}
END_TEST

START_TEST(a_backup_has_what_is_committed) {
  Medley *db = connect_with_row(store_name(_i), INT(10));
  EXPECT_OK(db, medley_begin(db));
  EXPECT_OK(db, medley_put(table_of(db, "t"), VALUES(INT(2), INT(20))));
  EXPECT_OK(db, medley_backup(db, "copy"));
  EXPECT_OK(db, medley_commit(db));
  EXPECT_OK(db, medley_sync(db));
  EXPECT_FAILURE(db, MEDLEY_CANNOT_OPEN, "copy", medley_backup(db, "copy"));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "path", medley_backup(db, NULL));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "path", medley_backup(db, ""));
  medley_close(db);
  ck_assert_str_eq(rows_in("copy"), "1|10");
}
END_TEST

START_TEST(a_full_disk_fails_writes_until_there_is_room) {
  static const char large[4000000];
  limit_file_size(100000);
  expect_no_connection(STORE, MEDLEY_FULL, "File too large");
  limit_file_size(3000000);
  Medley *db = connect_with_row(STORE, INT(10));
  MedleyTable *table = table_of(db, "t");
  const MedleyValue row[] = {INT(1), medley_blob(large, sizeof large)};
  EXPECT_FAILURE(db, MEDLEY_FULL, STORE, medley_put(table, row, 2));
  ck_assert_str_eq(walked(table, NULL, 2), "1|10");
  limit_file_size(RLIM_INFINITY);
  EXPECT_OK(db, medley_put(table, row, 2));
  limit_file_size(3000000);
  EXPECT_FAILURE(db, MEDLEY_FULL, "copy", medley_backup(db, "copy"));
  medley_close(db);
}
END_TEST

static void overwrite_needle(void) {
  const Content content = content_read(STORE);
  const uint8_t *needle = memmem(content.bytes, content.size, "needle", strlen("needle"));
  const int file = open(STORE, O_WRONLY);
  MUST(needle != NULL && pwrite(file, "N", 1, needle - content.bytes) == 1 && close(file) == 0);
  free(content.bytes);
}

START_TEST(damage_is_reported_by_whatever_meets_it) {
  static const char long_row[2000] = "needle"; // no copy of it stays in memory
  Medley *db = connect_with_row(STORE, medley_blob(long_row, sizeof long_row));
  MedleyTable *table = table_of(db, "t");
  EXPECT_OK(db, medley_sync(db));
  overwrite_needle();
  EXPECT_FAILURE(db, MEDLEY_CORRUPT, "offset", medley_check(db));
  EXPECT_FAILURE(db, MEDLEY_CORRUPT, "offset", medley_get(table, VALUES(INT(1)), NULL, 0));
  EXPECT_FAILURE(db, MEDLEY_CORRUPT, "offset", medley_backup(db, "copy"));
  MedleyCursor *cursor = cursor_on(table, NULL);
  EXPECT_FAILURE(db, MEDLEY_CORRUPT, "offset", medley_next(cursor, NULL, 0));
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "lost its place", medley_next(cursor, NULL, 0));
  medley_close(db);
  expect_no_connection(STORE, MEDLEY_CORRUPT, "offset");
}
END_TEST

Suite *connections_suite(void) {
  Suite *suite = suite_create("connections");
  TCase *tests = suite_case(suite, "connections");
  tcase_add_test(tests, the_version_is_the_extensions);
  tcase_add_test(tests, a_name_says_who_shares_a_store_and_how_long_it_lasts);
  tcase_add_test(tests, opening_says_what_is_wrong);
  tcase_add_test(tests, a_connection_that_is_null_or_failed_refuses_every_call);
  tcase_add_test(tests, a_forked_child_leaves_a_durable_store_to_its_parent);
  add_kind_test(tests, closing_aborts_and_lets_go_of_cursors);
  tcase_add_test(tests, settings_are_checked);
  tcase_add_test(tests, a_sync_and_a_full_commit_each_wait_for_a_flush);
  add_store_test(tests, a_backup_has_what_is_committed);
  tcase_add_test(tests, a_full_disk_fails_writes_until_there_is_room);
  tcase_add_test(tests, damage_is_reported_by_whatever_meets_it);
  return suite;
}
