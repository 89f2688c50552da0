#include <sqlite3.h>

#include "engine/table/key.h"
#include "tests/engine/suites.h"
#include "tests/engine/values.h"

enum {
  VALUES = 300
};

static void bind_value(sqlite3_stmt *statement, int number, Value value) {
  if (value.type == VALUE_INTEGER)
    sqlite3_bind_int64(statement, number, value.integer);
  else if (value.type == VALUE_REAL)
    sqlite3_bind_double(statement, number, value.real);
  else if (value.type == VALUE_TEXT)
    sqlite3_bind_text(statement, number, (const char *)value.data, (int)value.size, SQLITE_STATIC);
  else if (value.type == VALUE_BLOB)
    sqlite3_bind_blob(statement, number, value.data, (int)value.size, SQLITE_STATIC);
  else
    sqlite3_bind_null(statement, number);
}

static sqlite3_stmt *prepare_comparison(sqlite3 *db, Collation collation) {
  static const char *const names[COLLATION_COUNT] = {"BINARY", "NOCASE", "RTRIM"};
  sqlite3_stmt *statement = NULL;
  char *sql = sqlite3_mprintf("SELECT coalesce((?1 > ?2 COLLATE %s) - (?1 < ?2 COLLATE %s),"
                              " (?1 NOT NULL) - (?2 NOT NULL))",
                              names[collation], names[collation]);
  ck_assert_int_eq(sqlite3_prepare_v2(db, sql, -1, &statement, NULL), SQLITE_OK);
  sqlite3_free(sql);
  return statement;
}

static int sqlite_order(sqlite3_stmt *comparison, Value a, Value b) {
  bind_value(comparison, 1, a);
  bind_value(comparison, 2, b);
  REQUIRE(sqlite3_step(comparison) == SQLITE_ROW);
  const int order = sqlite3_column_int(comparison, 0);
  sqlite3_reset(comparison);
  return order;
}

// Keys differ within the shorter one unless they are equal, so further columns cannot interfere.
static int key_order(const Buffer *a, const Buffer *b) {
  const int order = sign_of(memcmp(a->data, b->data, a->size < b->size ? a->size : b->size));
  REQUIRE(order != 0 || a->size == b->size);
  REQUIRE(sign_of(bytes_compare(buffer_bytes(a), buffer_bytes(b))) == order);
  REQUIRE(bytes_equal(buffer_bytes(a), buffer_bytes(b)) == (order == 0));
  return order;
}

static void compare_all_pairs(sqlite3_stmt *comparison, KeyPart part, uint64_t seed) {
  ValueStorage storage[VALUES];
  Value values[VALUES];
  Buffer keys[VALUES] = {0};
  uint64_t state = seed;
  for (size_t i = 0; i < VALUES; i++) {
    values[i] = random_value(&state, &storage[i]);
    MUST(key_append(&worker->cache, &keys[i], &values[i], part));
    REQUIRE(keys[i].data[0] != 0 && keys[i].data[0] != KEY_AFTER_ALL);
    for (size_t j = 0; j < i; j++) {
      const int expected = sqlite_order(comparison, values[i], values[j]);
      if (key_order(&keys[i], &keys[j]) != (part.descending ? -expected : expected))
        ck_abort_msg("seed %llu: values %zu and %zu are out of order", (unsigned long long)seed, i,
                     j);
    }
  }
  for (size_t i = 0; i < VALUES; i++)
    buffer_free(&worker->cache, &keys[i]);
}

START_TEST(keys_order_as_sqlite_orders_values) {
  const KeyPart part = {.collation = (Collation)(_i / 2), .descending = _i % 2};
  sqlite3 *db = NULL;
  ck_assert_int_eq(sqlite3_open(":memory:", &db), SQLITE_OK);
  sqlite3_stmt *comparison = prepare_comparison(db, part.collation);
  for (uint64_t round = 0; round < test_size(4, 200); round++)
    compare_all_pairs(comparison, part, round * 6 + (uint64_t)_i);
  sqlite3_finalize(comparison);
  sqlite3_close(db);
}
END_TEST

// These expand the most, and the buffer grows to just what was reserved.
START_TEST(a_key_fits_the_room_it_reserves) {
  uint8_t text[200];
  memset(text, 1, sizeof text);
  text[sizeof text - 1] = 0;
  for (size_t size = 0; size <= sizeof text; size++) {
    const Value value = value_text(text + sizeof text - size, size);
    Buffer key = {0};
    MUST(key_append(&worker->cache, &key, &value, (KeyPart){.collation = (Collation)_i}));
    REQUIRE(key.size >= 2 * size && key.size <= key.capacity);
    buffer_free(&worker->cache, &key);
  }
}
END_TEST

Suite *key_suite(void) {
  Suite *suite = suite_create("key");
  TCase *tests = engine_case(suite, "encoding");
  tcase_add_loop_test(tests, keys_order_as_sqlite_orders_values, 0, 2 * COLLATION_COUNT);
  tcase_add_loop_test(tests, a_key_fits_the_room_it_reserves, 0, COLLATION_COUNT);
  return suite;
}
