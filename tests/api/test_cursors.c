// Ranges, and how long a cursor and its snapshot last.
#include "tests/api/fixture.h"

enum {
  HASHED = 1 // among the variants
};

#define UNBOUNDED NULL, 0
#define EXPECT_RANGE(table, expected, ...)                                                         \
  ck_assert_str_eq(walked(table, &(const MedleyRange){__VA_ARGS__}, 2), expected)

static Clients open_grid(int variant) {
  const Clients c = clients_open(variant, "CREATE TABLE t(a INT, b TEXT, PRIMARY KEY (a, b));"
                                          "CREATE INDEX by_b ON t(b DESC, a)");
  sql_run(c.sql, "INSERT INTO t VALUES (1, 'x'), (2, 'x'), (2, 'xx'), (2, 'y'), (3, 'w')");
  return c;
}

static void expect_refused(Clients c, MedleyStatus status, const char *fragment,
                           MedleyRange range) {
  MedleyCursor *cursor = NULL;
  EXPECT_FAILURE(c.db, status, fragment, medley_open_cursor(c.t, &range, &cursor));
  ck_assert_ptr_null(cursor);
}

START_TEST(a_range_includes_both_bounds_and_all_that_starts_with_them) {
  const Clients c = open_grid(VOLATILE);
  EXPECT_RANGE(c.t, "1|x 2|x 2|xx 2|y 3|w", 0);
  EXPECT_RANGE(c.t, "3|w 2|y 2|xx 2|x 1|x", .backward = true);
  EXPECT_RANGE(c.t, "2|x 2|xx 2|y", NULL, VALUES(INT(2)), VALUES(INT(2)), false);
  EXPECT_RANGE(c.t, "2|x 1|x", NULL, UNBOUNDED, VALUES(INT(2), TEXT("x")), true);
  EXPECT_RANGE(c.t, "2|xx 2|y 3|w", NULL, VALUES(INT(2), TEXT("xx")), UNBOUNDED, false);
  EXPECT_RANGE(c.t, "3|w", NULL, VALUES(medley_real(2.5)), VALUES(TEXT("z")), false);
  EXPECT_RANGE(c.t, "", NULL, VALUES(INT(3)), VALUES(INT(1)), false);
  EXPECT_RANGE(c.t, "", NULL, VALUES(INT(3)), VALUES(INT(1)), true);
  clients_close(c);
}
END_TEST

START_TEST(a_secondary_index_has_its_own_order) {
  const Clients c = open_grid(_i);
  EXPECT_RANGE(c.t, "2|y 2|xx 1|x 2|x 3|w", .index = "BY_B");
  EXPECT_RANGE(c.t, "2|x 1|x 2|xx", "by_b", VALUES(TEXT("xx")), VALUES(TEXT("x")), true);
  EXPECT_RANGE(c.t, "2|x 3|w", "by_b", VALUES(TEXT("x"), INT(2)), UNBOUNDED, false);
  clients_close(c);
}
END_TEST

START_TEST(a_hashed_table_is_walked_whole_or_not_at_all) {
  const Clients c = open_grid(HASHED);
  MedleyCursor *cursor = cursor_on(c.t, NULL);
  int64_t sum = 0;
  for (MedleyValue a; medley_next(cursor, &a, 1) == MEDLEY_OK;)
    sum += a.integer;
  ck_assert_int_eq(sum, 10);
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such row", medley_next(cursor, NULL, 0));
  medley_close_cursor(cursor);
  expect_refused(c, MEDLEY_ERROR, "hashed", (MedleyRange){.backward = true});
  expect_refused(c, MEDLEY_ERROR, "hashed", (MedleyRange){NULL, VALUES(INT(1)), UNBOUNDED, false});
  expect_refused(c, MEDLEY_ERROR, "hashed", (MedleyRange){NULL, UNBOUNDED, VALUES(INT(1)), false});
  clients_close(c);
}
END_TEST

START_TEST(bad_ranges_and_reads_are_refused) {
  const Clients c = open_grid(VOLATILE);
  MedleyValue row[3] = {0};
  MedleyCursor *cursor = NULL;
  expect_refused(c, MEDLEY_NOT_FOUND, "no index by_a", (MedleyRange){.index = "by_a"});
  expect_refused(c, MEDLEY_MISUSE, "up to 2", (MedleyRange){.low = row, .low_count = 3});
  expect_refused(c, MEDLEY_MISUSE, "an array", (MedleyRange){.high_count = 1});
  expect_refused(c, MEDLEY_CONSTRAINT, "t.b", (MedleyRange){"by_b", VALUES(INT(1)), UNBOUNDED, 0});
  ck_assert_int_eq(medley_next(NULL, row, 2), MEDLEY_MISUSE);
  medley_close_cursor(NULL);
  cursor = cursor_on(c.t, NULL);
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "cannot read 3", medley_next(cursor, row, 3));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "into NULL", medley_next(cursor, NULL, 1));
  ck_assert_str_eq(rest_of(cursor, 1), "1 2 2 2 3");
  medley_close_cursor(cursor);
  clients_close(c);
}
END_TEST

START_TEST(outside_a_transaction_each_has_its_own_snapshot) {
  const Clients c = clients_sample(_i);
  MedleyCursor *older = cursor_on(c.t, NULL);
  sql_run(c.sql, "UPDATE t SET v = v + 1");
  MedleyCursor *newer = cursor_on(c.t, NULL);
  sql_run(c.sql, "DELETE FROM t WHERE k = 2");
  ck_assert_str_eq(got(c.t, VALUES(INT(2)), 2), "");
  EXPECT_OK(c.db, medley_begin(c.db));
  ck_assert_str_eq(walked(c.t, NULL, 2), "1|11 3|31");
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "before the transaction", medley_next(older, NULL, 0));
  EXPECT_OK(c.db, medley_drop_table(c.db, "t"));
  EXPECT_OK(c.db, medley_commit(c.db));
  ck_assert_str_eq(rest_of(newer, 2), "1|11 2|21 3|31");
  medley_close_cursor(newer);
  ck_assert_str_eq(rest_of(older, 2), SAMPLE_ROWS);
  medley_close_cursor(older);
  clients_close(c);
}
END_TEST

START_TEST(inside_one_it_works_until_the_end) {
  const Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(0), INT(0))));
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(2))));
  ck_assert_str_eq(walked(c.t, NULL, 2), "0|0 1|10 3|30");
  MedleyCursor *cursor = cursor_on(c.t, NULL);
  EXPECT_OK(c.db, medley_next(cursor, NULL, 0));
  EXPECT_OK(c.db, medley_commit(c.db));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "has ended", medley_next(cursor, NULL, 0));
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "has ended", medley_next(cursor, NULL, 0));
  medley_close_cursor(cursor);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(9), INT(9))));
  sql_run(c.sql, "DELETE FROM t WHERE k = 0"); // only the last transaction read it
  EXPECT_OK(c.db, medley_commit(c.db));
  clients_close(c);
}
END_TEST

// Whether it stays open makes no difference.
static MedleyStatus commit_after_two_rows(Clients c, const char *rival, bool stays_open) {
  EXPECT_OK(c.db, medley_begin(c.db));
  MedleyCursor *cursor = cursor_on(c.t, NULL);
  EXPECT_OK(c.db, medley_next(cursor, NULL, 0));
  EXPECT_OK(c.db, medley_next(cursor, NULL, 0));
  medley_close_cursor(stays_open ? NULL : cursor);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(100), NONE)));
  sql_run(c.sql, "%s", rival);
  const MedleyStatus status = medley_commit(c.db);
  medley_close_cursor(stays_open ? cursor : NULL);
  return status;
}

START_TEST(only_the_part_that_was_walked_conflicts) {
  const Clients c = clients_sample(VOLATILE);
  ck_assert_int_eq(commit_after_two_rows(c, "UPDATE t SET v = 0 WHERE k = 3", _i), MEDLEY_OK);
  ck_assert_int_eq(commit_after_two_rows(c, "UPDATE t SET v = 0 WHERE k = 2", _i), MEDLEY_CONFLICT);
  ck_assert_int_eq(commit_after_two_rows(c, "INSERT INTO t VALUES (0, 0)", _i), MEDLEY_CONFLICT);
  clients_close(c);
}
END_TEST

START_TEST(a_walk_can_remove_each_row_that_it_meets) {
  const Clients c = clients_open(_i, "CREATE TABLE t(k TEXT PRIMARY KEY)");
  for (int in_transaction = 0; in_transaction <= 1; in_transaction++) {
    int count = 0;
    sql_run(c.sql, SERIES "INSERT INTO t SELECT i FROM series", 1000);
    if (in_transaction)
      EXPECT_OK(c.db, medley_begin(c.db));
    MedleyCursor *cursor = cursor_on(c.t, NULL);
    for (MedleyValue key; medley_next(cursor, &key, 1) == MEDLEY_OK; count++)
      EXPECT_OK(c.db, medley_remove(c.t, &key, 1));
    medley_close_cursor(cursor);
    if (in_transaction)
      EXPECT_OK(c.db, medley_commit(c.db));
    ck_assert_int_eq(count, 1000);
    EXPECT_ROWS(c.sql, "0", "SELECT count(*) FROM t");
  }
  clients_close(c);
}
END_TEST

START_TEST(it_never_shows_a_row_under_other_columns) {
  const Clients c = clients_sample(_i);
  MedleyCursor *cursor = cursor_on(c.t, NULL);
  run_ddl(c.sql, "ALTER TABLE t DROP v; ALTER TABLE t ADD w");
  EXPECT_OK(c.db, medley_next(cursor, NULL, 0));
  EXPECT_OK(c.db, medley_put(table_of(c.db, "t"), VALUES(INT(2), TEXT("w, not v"))));
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table t was changed", medley_next(cursor, NULL, 0));
  medley_close_cursor(cursor);
  clients_close(c);
}
END_TEST

Suite *cursors_api_suite(void) {
  Suite *suite = suite_create("cursors");
  TCase *tests = suite_case(suite, "cursors");
  tcase_add_test(tests, a_range_includes_both_bounds_and_all_that_starts_with_them);
  add_kind_test(tests, a_secondary_index_has_its_own_order);
  tcase_add_test(tests, a_hashed_table_is_walked_whole_or_not_at_all);
  tcase_add_test(tests, bad_ranges_and_reads_are_refused);
  add_ordered_test(tests, outside_a_transaction_each_has_its_own_snapshot);
  add_ordered_test(tests, inside_one_it_works_until_the_end);
  tcase_add_loop_test(tests, only_the_part_that_was_walked_conflicts, 0, 2);
  add_variant_test(tests, a_walk_can_remove_each_row_that_it_meets);
  add_ordered_test(tests, it_never_shows_a_row_under_other_columns);
  return suite;
}
