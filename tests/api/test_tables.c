// Tables that are made in C or in SQL, and used from the other.
#include <stdio.h>
#include <stdlib.h>

#include "tests/api/fixture.h"

enum {
  MOST_COLUMNS = 1996,
  LONGEST_NAME = 255
};

static const MedleyColumn ONE_COLUMN = {"a", MEDLEY_NULL, false};

static MedleyStatus create_plain(Medley *db, const char *name) {
  return medley_create_table(db, name, MEDLEY_AUTO, &ONE_COLUMN, 1, 0);
}

static void declare_new_tables(sqlite3 *sql, int variant) {
  sql_run(sql, "SELECT medley_open(%Q)", variant_store(variant));
}

typedef struct Layout {
  MedleyKind kind;
  MedleyType first_type;
  size_t key_count;
  const char *kind_name;
} Layout;

static const Layout LAYOUTS[] = {
    {MEDLEY_AUTO, MEDLEY_INTEGER, 0, "auto"}, {MEDLEY_HASH, MEDLEY_INTEGER, 1, "hash"},
    {MEDLEY_AUTO, MEDLEY_NULL, 1, "auto"},    {MEDLEY_SKIPLIST, MEDLEY_INTEGER, 2, "skiplist"},
    {MEDLEY_HASH, MEDLEY_BLOB, 2, "hash"},    {MEDLEY_QUEUE, MEDLEY_INTEGER, 0, "queue"},
};

// Creates t(a, b, c), with the row (1, 'one', 1.5).
static void create_laid_out(Medley *db, Layout layout) {
  const MedleyValue row[] = {NONE, INT(1), TEXT("one"), medley_real(1.5)};
  const size_t skipped = layout.key_count > 0;
  EXPECT_OK(db, medley_create_table(db, "t", layout.kind,
                                    COLUMNS({"a", layout.first_type, false},
                                            {"b", MEDLEY_TEXT, true}, {"c", MEDLEY_REAL, false}),
                                    layout.key_count));
  EXPECT_OK(db, medley_insert(table_of(db, "t"), row + skipped, 4 - skipped, NULL));
}

// A backup has the stored definition, and little else.
static bool backup_holds_same_definition(const char *path, const char *other_path) {
  const Content one = content_read(path);
  const Content other = content_read(other_path);
  const uint8_t *start = memmem(one.bytes, one.size, "CREATE TABLE", strlen("CREATE TABLE"));
  MUST(start != NULL && one.size == other.size);
  const size_t offset = (size_t)(start - one.bytes);
  const bool same = memcmp(start, other.bytes + offset, one.size - offset) == 0;
  free(one.bytes);
  free(other.bytes);
  return same;
}

START_TEST(a_table_from_c_is_stored_as_its_statement_would_be) {
  const Clients c = clients_open(VOLATILE, NULL);
  sqlite3 *twin = sql_open_store(":memory:");
  create_laid_out(c.db, LAYOUTS[_i]);
  sql_run(twin, "SELECT medley_ddl(%Q, 'index=%s'); INSERT INTO t VALUES (1, 'one', 1.5)",
          sql_rows(c.sql, "SELECT sql FROM medley_schema WHERE type = 'table'"),
          LAYOUTS[_i].kind_name);
  EXPECT_OK(c.db, medley_backup(c.db, "from-c"));
  sql_run(twin, "SELECT medley_backup('from-sql')");
  ck_assert(backup_holds_same_definition("from-c", "from-sql"));
  sql_close(twin);
  clients_close(c);
}
END_TEST

START_TEST(sql_can_index_alter_export_and_reopen_a_table_from_c) {
  const size_t count = LAYOUTS[_i].key_count == 0 ? 4 : 3;
  Medley *db = connect_to(variant_store(DURABLE));
  create_laid_out(db, LAYOUTS[_i]);
  medley_close(db);
  Clients c =
      clients_open(DURABLE, "CREATE UNIQUE INDEX by_b ON t(b); ALTER TABLE t DROP c;"
                            "ALTER TABLE t ADD d DEFAULT 'dee'; ALTER TABLE t RENAME b TO e");
  sql_run(c.sql, "INSERT INTO t VALUES (2, 'five', 2); SELECT medley_export('plain.db')");
  EXPECT_ERROR(c.sql, SQLITE_CONSTRAINT_NOTNULL, "t.e", "INSERT INTO t VALUES (2, NULL, 2)");
  clients_close(c);
  c = clients_open(DURABLE, NULL);
  ck_assert_str_eq(walked(c.t, &(MedleyRange){.index = "by_b"}, count),
                   count == 4 ? "2|2|five|2 1|1|one|dee" : "2|five|2 1|one|dee");
  clients_close(c);
  sqlite3 *plain = sql_connect("plain.db");
  EXPECT_ROWS(plain, "1|one|dee 2|five|2", "SELECT a, e, d FROM t ORDER BY a");
  sql_close(plain);
}
END_TEST

START_TEST(sql_can_use_any_name_that_c_takes) {
  char longest[LONGEST_NAME + 1] = {0};
  const char *const names[] = {
      "index", "CHECK", "a \"b\" 'c' (d), index=hash; -- %s", "REFERENCES", "medley_key",
      "rowid", "é",     memset(longest, '"', LONGEST_NAME)};
  const Clients c = clients_open(VOLATILE, NULL);
  for (int i = 0; i < COUNT_OF(names); i++) {
    const MedleyColumn column = {names[i], MEDLEY_TEXT, false};
    EXPECT_OK(c.db, medley_create_table(c.db, names[i], MEDLEY_SKIPLIST, &column, 1, (size_t)_i));
    declare_new_tables(c.sql, VOLATILE);
    run_ddl(c.sql, sql_rows(c.sql, "SELECT printf('ALTER TABLE \"%%w\" ADD z', %Q)", names[i]));
    sql_run(c.sql, "INSERT INTO \"%w\"(\"%w\") VALUES ('x')", names[i], names[i]);
    const MedleyValue row[] = {NONE, TEXT("y"), NONE};
    EXPECT_OK(c.db, medley_put(table_of(c.db, names[i]), row + _i, (size_t)(3 - _i)));
    EXPECT_ROWS(c.sql, "x y", "SELECT \"%w\" FROM \"%w\"", names[i], names[i]);
  }
  clients_close(c);
}
END_TEST

START_TEST(sql_can_use_the_widest_table) {
  static char names[MOST_COLUMNS + 1][16];
  static MedleyColumn columns[MOST_COLUMNS + 1];
  static MedleyValue row[MOST_COLUMNS];
  const Clients c = clients_open(VOLATILE, NULL);
  for (int i = 0; i <= MOST_COLUMNS; i++) {
    (void)snprintf(names[i], sizeof names[i], "c%d", i);
    columns[i] = (MedleyColumn){names[i], MEDLEY_INTEGER, false};
    row[i % MOST_COLUMNS] = INT(i % MOST_COLUMNS);
  }
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "1 to 1996 columns",
                 medley_create_table(c.db, "t", MEDLEY_HASH, columns, MOST_COLUMNS + 1, 1));
  EXPECT_OK(c.db, medley_create_table(c.db, "t", MEDLEY_HASH, columns, MOST_COLUMNS,
                                      _i == 0 ? 2 : MOST_COLUMNS));
  EXPECT_OK(c.db, medley_put(table_of(c.db, "t"), row, MOST_COLUMNS));
  declare_new_tables(c.sql, VOLATILE);
  run_ddl(c.sql, "CREATE INDEX last ON t(c1995)");
  EXPECT_ROWS(c.sql, "0|1994", "SELECT c0, c1994 FROM t WHERE c1995 = 1995");
  clients_close(c);
}
END_TEST

static void expect_bad_outline(Medley *db, const char *fragment, MedleyKind kind,
                               const MedleyColumn *columns, size_t count, size_t key_count) {
  EXPECT_FAILURE(db, MEDLEY_MISUSE, fragment,
                 medley_create_table(db, "u", kind, columns, count, key_count));
}

START_TEST(a_bad_outline_is_refused) {
  char too_long[LONGEST_NAME + 2] = {0};
  const char *const names[] = {NULL, "", memset(too_long, 'n', LONGEST_NAME + 1)};
  const Clients c = clients_open(VOLATILE, NULL);
  Medley *db = c.db;
  for (int i = 0; i < COUNT_OF(names); i++) {
    EXPECT_FAILURE(db, MEDLEY_MISUSE, "a table needs a name", create_plain(db, names[i]));
    expect_bad_outline(db, "column 0", MEDLEY_AUTO, COLUMNS({names[i], MEDLEY_NULL, false}), 0);
  }
  expect_bad_outline(db, "MedleyType", MEDLEY_AUTO, COLUMNS({"a", (MedleyType)5, false}), 0);
  expect_bad_outline(db, "MedleyKind", (MedleyKind)4, &ONE_COLUMN, 1, 0);
  expect_bad_outline(db, "columns", MEDLEY_AUTO, NULL, 1, 0);
  expect_bad_outline(db, "columns", MEDLEY_AUTO, &ONE_COLUMN, 0, 0);
  expect_bad_outline(db, "key", MEDLEY_AUTO, &ONE_COLUMN, 1, 2);
  EXPECT_FAILURE(db, MEDLEY_MISUSE, "sqlite_", create_plain(db, "SQLite_master"));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "reserved", create_plain(db, "medley_stats"));
  EXPECT_FAILURE(
      db, MEDLEY_ERROR, "duplicate column name: A",
      medley_create_table(db, "u", MEDLEY_AUTO, COLUMNS(ONE_COLUMN, {"A", MEDLEY_NULL, false}), 0));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "cannot have a PRIMARY KEY",
                 medley_create_table(db, "u", MEDLEY_QUEUE, &ONE_COLUMN, 1, 1));
  EXPECT_ROWS(c.sql, "", "SELECT name FROM medley_schema");
  clients_close(c);
}
END_TEST

START_TEST(names_are_found_without_case_or_are_missing) {
  const Clients c = clients_sample(VOLATILE);
  MedleyTable *table = c.t;
  ck_assert_ptr_eq(table_of(c.db, "T"), c.t);
  EXPECT_FAILURE(c.db, MEDLEY_EXISTS, "table T already exists", create_plain(c.db, "T"));
  run_ddl(c.sql, "CREATE INDEX by_v ON t(v)");
  EXPECT_FAILURE(c.db, MEDLEY_EXISTS, "an index named by_v", create_plain(c.db, "by_v"));
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such table: u", medley_open_table(c.db, "u", &table));
  ck_assert_ptr_null(table);
  EXPECT_FAILURE(c.db, MEDLEY_NOT_FOUND, "no such table: u", medley_drop_table(c.db, "u"));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "NULL", medley_open_table(c.db, NULL, &table));
  EXPECT_FAILURE(c.db, MEDLEY_MISUSE, "NULL", medley_drop_table(c.db, NULL));
  clients_close(c);
}
END_TEST

static void expect_stale(Medley *db, MedleyTable *table) {
  MedleyCursor *cursor = NULL;
  EXPECT_FAILURE(db, MEDLEY_ERROR, "open it again", medley_get(table, VALUES(INT(1)), NULL, 0));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "open it again", medley_put(table, VALUES(INT(1), NONE)));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "open it again", medley_insert(table, VALUES(NONE, NONE), NULL));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "open it again", medley_remove(table, VALUES(INT(1))));
  EXPECT_FAILURE(db, MEDLEY_ERROR, "open it again", medley_open_cursor(table, NULL, &cursor));
}

START_TEST(a_handle_follows_new_indexes_but_not_new_columns) {
  const Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(4), INT(40))));
  run_ddl(c.sql, "CREATE UNIQUE INDEX by_v ON t(v)");
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "t.v", medley_put(c.t, VALUES(INT(5), INT(40))));
  run_ddl(c.sql, "ALTER TABLE t ADD w DEFAULT 'old'");
  expect_stale(c.db, c.t);
  ck_assert_ptr_eq(table_of(c.db, "t"), c.t);
  ck_assert_str_eq(got(c.t, VALUES(INT(4)), 3), "4|40|old");
  sql_run(c.sql, "ALTER TABLE t RENAME TO u");
  expect_stale(c.db, c.t);
  ck_assert_str_eq(got(table_of(c.db, "u"), VALUES(INT(1)), 3), "1|10|old");
  clients_close(c);
}
END_TEST

START_TEST(creating_and_dropping_are_part_of_the_transaction) {
  const Clients c = clients_sample(_i);
  for (int commits = 0; commits <= 1; commits++) {
    EXPECT_OK(c.db, medley_begin(c.db));
    EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(4), INT(40))));
    EXPECT_OK(c.db, medley_drop_table(c.db, "t"));
    expect_stale(c.db, c.t);
    EXPECT_OK(c.db, create_plain(c.db, "u"));
    EXPECT_FAILURE(c.db, MEDLEY_ERROR, "reserved", create_plain(c.db, "medley_schema"));
    MedleyTable *created = table_of(c.db, "u");
    EXPECT_OK(c.db, medley_put(created, VALUES(NONE, TEXT("new"))));
    EXPECT_ROWS(c.sql, SAMPLE_ROWS, SELECT_SAMPLE);
    if (commits)
      EXPECT_OK(c.db, medley_commit(c.db));
    medley_abort(c.db);
    expect_stale(c.db, commits ? c.t : created);
  }
  declare_new_tables(c.sql, _i);
  EXPECT_ROWS(c.sql, "new", "SELECT * FROM u");
  EXPECT_REFUSAL(c.sql, "no such table: t", SELECT_SAMPLE);
  clients_close(c);
}
END_TEST

START_TEST(a_writer_loses_to_a_change_of_its_table) {
  const Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(4), INT(40))));
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(5), INT(40))));
  run_ddl(c.sql, "CREATE UNIQUE INDEX by_v ON t(v)");
  EXPECT_FAILURE(c.db, MEDLEY_CONFLICT, "conflict", medley_commit(c.db));
  clients_close(c);
}
END_TEST

Suite *tables_suite(void) {
  Suite *suite = suite_create("tables");
  TCase *tests = suite_case(suite, "tables");
  tcase_add_loop_test(tests, a_table_from_c_is_stored_as_its_statement_would_be, 0,
                      COUNT_OF(LAYOUTS));
  tcase_add_loop_test(tests, sql_can_index_alter_export_and_reopen_a_table_from_c, 0,
                      COUNT_OF(LAYOUTS));
  tcase_add_loop_test(tests, sql_can_use_any_name_that_c_takes, 0, 2);
  tcase_add_loop_test(tests, sql_can_use_the_widest_table, 0, 2);
  tcase_add_test(tests, a_bad_outline_is_refused);
  tcase_add_test(tests, names_are_found_without_case_or_are_missing);
  add_kind_test(tests, a_handle_follows_new_indexes_but_not_new_columns);
  add_variant_test(tests, creating_and_dropping_are_part_of_the_transaction);
  add_kind_test(tests, a_writer_loses_to_a_change_of_its_table);
  return suite;
}
