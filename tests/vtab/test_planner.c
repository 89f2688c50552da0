// Which plans are chosen, as EXPLAIN QUERY PLAN tells them.
#include <string.h>

#include "tests/vtab/fixture.h"

static sqlite3 *create_shop(int kind) {
  return variant_create(
      kind,
      "CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, mail TEXT);"
      "CREATE INDEX by_name ON customer(name); CREATE UNIQUE INDEX by_mail ON customer(mail);"
      "CREATE TABLE sale(day INTEGER, n INTEGER, buyer INTEGER NOT NULL, PRIMARY KEY(day, n));"
      "CREATE INDEX by_buyer ON sale(buyer)");
}

// `pattern` is a GLOB for the plan.
static void expect_plan(sqlite3 *db, const char *sql, const char *pattern, bool sorts) {
  const char *plan = sql_rows(db, "EXPLAIN QUERY PLAN %s", sql);
  ck_assert_msg(sqlite3_strglob(pattern, plan) == 0 && (strstr(plan, "B-TREE") != NULL) == sorts,
                "%s\n  has the plan %s", sql, plan);
}

START_TEST(names_the_index_and_its_constraints) {
  static const char *const plans[][2] = {
      {"customer WHERE id = 1", "*:PRIMARY KEY (id=[?])"},
      {"customer WHERE id IN (1, 2)", "*:PRIMARY KEY (id*)"},
      {"sale WHERE n = 1 AND day = 2", "*:PRIMARY KEY (day=[?] AND n=[?])"},
      {"customer WHERE name = 'a'", "*:by_name (name=[?])"},
      {"customer WHERE name IS NULL", "*:by_name (name IS NULL)"},
      {"customer WHERE name = 'a' AND mail = 'b'", "*:by_mail (mail=[?])"},
      {"customer WHERE name = 'a' COLLATE BINARY", "*:PRIMARY KEY"},
      {"customer WHERE id = 1 OR mail = 'b'", "*MULTI-INDEX OR*(id=[?])*by_mail (mail=[?])"},
      {"sale WHERE buyer > 1 AND buyer <= 5", "*:by_buyer (buyer>[?] AND buyer<=[?])"},
      {"sale ORDER BY buyer DESC LIMIT 1", "*:by_buyer DESC"}};
  sqlite3 *db = create_shop(_i);
  for (int i = 0; i < COUNT_OF(plans); i++) {
    char *sql = sqlite3_mprintf("SELECT * FROM %s", plans[i][0]);
    expect_plan(db, sql, plans[i][1], false);
    sqlite3_free(sql);
  }
  sql_close(db);
}
END_TEST

START_TEST(an_index_that_matches_more_wins_at_every_size) {
  sqlite3 *db =
      variant_create(_i, "CREATE TABLE o(w INT, d INT, id INT, c INT,"
                         "  PRIMARY KEY (w, d, id)); CREATE INDEX by_c ON o(w, d, c, id)");
  for (int rows = 500; rows <= 32000; rows *= 2) {
    sql_run(db, SERIES "INSERT INTO o SELECT 1, %d, i, i FROM series", rows, rows);
    expect_plan(db, "SELECT max(id) FROM o WHERE w = 1 AND d = 2 AND c = 3", "*:by_c (*", false);
    expect_plan(db, "SELECT * FROM o WHERE w = 1 AND d = 2 AND id = 3 AND c = 4",
                "*:PRIMARY KEY (*", false);
  }
  sql_close(db);
}
END_TEST

START_TEST(only_a_hash_table_sorts_its_key) {
  const bool is_hash = strcmp(variant_kind(_i), "hash") == 0;
  sqlite3 *db = create_shop(_i);
  expect_plan(db, "SELECT * FROM sale WHERE day = 1 AND n >= 2 ORDER BY n DESC",
              is_hash ? "*" : "*:PRIMARY KEY (day=[?] AND n>=[?]) DESC", is_hash);
  expect_plan(db, "SELECT * FROM sale ORDER BY day, n", "*:PRIMARY KEY*", is_hash);
  expect_plan(db, "SELECT * FROM sale ORDER BY day, n DESC", "*", true);
  sql_close(db);
}
END_TEST

START_TEST(a_join_starts_at_its_selective_side) {
  sqlite3 *db = create_shop(_i);
  expect_plan(db, "SELECT * FROM sale, customer WHERE buyer = id AND mail = 'a'",
              "*by_mail (mail=[?])*by_buyer (buyer=[?])", false);
  expect_plan(db, "SELECT * FROM customer, sale WHERE buyer = id AND day = 1 AND n = 2",
              "*(day=[?] AND n=[?])*(id=[?])", false);
  sql_run(db, "CREATE TABLE plain(x)");
  expect_plan(db, "SELECT * FROM customer, plain WHERE id = x", "*SCAN plain*(id=[?])", false);
  sql_close(db);
}
END_TEST

START_TEST(a_join_scans_its_smaller_side) {
  sqlite3 *db = variant_create(_i, "CREATE TABLE few(k INTEGER PRIMARY KEY);"
                                   "CREATE TABLE many(k INTEGER PRIMARY KEY)");
  sql_run(db, "INSERT INTO few VALUES (1);" SERIES "INSERT INTO many SELECT i FROM series", 10000);
  expect_plan(db, "SELECT * FROM many JOIN few USING (k)", "*SCAN few*SCAN many*(k=[?])", false);
  expect_plan(db, "SELECT * FROM few JOIN many USING (k)", "*SCAN few*SCAN many*(k=[?])", false);
  sql_close(db);
}
END_TEST

// SQLite does not ask a virtual table for the order that min() needs of a column with NULLs.
START_TEST(an_extreme_reads_one_row) {
  static const char *const queries[] = {"SELECT min(buyer) FROM sale",
                                        "SELECT max(buyer) FROM sale"};
  sqlite3 *db = create_shop(_i);
  sql_run(db, SERIES "INSERT INTO sale SELECT 1, i, i FROM series", 1000);
  for (int i = 0; i < COUNT_OF(queries); i++) {
    sqlite3_stmt *query = prepare(db, queries[i]);
    ck_assert_str_eq(remaining_rows(query), i == 0 ? "1" : "1000");
    ck_assert_int_lt(sqlite3_stmt_status(query, SQLITE_STMTSTATUS_VM_STEP, 0), 100);
    sqlite3_finalize(query);
  }
  sql_close(db);
}
END_TEST

START_TEST(a_write_by_key_needs_no_temporary_table) {
  sqlite3 *db = create_shop(_i);
  ck_assert_ptr_null(strstr(
      sql_rows(db, "EXPLAIN UPDATE sale SET buyer = 1 WHERE day = 1 AND n = 1"), "OpenEphemeral"));
  ck_assert_ptr_nonnull(
      strstr(sql_rows(db, "EXPLAIN UPDATE sale SET buyer = 1 WHERE day = 1"), "OpenEphemeral"));
  sql_close(db);
}
END_TEST

Suite *planner_suite(void) {
  Suite *suite = suite_create("planner");
  TCase *tests = suite_case(suite, "planner");
  add_kind_test(tests, names_the_index_and_its_constraints);
  add_kind_test(tests, an_index_that_matches_more_wins_at_every_size);
  add_kind_test(tests, only_a_hash_table_sorts_its_key);
  add_kind_test(tests, a_join_starts_at_its_selective_side);
  add_kind_test(tests, a_join_scans_its_smaller_side);
  add_kind_test(tests, an_extreme_reads_one_row);
  add_kind_test(tests, a_write_by_key_needs_no_temporary_table);
  return suite;
}
