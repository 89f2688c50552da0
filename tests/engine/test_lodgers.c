// A first version that lives in its slot's block. The fixture finds any block that is freed twice,
// never, or at the wrong size. The loop index picks the kind of map.
#include "engine/txn/commit.h"
#include "tests/engine/suites.h"

enum {
  NO_ROW = 0
};

static const MapKind KINDS[] = {MAP_HASHED, MAP_ORDERED, MAP_BOTH};
static const Bytes KEY = {(const uint8_t *)"key", 3};

static MapSet maps;
static Map *map;
static Txn writer;
static Txn other;

static void open_map(int kind) {
  map = map_create(worker, &maps, KINDS[kind], 1, false);
  REQUIRE(map != NULL);
  open_txn(&writer);
  open_txn(&other);
}

static void close_map(void) {
  close_txn(&writer);
  close_txn(&other);
  reclaim_drain(worker);
  map_set_destroy(worker, &maps);
}

static Found put(Txn *txn, uint64_t value) {
  Found found;
  Version *version = NULL;
  txn_begin(txn);
  MUST(txn_get_for_version(txn, map, KEY, (VersionPlan){VERSION_INLINE, sizeof value}, &found,
                           &version));
  version = version != NULL ? version : txn_new_row(txn, sizeof value);
  REQUIRE(version != NULL);
  store_u64(version->data, value);
  MUST(txn_put(txn, map, found.slot, version));
  return (Found){found.slot, version};
}

static uint64_t get(Txn *txn) {
  Found found;
  txn_hold(txn);
  MUST(txn_get(txn, map, KEY, &found));
  const uint64_t value = found.version == NULL ? NO_ROW : load_u64(found.version->data);
  txn_release(txn);
  return value;
}

START_TEST(a_rival_can_take_a_new_slot_but_not_its_lodger) {
  open_map(_i);
  const Found created = put(&writer, 1);
  const Found taken = put(&other, 2);
  REQUIRE(created.version->is_lodger && !taken.version->is_lodger && created.slot == taken.slot);
  REQUIRE(try_commit(&other));
  ck_assert_uint_eq(get(&writer), 1);
  REQUIRE(!try_commit(&writer));
  ck_assert_uint_eq(get(&writer), 2);
  close_map();
}
END_TEST

START_TEST(a_lodger_is_the_end_of_its_chain) {
  open_map(_i);
  txn_hold(&other);
  REQUIRE(put(&writer, 1).version->is_lodger && try_commit(&writer));
  REQUIRE(!put(&writer, 2).version->is_lodger && try_commit(&writer));
  ck_assert_uint_eq(get(&other), NO_ROW);
  txn_release(&other);
  close_map();
}
END_TEST

START_TEST(a_snapshot_keeps_a_lodger_that_was_replaced_and_deleted) {
  open_map(_i);
  Slot *slot = put(&writer, 1).slot;
  REQUIRE(try_commit(&writer));
  txn_hold(&other);
  put(&writer, 2);
  REQUIRE(try_commit(&writer));
  txn_begin(&writer);
  MUST(txn_delete(&writer, map, slot));
  REQUIRE(try_commit(&writer));
  reclaim_flush(writer.worker);
  ck_assert_uint_eq(get(&other), 1);
  ck_assert_uint_eq(get(&writer), NO_ROW);
  txn_release(&other);
  close_map();
}
END_TEST

START_TEST(a_cursor_keeps_a_lodger_that_was_undone) {
  open_map(_i);
  txn_hold(&writer);
  const Found undone = put(&writer, 1);
  MUST(commit_decide(&writer, true));
  commit_unprepare(&writer);
  txn_rewind_all(&writer);
  ck_assert_uint_eq(get(&writer), NO_ROW);
  REQUIRE(!put(&writer, 2).version->is_lodger);
  commit_abort(&writer);
  REQUIRE(put(&other, 3).version->is_lodger && try_commit(&other));
  reclaim_flush(other.worker);
  REQUIRE(bytes_equal(slot_key(undone.slot), KEY) && load_u64(undone.version->data) == 1);
  txn_release(&writer);
  ck_assert_uint_eq(get(&writer), 3);
  close_map();
}
END_TEST

Suite *lodgers_suite(void) {
  const int kinds = sizeof KINDS / sizeof *KINDS;
  Suite *suite = suite_create("lodgers");
  TCase *tests = engine_case(suite, "lodgers");
  tcase_add_loop_test(tests, a_rival_can_take_a_new_slot_but_not_its_lodger, 0, kinds);
  tcase_add_loop_test(tests, a_lodger_is_the_end_of_its_chain, 0, kinds);
  tcase_add_loop_test(tests, a_snapshot_keeps_a_lodger_that_was_replaced_and_deleted, 0, kinds);
  tcase_add_loop_test(tests, a_cursor_keeps_a_lodger_that_was_undone, 0, kinds);
  return suite;
}
