// Getting, inserting, putting and removing, with each kind of key and constraint.
#include <math.h>
#include <stdlib.h>

#include "tests/api/fixture.h"

static int64_t inserted(Clients c, const MedleyValue *row, size_t count) {
  int64_t rowid = -1;
  EXPECT_OK(c.db, medley_insert(c.t, row, count, &rowid));
  return rowid;
}

START_TEST(each_side_reads_what_the_other_wrote) {
  Clients c = clients_sample(_i);
  ck_assert_str_eq(got(c.t, VALUES(INT(2)), 2), "2|20");
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(2), TEXT("two"))));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(4), medley_real(4.5))));
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(1))));
  ck_assert_int_eq(inserted(c, VALUES(INT(-5), NONE)), -5);
  sql_run(c.sql, "UPDATE t SET v = v || '!' WHERE k = 2");
  if (_i >= DURABLE) {
    clients_close(c);
    c = clients_open(_i, NULL);
  }
  EXPECT_ROWS(c.sql, "-5|NULL 2|two! 3|30 4|4.5", SELECT_SAMPLE);
  ck_assert_str_eq(got(c.t, VALUES(INT(2)), 2), "2|two!");
  ck_assert_str_eq(got(c.t, VALUES(medley_real(4.0)), 1), "4");
  clients_close(c);
}
END_TEST

START_TEST(a_missing_or_present_key_changes_nothing) {
  const Clients c = clients_sample(_i);
  MedleyValue row[] = {INT(7), INT(8)};
  int64_t rowid = 9;
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such row", medley_get(c.t, VALUES(INT(4)), row, 2));
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such row", medley_get(c.t, VALUES(NONE), row, 2));
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such row", medley_remove(c.t, VALUES(INT(4))));
  EXPECT_FAILURE(c.db, MEDLEY_EXISTS, "t.k", medley_insert(c.t, VALUES(INT(1), NONE), &rowid));
  ck_assert(row[0].integer == 7 && row[1].integer == 8 && rowid == 9);
  EXPECT_ROWS(c.sql, SAMPLE_ROWS, SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

START_TEST(rowids_come_from_the_counter_that_sql_uses) {
  const Clients c = clients_open(_i, _i == 0 ? "CREATE TABLE t(v)"
                                             : "CREATE TABLE t(k INTEGER PRIMARY KEY NOT NULL, v)");
  ck_assert_int_eq(inserted(c, VALUES(NONE, TEXT("a"))), 1);
  sql_run(c.sql, "INSERT INTO t(v) VALUES ('b')");
  ck_assert_int_eq(inserted(c, VALUES(INT(10), TEXT("c"))), 10);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(NONE, TEXT("d"))));
  EXPECT_FAILURE(c.db, MEDLEY_EXISTS, "UNIQUE", medley_insert(c.t, VALUES(INT(2), NONE), NULL));
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "REAL", medley_put(c.t, VALUES(medley_real(1.5), NONE)));
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "TEXT", medley_put(c.t, VALUES(TEXT("one"), NONE)));
  EXPECT_ROWS(c.sql, "1|a 2|b 10|c 11|d", "SELECT rowid, v FROM t ORDER BY 1");
  clients_close(c);
}
END_TEST

START_TEST(autoincrement_remembers_a_row_that_c_removed) {
  Clients c = clients_open(DURABLE, "CREATE TABLE t(k INTEGER PRIMARY KEY AUTOINCREMENT)");
  ck_assert_int_eq(inserted(c, VALUES(INT(41))), 41);
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(41))));
  clients_close(c);
  c = clients_open(DURABLE, NULL);
  ck_assert_int_eq(inserted(c, VALUES(NONE)), 42);
  clients_close(c);
}
END_TEST

START_TEST(a_key_is_in_its_own_order_and_collation) {
  const Clients c =
      clients_open(_i, "CREATE TABLE t(v, n INT, name TEXT COLLATE NOCASE, PRIMARY KEY (name, n))");
  ck_assert_int_eq(inserted(c, VALUES(TEXT("old"), INT(7), TEXT("ada"))), 1);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(TEXT("new"), INT(7), TEXT("Ada"))));
  ck_assert_str_eq(got(c.t, VALUES(TEXT("ADA"), INT(7)), 3), "new|7|Ada");
  EXPECT_OK(c.db, medley_put(c.t, VALUES(TEXT("null"), NONE, TEXT("bo"))));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(TEXT("keys differ"), NONE, TEXT("bo"))));
  EXPECT_ROWS(c.sql, "1|new 2|null 3|keys differ", "SELECT rowid, v FROM t ORDER BY 1");
  clients_close(c);
}
END_TEST

START_TEST(a_table_without_rowid_has_none_to_give) {
  const Clients c = clients_open(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY) WITHOUT ROWID");
  ck_assert_int_eq(inserted(c, VALUES(INT(5))), 0);
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "NOT NULL", medley_insert(c.t, VALUES(NONE), NULL));
  clients_close(c);
}
END_TEST

START_TEST(a_broken_constraint_leaves_the_transaction_as_it_was) {
  const Clients c = clients_open(_i, "CREATE TABLE t(k INTEGER PRIMARY KEY, u UNIQUE,"
                                     " n NOT NULL DEFAULT 1); CREATE INDEX by_n ON t(n)");
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), TEXT("a"), INT(1))));
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(2), TEXT("b"), INT(2))));
  for (int key = 2; key <= 3; key++) {
    EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "UNIQUE constraint failed: t.u",
                   medley_put(c.t, VALUES(INT(key), TEXT("a"), INT(9))));
    EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "NOT NULL constraint failed: t.n",
                   medley_put(c.t, VALUES(INT(key), TEXT("c"), NONE)));
  }
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), TEXT("d"), INT(3))));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(3), TEXT("a"), INT(0))));
  EXPECT_OK(c.db, medley_commit(c.db));
  EXPECT_ROWS(c.sql, "3|a|0 2|b|2 1|d|3", "SELECT * FROM t WHERE n >= 0 ORDER BY n");
  clients_close(c);
}
END_TEST

START_TEST(what_only_sql_can_check_is_written_only_by_sql) {
  static const char *const clauses[] = {"CHECK (v > 0)", "REFERENCES tt"};
  char ddl[100];
  sqlite3_snprintf(sizeof ddl, ddl, "CREATE TABLE t(k INTEGER PRIMARY KEY, v %s)", clauses[_i]);
  const char *fragment = _i == 0 ? "a CHECK" : "REFERENCES";
  const Clients c = clients_open(VOLATILE, ddl);
  sql_run(c.sql, "INSERT INTO t VALUES (1, 1)");
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, fragment, medley_put(c.t, VALUES(INT(1), INT(1))));
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, fragment, medley_insert(c.t, VALUES(INT(2), INT(1)), NULL));
  ck_assert_str_eq(walked(c.t, NULL, 2), "1|1");
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(1))));
  clients_close(c);
}
END_TEST

START_TEST(rows_that_are_referred_to_stay) {
  static const char *const parents[] = {"t", "\n\"T\"(k)", "/* the */ [t]"};
  Clients c = clients_open(DURABLE, "CREATE TABLE t(k INTEGER PRIMARY KEY, v)");
  sql_run(c.sql, "SELECT medley_ddl('CREATE TABLE child(k references ' || %Q || ')')", parents[_i]);
  clients_close(c);
  c = clients_open(DURABLE, NULL);
  MedleyTable *parent = table_of(c.db, "t");
  EXPECT_OK(c.db, medley_put(parent, VALUES(INT(1), INT(1))));
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table child has", medley_put(parent, VALUES(INT(1), INT(2))));
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table child has", medley_remove(parent, VALUES(INT(1))));
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table child has", medley_drop_table(c.db, "t"));
  EXPECT_OK(c.db, medley_drop_table(c.db, "child"));
  EXPECT_OK(c.db, medley_remove(parent, VALUES(INT(1))));
  clients_close(c);
}
END_TEST

START_TEST(only_references_to_a_table_protect_its_rows) {
  static const char *const clauses[] = {"REFERENCES /* not t */ other", "REFERENCES \"t t\"",
                                        "DEFAULT 'references t' REFERENCES other"};
  const Clients c = clients_sample(VOLATILE);
  sql_run(c.sql, "SELECT medley_ddl('CREATE TABLE child(k %q)')", clauses[_i]);
  EXPECT_OK(c.db, medley_remove(c.t, VALUES(INT(1))));
  sql_run(c.sql, "SELECT medley_ddl('ALTER TABLE child ADD j REFERENCES t')");
  EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table child has", medley_remove(c.t, VALUES(INT(2))));
  clients_close(c);
}
END_TEST

START_TEST(a_table_that_refers_to_itself_can_only_be_dropped) {
  const Clients c = clients_open(VOLATILE, "CREATE TABLE t(k INTEGER PRIMARY KEY, v REFERENCES t)");
  sql_run(c.sql, "INSERT INTO t VALUES (1, 1)");
  EXPECT_OK(c.db, medley_begin(c.db));
  for (int i = 0; i < 2; i++)
    EXPECT_FAILURE(c.db, MEDLEY_ERROR, "table t has", medley_remove(c.t, VALUES(INT(1))));
  EXPECT_OK(c.db, medley_drop_table(c.db, "t"));
  EXPECT_OK(c.db, medley_commit(c.db));
  clients_close(c);
}
END_TEST

START_TEST(bad_arguments_are_misuse) {
  const MedleyValue bad[] = {medley_real(NAN), medley_blob(NULL, 1), {(MedleyType)5, 0, {0}}};
  const Clients c = clients_sample(VOLATILE);
  MedleyValue row[3] = {INT(1)};
  for (int i = 0; i < COUNT_OF(bad); i++) {
    EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "t.v", medley_put(c.t, VALUES(INT(1), bad[i])));
    EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "t.k", medley_remove(c.t, &bad[i], 1));
  }
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "takes 2 values, and not 3", medley_put(c.t, row, 3));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "takes 2 values", medley_insert(c.t, NULL, 2, NULL));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "takes 1 values, and not 2", medley_remove(c.t, row, 2));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "a key of", medley_get(c.t, NULL, 1, row, 2));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "cannot read 3", medley_get(c.t, row, 1, row, 3));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "into NULL", medley_get(c.t, row, 1, NULL, 1));
  ck_assert_int_eq(medley_get(NULL, row, 1, row, 2), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_insert(NULL, row, 2, NULL), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_put(NULL, row, 2), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_remove(NULL, row, 1), MEDLEY_MISUSE);
  EXPECT_ROWS(c.sql, SAMPLE_ROWS, SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

START_TEST(rows_and_keys_have_limits) {
  enum {
    KEY_BYTES = 1 << 20,
    ROW_BYTES = 500000000
  };
  const void *zeros = shared_memory(ROW_BYTES + 1); // mostly never touched
  const MedleyValue half = medley_blob(zeros, ROW_BYTES / 2);
  const Clients c = clients_open(VOLATILE, "CREATE TABLE t(k PRIMARY KEY, a, b)");
  EXPECT_FAILURE(c.db, MEDLEY_TOO_BIG, "a key of",
                 medley_put(c.t, VALUES(medley_blob(zeros, KEY_BYTES + 1), NONE, NONE)));
  EXPECT_FAILURE(c.db, MEDLEY_TOO_BIG, "t.a",
                 medley_put(c.t, VALUES(INT(1), medley_blob(zeros, ROW_BYTES + 1), NONE)));
  EXPECT_FAILURE(c.db, MEDLEY_TOO_BIG, "a row of", medley_put(c.t, VALUES(INT(1), half, half)));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(medley_blob(zeros, KEY_BYTES), NONE, NONE)));
  EXPECT_ROWS(c.sql, "1048576", "SELECT length(k) FROM t");
  clients_close(c);
}
END_TEST

START_TEST(a_queue_gives_its_rowids_at_the_commit) {
  sqlite3 *sql = queue_create(_i);
  Medley *db = connect_to(store_name(_i));
  const Clients c = {db, table_of(db, "jobs"), sql};
  EXPECT_OK(db, medley_begin(db));
  const int64_t temporary = inserted(c, VALUES(NONE, TEXT("draft")));
  EXPECT_OK(db, medley_put(c.t, VALUES(INT(temporary), TEXT("second"))));
  EXPECT_OK(db, medley_put(c.t, VALUES(NONE, TEXT("third"))));
  sql_run(sql, "INSERT INTO jobs VALUES ('first')");
  EXPECT_OK(db, medley_commit(db));
  ck_assert_int_eq(inserted(c, VALUES(NONE, TEXT("fourth"))), 4);
  EXPECT_FAILURE(db, MEDLEY_ERROR, "cannot be set", medley_put(c.t, VALUES(INT(temporary), NONE)));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "cannot be set", medley_insert(c.t, VALUES(INT(9), NONE), NULL));
  EXPECT_OK(db, medley_remove(c.t, VALUES(INT(1))));
  ck_assert_str_eq(walked(c.t, NULL, 2), "2|second 3|third 4|fourth");
  clients_close(c);
}
END_TEST

START_TEST(a_taken_key_is_reported_ahead_of_a_unique_column) {
  const Clients c = clients_open(_i, "CREATE TABLE t(k TEXT PRIMARY KEY, u UNIQUE)");
  ck_assert_int_eq(inserted(c, VALUES(TEXT("a"), INT(1))), 1);
  EXPECT_FAILURE(c.db, MEDLEY_EXISTS, "t.k", medley_insert(c.t, VALUES(TEXT("a"), INT(1)), NULL));
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "t.u",
                 medley_insert(c.t, VALUES(TEXT("b"), INT(1)), NULL));
  clients_close(c);
}
END_TEST

START_TEST(null_pointers_are_explained_or_harmless) {
  const Clients c = clients_sample(VOLATILE);
  MedleyTable *table = c.t;
  MedleyCursor *const kept = cursor_on(c.t, NULL);
  MedleyCursor *cursor = kept;
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "for the handle", medley_open_table(c.db, "t", NULL));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "for the cursor", medley_open_cursor(c.t, NULL, NULL));
  ck_assert_int_eq(medley_open_table(NULL, "t", &table), MEDLEY_MISUSE);
  ck_assert_int_eq(medley_open_cursor(NULL, NULL, &cursor), MEDLEY_MISUSE);
  ck_assert(table == NULL && cursor == NULL);
  medley_close_cursor(kept);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), TEXT(NULL))));
  ck_assert_str_eq(got(c.t, VALUES(INT(1)), 2), "1|NULL");
  clients_close(c);
}
END_TEST

Suite *rows_suite(void) {
  Suite *suite = suite_create("rows");
  TCase *tests = suite_case(suite, "rows");
  add_variant_test(tests, each_side_reads_what_the_other_wrote);
  add_kind_test(tests, a_missing_or_present_key_changes_nothing);
  add_kind_test(tests, rowids_come_from_the_counter_that_sql_uses);
  tcase_add_test(tests, autoincrement_remembers_a_row_that_c_removed);
  add_kind_test(tests, a_key_is_in_its_own_order_and_collation);
  add_kind_test(tests, a_table_without_rowid_has_none_to_give);
  add_variant_test(tests, a_broken_constraint_leaves_the_transaction_as_it_was);
  tcase_add_loop_test(tests, what_only_sql_can_check_is_written_only_by_sql, 0, 2);
  tcase_add_loop_test(tests, rows_that_are_referred_to_stay, 0, 3);
  tcase_add_loop_test(tests, only_references_to_a_table_protect_its_rows, 0, 3);
  tcase_add_test(tests, a_table_that_refers_to_itself_can_only_be_dropped);
  tcase_add_test(tests, bad_arguments_are_misuse);
  tcase_add_test(tests, rows_and_keys_have_limits);
  add_store_test(tests, a_queue_gives_its_rowids_at_the_commit);
  add_kind_test(tests, a_taken_key_is_reported_ahead_of_a_unique_column);
  tcase_add_test(tests, null_pointers_are_explained_or_harmless);
  return suite;
}
