#include "engine/table/definition.h"
#include "tests/engine/suites.h"
#include "tests/engine/values.h"

typedef struct Sample {
  Table table;
  Column columns[3];
  Index indexes[2];
  KeyPart parts[3];
} Sample;

static void make_sample(Sample *sample) {
  *sample = (Sample){
      {.name = "t",
       .sql =
           "CREATE TABLE t(id INTEGER PRIMARY KEY AUTOINCREMENT, a TEXT NOT NULL, b DEFAULT 2.5)",
       .id = 70000,
       .flags = TABLE_AUTOINCREMENT,
       .kind = MAP_BOTH,
       .column_count = 3,
       .index_count = 2,
       .primary = 1,
       .columns = sample->columns,
       .indexes = sample->indexes},
      {{.name = "id", .type = "INTEGER", .affinity = AFFINITY_INTEGER},
       {"a", "TEXT", NULL, value_null(), AFFINITY_TEXT, COLLATION_NOCASE, true},
       {.name = "b", .type = "", .default_sql = "2.5", .missing = value_real(2.5)}},
      {{"i", "CREATE INDEX i ON t(a, b)", sample->parts + 1, 2, .origin = INDEX_OF_CREATE},
       {"", NULL, sample->parts, 1, .origin = INDEX_OF_ROWID, .unique = true}},
      {{0}, {1, COLLATION_RTRIM, true}, {2, COLLATION_BINARY, false}}};
}

static Status round_trip(const Table *table, Table **decoded) {
  Buffer encoded = {0};
  MUST(definition_encode(&worker->cache, table, &encoded));
  const Status status = definition_decode(&worker->cache, buffer_bytes(&encoded), decoded);
  buffer_free(&worker->cache, &encoded);
  return status;
}

static void compare_columns(const Column *a, const Column *b) {
  ck_assert_str_eq(a->name, b->name);
  ck_assert_str_eq(a->type, b->type);
  ck_assert_pstr_eq(a->default_sql, b->default_sql);
  ck_assert(values_identical(a->missing, b->missing) && a->affinity == b->affinity &&
            a->collation == b->collation && a->not_null == b->not_null);
}

static void compare_indexes(const Index *a, const Index *b) {
  ck_assert_str_eq(a->name, b->name);
  ck_assert_pstr_eq(a->sql, b->sql);
  ck_assert(a->origin == b->origin && a->unique == b->unique && a->part_count == b->part_count);
  for (uint32_t i = 0; i < a->part_count; i++)
    ck_assert(key_parts_equal(a->parts[i], b->parts[i]));
}

START_TEST(a_definition_round_trips) {
  Sample sample;
  Table *copy = NULL;
  const Table *table = &sample.table;
  make_sample(&sample);
  if (_i == 1) {
    sample.table.flags = TABLE_WITHOUT_ROWID;
    sample.table.rowid_column = NO_COLUMN;
    sample.indexes[1].origin = INDEX_OF_PRIMARY_KEY;
  }
  MUST(round_trip(table, &copy));
  ck_assert_str_eq(copy->name, table->name);
  ck_assert_str_eq(copy->sql, table->sql);
  ck_assert(copy->id == table->id && copy->flags == table->flags && copy->kind == table->kind &&
            copy->rowid_column == table->rowid_column && copy->primary == table->primary &&
            copy->column_count == table->column_count && copy->index_count == table->index_count);
  for (uint32_t i = 0; i < table->column_count; i++)
    compare_columns(&copy->columns[i], &table->columns[i]);
  for (uint32_t i = 0; i < table->index_count; i++)
    compare_indexes(&copy->indexes[i], &table->indexes[i]);
  definition_free(&worker->cache, copy);
}
END_TEST

#define EXPECT_REFUSED(change)                                                                     \
  do {                                                                                             \
    Sample sample;                                                                                 \
    Table *copy = NULL;                                                                            \
    make_sample(&sample);                                                                          \
    sample.change;                                                                                 \
    ck_assert_int_eq(round_trip(&sample.table, &copy), STATUS_CORRUPT);                            \
  } while (0)

START_TEST(an_impossible_definition_is_refused) {
  EXPECT_REFUSED(table.name = NULL);
  EXPECT_REFUSED(table.kind = 0);
  EXPECT_REFUSED(table.flags = TABLE_KNOWN_FLAGS + 1);
  EXPECT_REFUSED(table.column_count = 0);
  EXPECT_REFUSED(table.rowid_column = 3);
  EXPECT_REFUSED(table.rowid_column = NO_COLUMN);
  EXPECT_REFUSED(table.primary = 2);
  EXPECT_REFUSED(columns[1].affinity = AFFINITY_COUNT);
  EXPECT_REFUSED(indexes[0].part_count = 0);
  EXPECT_REFUSED(indexes[1].unique = false);
  EXPECT_REFUSED(parts[0].column = 1);
  EXPECT_REFUSED(parts[2].column = 3);
  EXPECT_REFUSED(parts[1].collation = COLLATION_COUNT);
}
END_TEST

static void check_usable(const Table *table) {
  REQUIRE(value_is_within(value_string(table->name), table->encoded));
  REQUIRE(table->primary < table->index_count);
  for (uint32_t i = 0; i < table->column_count; i++) {
    REQUIRE(value_is_within(value_string(table->columns[i].name), table->encoded));
    REQUIRE(value_is_within(table->columns[i].missing, table->encoded));
  }
  for (const Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    for (uint32_t i = 0; i < index->part_count; i++)
      REQUIRE(index->parts[i].column < table->column_count);
  }
}

START_TEST(damaged_bytes_are_refused_or_safe_to_use) {
  Sample sample;
  Buffer sound = {0};
  uint64_t state = 1;
  make_sample(&sample);
  MUST(definition_encode(&worker->cache, &sample.table, &sound));
  for (uint64_t round = test_size(50000, 10000000); round > 0; round--) {
    const Bytes damaged = damaged_copy(&state, buffer_bytes(&sound));
    Table *table = NULL;
    const Status status = definition_decode(&worker->cache, damaged, &table);
    REQUIRE(status == STATUS_CORRUPT || (status == STATUS_OK && damaged.size == sound.size));
    if (status == STATUS_OK)
      check_usable(table);
    definition_free(&worker->cache, table);
    damaged_copy_free(damaged);
  }
  buffer_free(&worker->cache, &sound);
}
END_TEST

START_TEST(names_fold_only_ascii_letters) {
  ck_assert(names_equal("Order_Line", "oRDER_lINE") && names_equal("", ""));
  ck_assert(!names_equal("a", "ab") && !names_equal("ab", "a"));
  ck_assert(!names_equal("[", "{") && !names_equal("\xc3\x89", "\xc3\xa9"));
}
END_TEST

Suite *definition_suite(void) {
  Suite *suite = suite_create("definition");
  TCase *tests = engine_case(suite, "encoding");
  tcase_add_loop_test(tests, a_definition_round_trips, 0, 2);
  tcase_add_test(tests, an_impossible_definition_is_refused);
  tcase_add_test(tests, damaged_bytes_are_refused_or_safe_to_use);
  tcase_add_test(tests, names_fold_only_ascii_letters);
  return suite;
}
