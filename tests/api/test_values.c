// Values are stored as an ordinary table stores them, and their bytes last as long as promised.
#include <math.h>

#include "tests/api/fixture.h"

static const char *const TABLES[] = {"CREATE TABLE t(v)",
                                     "CREATE TABLE t(v TEXT)",
                                     "CREATE TABLE t(v INT)",
                                     "CREATE TABLE t(v REAL)",
                                     "CREATE TABLE t(v NUMERIC)",
                                     "CREATE TABLE t(v ANY) STRICT",
                                     "CREATE TABLE t(v INT) STRICT",
                                     "CREATE TABLE t(v REAL) STRICT",
                                     "CREATE TABLE t(v TEXT) STRICT",
                                     "CREATE TABLE t(v BLOB) STRICT"};

// A Medley table, and an ordinary one of the same definition.
typedef struct Twins {
  Clients c;
  sqlite3 *plain;
  sqlite3_stmt *insert;
  sqlite3_stmt *select;
} Twins;

static Twins twins_open(const char *ddl) {
  sqlite3 *plain = sql_connect(":memory:");
  sql_run(plain, "%s", ddl);
  return (Twins){clients_open(VOLATILE, ddl), plain,
                 prepare(plain, "REPLACE INTO t(rowid, v) VALUES (1, ?)"),
                 prepare(plain, "SELECT v FROM t")};
}

static void twins_close(Twins twins) {
  sqlite3_finalize(twins.insert);
  sqlite3_finalize(twins.select);
  sql_close(twins.plain);
  clients_close(twins.c);
}

static int bind_value(sqlite3_stmt *statement, MedleyValue value) {
  switch (value.type) {
  case MEDLEY_INTEGER:
    return sqlite3_bind_int64(statement, 1, value.integer);
  case MEDLEY_REAL:
    return sqlite3_bind_double(statement, 1, value.real);
  case MEDLEY_TEXT:
    return sqlite3_bind_text(statement, 1, value.text, (int)value.size, SQLITE_STATIC);
  case MEDLEY_BLOB:
    return sqlite3_bind_blob(statement, 1, value.size == 0 ? "" : value.blob, (int)value.size,
                             SQLITE_STATIC);
  default:
    return sqlite3_bind_null(statement, 1);
  }
}

static MedleyValue first_column(sqlite3_stmt *statement) {
  const int type = sqlite3_column_type(statement, 0);
  if (type == SQLITE_INTEGER)
    return INT(sqlite3_column_int64(statement, 0));
  if (type == SQLITE_FLOAT)
    return medley_real(sqlite3_column_double(statement, 0));
  const void *bytes = sqlite3_column_blob(statement, 0);
  MedleyValue value = medley_blob(bytes, (size_t)sqlite3_column_bytes(statement, 0));
  value.type = type == SQLITE_TEXT ? MEDLEY_TEXT : type == SQLITE_BLOB ? MEDLEY_BLOB : MEDLEY_NULL;
  return value;
}

// Reals are compared by their bits.
static bool are_identical(MedleyValue a, MedleyValue b) {
  if (a.type != b.type || a.size != b.size)
    return false;
  return a.type < MEDLEY_TEXT ? a.integer == b.integer
                              : a.size == 0 || memcmp(a.blob, b.blob, a.size) == 0;
}

// Returns whether the value was stored. It must be, unless SQL refuses it or converts it between
// text and a number.
static bool stores_like_sql(const Twins *twins, MedleyValue given) {
  MedleyValue row[2];
  MUST(bind_value(twins->insert, given) == SQLITE_OK);
  const bool is_accepted = sqlite3_step(twins->insert) == SQLITE_DONE;
  sqlite3_reset(twins->insert);
  sqlite3_reset(twins->select);
  MUST(!is_accepted || sqlite3_step(twins->select) == SQLITE_ROW);
  const MedleyValue expected = is_accepted ? first_column(twins->select) : NONE;
  const bool fits = is_accepted && (expected.type == MEDLEY_TEXT) == (given.type == MEDLEY_TEXT);
  const MedleyStatus status = medley_put(twins->c.t, VALUES(INT(1), given));
  if (status != (fits ? MEDLEY_OK : MEDLEY_CONSTRAINT))
    ck_abort_msg("status %d for %s", status, sqlite3_expanded_sql(twins->insert));
  if (fits && (medley_get(twins->c.t, VALUES(INT(1)), row, 2) != MEDLEY_OK ||
               !are_identical(row[1], expected)))
    ck_abort_msg("another value for %s", sqlite3_expanded_sql(twins->insert));
  return fits;
}

START_TEST(each_type_of_column_keeps_what_sql_would) {
  static const int64_t integers[] = {0, -1, 128, (INT64_C(1) << 53) + 1, INT64_MAX, INT64_MIN};
  static const double reals[] = {0.0,     -0.0,   3.0,   -2.5,     0x1p62,   0x1p63,
                                 -0x1p63, 1e-310, 1e300, INFINITY, -INFINITY};
  static const char *const texts[] = {"", "héllo", "12", " 1.5e3 ", "0x10", "12 monkeys", "Inf"};
  const Twins twins = twins_open(TABLES[_i]);
  int stored = stores_like_sql(&twins, NONE);
  for (int i = 0; i < COUNT_OF(integers); i++)
    stored += stores_like_sql(&twins, INT(integers[i]));
  for (int i = 0; i < COUNT_OF(reals); i++)
    stored += stores_like_sql(&twins, medley_real(reals[i]));
  for (int i = 0; i < COUNT_OF(texts); i++)
    stored += stores_like_sql(&twins, TEXT(texts[i]));
  stored += stores_like_sql(&twins, (MedleyValue){MEDLEY_TEXT, 3, {.text = "a\0b"}});
  stored += stores_like_sql(&twins, medley_blob("12\0\xff", 4));
  stored += stores_like_sql(&twins, medley_blob(NULL, 0));
  ck_assert_int_ge(stored, 3);
  twins_close(twins);
}
END_TEST

START_TEST(a_key_is_not_converted_either) {
  const Clients c = clients_open(VOLATILE, "CREATE TABLE t(a TEXT, b INT, PRIMARY KEY (a, b))");
  sql_run(c.sql, "INSERT INTO t VALUES (1, '2')");
  ck_assert_str_eq(got(c.t, VALUES(TEXT("1"), medley_real(2.0)), 2), "1|2");
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "as text", medley_remove(c.t, VALUES(INT(1), INT(2))));
  EXPECT_FAILURE(c.db, MEDLEY_CONSTRAINT, "as a number",
                 medley_get(c.t, VALUES(TEXT("1"), TEXT("2")), NULL, 0));
  clients_close(c);
}
END_TEST

START_TEST(text_is_copied_in_and_comes_back_with_a_nul) {
  char unterminated[] = {'a', 'b', 'c'};
  MedleyValue row[2];
  const Clients c = clients_sample(_i);
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), {MEDLEY_TEXT, 2, {.text = unterminated}})));
  unterminated[0] = 'x';
  EXPECT_OK(c.db, medley_get(c.t, VALUES(INT(1)), row, 2));
  ck_assert_str_eq(row[1].text, "ab");
  EXPECT_OK(c.db, medley_commit(c.db));
  EXPECT_OK(c.db, medley_get(c.t, VALUES(INT(1)), row, 2));
  ck_assert_str_eq(row[1].text, "ab");
  clients_close(c);
}
END_TEST

// Enough that freed versions are used again.
static void overwrite_often(Medley *db) {
  MedleyTable *table = table_of(db, "t");
  for (int i = 0; i < 3000; i++)
    EXPECT_OK(db, medley_put(table, VALUES(INT(1 + i % 2), TEXT("overwritten"))));
}

START_TEST(bytes_last_until_the_transaction_ends) {
  MedleyValue committed[2];
  MedleyValue own[2];
  const Clients c = clients_sample(_i);
  Medley *other = connect_to(variant_store(_i));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), TEXT("a committed"))));
  EXPECT_OK(c.db, medley_begin(c.db));
  EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(2), TEXT("its own row"))));
  EXPECT_OK(c.db, medley_get(c.t, VALUES(INT(1)), committed, 2));
  EXPECT_OK(c.db, medley_get(c.t, VALUES(INT(2)), own, 2));
  overwrite_often(c.db);
  overwrite_often(other);
  EXPECT_OK(c.db, medley_drop_table(c.db, "t"));
  EXPECT_OK(other, medley_drop_table(other, "t"));
  medley_close(other);
  ck_assert_str_eq(committed[1].text, "a committed");
  ck_assert_str_eq(own[1].text, "its own row");
  medley_abort(c.db);
  clients_close(c);
}
END_TEST

START_TEST(outside_one_they_last_until_the_next_read) {
  const Clients c = clients_sample(_i);
  for (int by_cursor = 0; by_cursor <= 1; by_cursor++) {
    MedleyValue row[2];
    const MedleyRange first = {NULL, VALUES(INT(1)), VALUES(INT(1)), false};
    EXPECT_OK(c.db, medley_put(c.t, VALUES(INT(1), TEXT("a committed"))));
    MedleyCursor *cursor = by_cursor ? cursor_on(c.t, &first) : NULL;
    EXPECT_OK(c.db,
              by_cursor ? medley_next(cursor, row, 2) : medley_get(c.t, VALUES(INT(1)), row, 2));
    overwrite_often(c.db);
    ck_assert_str_eq(row[1].text, "a committed");
    medley_close_cursor(cursor);
  }
  clients_close(c);
}
END_TEST

START_TEST(a_row_that_was_read_can_be_the_next_key) {
  const Clients c = clients_open(_i, "CREATE TABLE t(k TEXT PRIMARY KEY, next TEXT)");
  MedleyValue row[] = {NONE, TEXT("x")};
  int links = 0;
  sql_run(c.sql,
          SERIES "INSERT INTO t SELECT printf('%%.*c', i * i, 'x'),"
                 " printf('%%.*c', (i + 1) * (i + 1), 'x') FROM series",
          30);
  while (medley_get(c.t, &row[1], 1, row, 2) == MEDLEY_OK)
    links++;
  ck_assert_int_eq(links, 30);
  clients_close(c);
}
END_TEST

START_TEST(text_is_refused_only_if_sql_would_make_it_a_number) {
  static const char letters[] = "0019..eE+-  \t\vx";
  const Twins twins = twins_open("CREATE TABLE t(v NUMERIC)");
  const uint64_t texts = test_size(20000, 2000000);
  uint64_t random = 3;
  uint64_t stored = 0;
  ck_assert(stores_like_sql(&twins, TEXT("10.0.0.1")));
  for (uint64_t i = 0; i < texts; i++) {
    char text[8] = {0};
    for (uint64_t size = random_below(&random, sizeof text); size-- > 0;)
      text[size] = letters[random_below(&random, sizeof letters - 1)];
    stored += stores_like_sql(&twins, TEXT(text));
  }
  ck_assert_uint_lt(stored, texts - texts / 20);
  twins_close(twins);
}
END_TEST

Suite *values_suite(void) {
  Suite *suite = suite_create("values");
  TCase *tests = suite_case(suite, "values");
  tcase_add_loop_test(tests, each_type_of_column_keeps_what_sql_would, 0, COUNT_OF(TABLES));
  tcase_add_test(tests, a_key_is_not_converted_either);
  add_ordered_test(tests, text_is_copied_in_and_comes_back_with_a_nul);
  add_ordered_test(tests, bytes_last_until_the_transaction_ends);
  add_ordered_test(tests, outside_one_they_last_until_the_next_read);
  tcase_add_test(tests, a_row_that_was_read_can_be_the_next_key);
  tcase_add_test(tests, text_is_refused_only_if_sql_would_make_it_a_number);
  return suite;
}
