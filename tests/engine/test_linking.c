// Slots that join their skiplists late, against an array of flags for each map.
#include "engine/store/session.h"
#include "engine/txn/commit.h"
#include "engine/txn/scan.h"
#include "tests/engine/scarcity.h"
#include "tests/engine/suites.h"

enum {
  MAPS = 4,
  KEYS = 8192, // twice as many as are worth sorting
  KEY_BYTES = 12,
  STRIDE = 3163, // odd, so that it reaches every key
};

typedef struct Model {
  bool present[MAPS][KEYS];
} Model;

static Session *sessions[2];
static Txn *txn;
static Txn *rival;
static Map *maps[MAPS];
static Model model;

static void open_maps(void) {
  static const MapKind kinds[MAPS] = {MAP_BOTH, MAP_ORDERED, MAP_BOTH, MAP_BOTH};
  static Error error;
  for (size_t i = 0; i < 2; i++)
    MUST(session_open(":memory:linking", &error, &sessions[i]));
  txn = session_txn(sessions[0]);
  rival = session_txn(sessions[1]);
  for (uint32_t i = 0; i < MAPS; i++) {
    maps[i] = map_create(txn->worker, &sessions[0]->store->catalog.maps, kinds[i],
                         TABLE_ID_FIRST + i, false);
    REQUIRE(maps[i] != NULL);
  }
  memset(&model, 0, sizeof model);
}

static void close_maps(void) {
  session_close(sessions[0]);
  session_close(sessions[1]);
}

// The last map's keys tie in the bytes that sorting looks at, so they stay out of order.
static Bytes key_of(size_t map, size_t number, uint8_t bytes[KEY_BYTES]) {
  memset(bytes, 0, KEY_BYTES);
  bytes[map == MAPS - 1 ? 0 : KEY_BYTES - 2] = (uint8_t)(number >> 8);
  bytes[KEY_BYTES - 1] = (uint8_t)number;
  return (Bytes){bytes, KEY_BYTES};
}

static void set_row(Txn *own, size_t map, size_t number, bool wanted) {
  uint8_t bytes[KEY_BYTES];
  const Bytes key = key_of(map, number, bytes);
  Found found;
  MUST(txn_get_for_insert(own, maps[map], key, &found));
  MUST(wanted ? txn_put_bytes(own, maps[map], found.slot, key)
              : txn_delete(own, maps[map], found.slot));
  model.present[map][number] = wanted;
}

// Sets the keys that come at these turns of a scattered order, in the first `map_count` maps.
static void set_rows(size_t map_count, size_t from, size_t to, bool wanted) {
  for (size_t turn = from; turn < to; turn++) {
    for (size_t map = 0; map < map_count; map++)
      set_row(txn, map, turn * STRIDE % KEYS, wanted);
  }
}

static void expect_scan(Txn *own, size_t map) {
  uint8_t bytes[KEY_BYTES];
  Scan scan = {0};
  MUST(scan_open(&scan, own, maps[map], false));
  for (size_t number = 0; number < KEYS; number++) {
    if (!model.present[map][number])
      continue;
    REQUIRE(scan.row.version != NULL);
    REQUIRE(bytes_equal(slot_key(scan.row.slot), key_of(map, number, bytes)));
    MUST(scan_next(&scan));
  }
  REQUIRE(scan.row.version == NULL);
  scan_free(&scan, txn_cache(own));
}

static bool is_live_in(Worker *own, Slot *slot, const void *map) {
  return version_is_row((const Version *)word_load(&slot->word).value) &&
         map_find(own, (Map *)map, slot_key(slot)) == slot;
}

// No transaction is open. Each skiplist has every row, and no other slot.
static void expect_settled(void) {
  reclaim_flush(rival->worker);
  reclaim_drain(txn->worker);
  txn_hold(rival);
  for (size_t map = 0; map < MAPS; map++) {
    expect_scan(rival, map);
    REQUIRE(map_visit_all(rival->worker, maps[map], is_live_in, maps[map]));
  }
  txn_release(rival);
}

typedef enum Ending {
  ENDING_COMMIT,
  ENDING_SCAN,    // and more inserts
  ENDING_PREPARE, // likewise
  ENDING_ABORT,
  ENDING_COUNT
} Ending;

// Some keys have rows, and some have slots that the rival's snapshot keeps in the skiplist.
START_TEST(many_inserts_in_no_order_reach_several_maps) {
  const size_t eighth = _i < ENDING_COUNT ? KEYS / 8 : KEYS / 64;
  const Ending ending = (Ending)(_i % ENDING_COUNT);
  txn_begin(txn);
  set_rows(MAPS, eighth, 3 * eighth, true);
  REQUIRE(try_commit(txn));
  txn_hold(rival);
  txn_begin(txn);
  set_rows(MAPS, 2 * eighth, 3 * eighth, false);
  REQUIRE(try_commit(txn));

  const Model before = model;
  txn_begin(txn);
  set_rows(MAPS, 0, 6 * eighth, true);
  set_rows(MAPS, eighth / 2, eighth, false);
  const Model marked = model;
  const TxnMark mark = txn_mark(txn);
  set_rows(MAPS, 6 * eighth, 7 * eighth, true);
  txn_rewind(txn, mark);
  model = marked;
  for (size_t map = 0; map < MAPS && (ending == ENDING_SCAN || ending == ENDING_ABORT); map++)
    expect_scan(txn, map);
  if (ending == ENDING_PREPARE) {
    MUST(commit_decide(txn, true));
    commit_unprepare(txn);
  }
  set_rows(MAPS, 6 * eighth + eighth / 2, 8 * eighth - 1, true);
  if (ending == ENDING_ABORT)
    model = before;
  else
    REQUIRE(try_commit(txn));
  commit_abort(txn);
  txn_release(rival);
  expect_settled();
}
END_TEST

// Only ascending inserts leave full nodes behind them.
START_TEST(many_inserts_are_linked_in_order) {
  size_t nodes = 0;
  txn_begin(txn);
  set_rows(1, 0, KEYS, true);
  REQUIRE(try_commit(txn));
  for (const SkipNode *node = maps[0]->list.heads; node != NULL; nodes++)
    node = ((const SkipBlock *)(atomic_load(&node->block) & -(uintptr_t)HEAP_ALIGNMENT))->next;
  ck_assert_uint_le(nodes, KEYS / (SKIP_WIDTH - 1) + 1);
}
END_TEST

// The planner asks before any scan has linked them.
START_TEST(an_estimate_counts_slots_that_are_not_yet_linked) {
  txn_begin(txn);
  set_rows(1, 0, KEYS, true);
  const uint64_t estimate = map_estimate(txn->worker, maps[0]);
  ck_assert_uint_gt(estimate, KEYS / 4);
  ck_assert_uint_lt(estimate, (uint64_t)KEYS * 4);
}
END_TEST

// Returns whether an allocation failed. The transaction then aborts, or scans again and commits.
static bool link_with_a_failure(size_t count, uint64_t nth, bool commits) {
  Scan scan = {0};
  open_maps();
  txn_begin(txn);
  set_rows(1, 0, count, true);
  set_rows(MAPS, 0, (size_t)2 * SKIP_WIDTH, true);
  scarcity_plan(nth, true);
  const Status status = scan_open(&scan, txn, maps[0], false);
  const bool struck = scarcity_struck();
  scarcity_plan(0, false);
  scan_free(&scan, txn_cache(txn));
  REQUIRE(status == STATUS_OK || (struck && status == STATUS_NO_MEMORY));
  if (commits) {
    expect_scan(txn, 0);
    REQUIRE(try_commit(txn));
  } else {
    commit_abort(txn);
    memset(&model, 0, sizeof model);
  }
  expect_settled();
  close_maps();
  return struck;
}

START_TEST(linking_that_runs_out_of_memory_can_be_repeated_or_abandoned) {
  const size_t count = _i & 1 ? KEYS / 2 + 1 : SKIP_WIDTH;
  uint64_t nth = 1;
  while (link_with_a_failure(count, nth, _i & 2))
    nth += 1 + nth / test_size(4, 1000);
  ck_assert_uint_gt(nth, 10);
}
END_TEST

// The scan comes between the claim and the linking.
START_TEST(a_slot_that_is_linked_after_a_scan_is_a_phantom_only_if_it_commits) {
  txn_begin(rival);
  txn_begin(txn);
  set_row(rival, 0, 1, true);
  model.present[0][1] = false;
  expect_scan(txn, 0);
  set_row(txn, 2, 1, true);
  MUST(commit_decide(rival, true));
  if (_i == 0)
    commit_unprepare(rival);
  else
    commit_finish(rival);
  ck_assert(try_commit(txn) == (_i == 0));
}
END_TEST

// The slot's creator leaves it to the other, before or after linking it.
START_TEST(whoever_keeps_a_shared_slot_links_it) {
  txn_begin(rival);
  txn_begin(txn);
  set_row(rival, 0, 1, true);
  set_row(txn, 0, 1, true);
  if (_i & 1)
    expect_scan(rival, 0);
  commit_abort(rival);
  model.present[0][1] = _i & 2 && try_commit(txn);
  commit_abort(txn);
  expect_settled();
}
END_TEST

Suite *linking_suite(void) {
  Suite *suite = suite_create("linking");
  TCase *tests = suite_case(suite, "linking");
  TCase *scarce = suite_case(suite, "scarce");
  tcase_add_checked_fixture(tests, scarcity_set_up, scarcity_tear_down);
  tcase_add_checked_fixture(tests, open_maps, close_maps);
  tcase_add_checked_fixture(scarce, scarcity_set_up, scarcity_tear_down);
  tcase_add_loop_test(tests, many_inserts_in_no_order_reach_several_maps, 0, 2 * ENDING_COUNT);
  tcase_add_test(tests, many_inserts_are_linked_in_order);
  tcase_add_test(tests, an_estimate_counts_slots_that_are_not_yet_linked);
  tcase_add_loop_test(tests, a_slot_that_is_linked_after_a_scan_is_a_phantom_only_if_it_commits, 0,
                      2);
  tcase_add_loop_test(tests, whoever_keeps_a_shared_slot_links_it, 0, 4);
  tcase_add_loop_test(scarce, linking_that_runs_out_of_memory_can_be_repeated_or_abandoned, 0, 4);
  return suite;
}
