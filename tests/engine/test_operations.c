// medley_compose.h, as the author of a structure meets it.
#include "engine/medley_compose.h"
#include "tests/engine/scarcity.h"
#include "tests/engine/suites.h"

#define EXPECT(status, call) ck_assert_int_eq(call, MEDLEY_##status)
#define EXPECT_SAID(db, text)                                                                      \
  ck_assert_msg(strstr(medley_message(db), text), "%s", medley_message(db))

static Medley *db;
static Medley *rival;
static MedleyTable *table;
static MedleyTable *rival_table;
static MedleyWord x;
static MedleyWord y;
static MedleyLock locks[2];
static char diary[16]; // a letter for each cleanup and inverse that has run

static void connect_both(void) {
  const MedleyColumn column = {"k", MEDLEY_INTEGER, false};
  EXPECT(OK, medley_open(":memory:operations", &db));
  EXPECT(OK, medley_open(":memory:operations", &rival));
  EXPECT(OK, medley_create_table(db, "t", MEDLEY_AUTO, &column, 1, 1));
  EXPECT(OK, medley_open_table(db, "t", &table));
  EXPECT(OK, medley_open_table(rival, "t", &rival_table));
}

static void close_both(void) {
  medley_close(db);
  medley_close(rival);
}

static uint64_t get(Medley *own, MedleyWord *word) {
  EXPECT(OK, medley_enter(own));
  const uint64_t value = medley_load(own, word);
  ck_assert(medley_add_to_read_set(own, word, value));
  EXPECT(OK, medley_leave(own, MEDLEY_OK));
  return value;
}

static MedleyStatus swap(Medley *own, MedleyWord *word, uint64_t value) {
  return medley_critical_cas(own, word, medley_load(own, word), value) ? MEDLEY_OK : MEDLEY_ERROR;
}

static void set(Medley *own, MedleyWord *word, uint64_t value) {
  EXPECT(OK, MEDLEY_OPERATION(own, swap(own, word, value)));
}

static MedleyStatus lock(Medley *own, size_t number) {
  return MEDLEY_OPERATION(own, medley_lock(own, &locks[number]) ? MEDLEY_OK : MEDLEY_ERROR);
}

static MedleyStatus get_row(MedleyTable *from) {
  const MedleyValue key = medley_integer(1);
  return medley_get(from, &key, 1, NULL, 0);
}

static MedleyStatus put_row(MedleyTable *into) {
  const MedleyValue key = medley_integer(1);
  return medley_put(into, &key, 1);
}

static void note(const void *letter) {
  diary[strlen(diary)] = *(const char *)letter;
}

static void note_cleanup(Medley *own, const void *letter) {
  (void)own;
  note(letter);
}

START_TEST(a_cas_is_deferred_once_the_operation_has_made_or_met_a_deferred_write) {
  EXPECT(OK, medley_begin(db));
  set(db, &x, 1);
  EXPECT(OK, medley_enter(db));
  ck_assert(medley_cas(db, &y, 0, 1));
  ck_assert(_i == 0 ? medley_load(db, &x) == 1 : medley_cas(db, &x, 1, 2));
  ck_assert(medley_cas(db, &y, 1, 2));
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  ck_assert_uint_eq(get(rival, &y), 1);
  EXPECT(OK, medley_commit(db));
  ck_assert_uint_eq(get(rival, &y), 2);
}
END_TEST

// At once, it would spoil the read, and the transaction would lose with no rival each time it ran.
START_TEST(a_cas_on_a_word_in_the_read_set_is_deferred) {
  EXPECT(OK, medley_begin(db));
  ck_assert_uint_eq(get(db, &x), 0);
  EXPECT(OK, MEDLEY_OPERATION(db, medley_cas(db, &x, 0, 1) ? MEDLEY_OK : MEDLEY_ERROR));
  EXPECT(OK, medley_validate(db));
  ck_assert(get(db, &x) == 1 && get(rival, &x) == 0);
  EXPECT(OK, medley_commit(db));
  ck_assert_uint_eq(get(rival, &x), 1);
}
END_TEST

// The fixture finds a block that is never freed, or is freed twice.
START_TEST(a_retirement_shares_the_fate_of_its_cas) {
  const bool critical = _i & 1;
  const bool commits = _i & 2;
  EXPECT(OK, medley_enter(db));
  void *block = medley_alloc(db, 1 << 20);
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  EXPECT(OK, medley_begin(db));
  EXPECT(OK, medley_enter(db));
  ck_assert((critical ? medley_critical_cas : medley_cas)(db, &x, 0, 1));
  medley_retire(db, block, 1 << 20);
  medley_free(db, medley_alloc(db, 8), 8);
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  ck_assert(!commits || medley_commit(db) == MEDLEY_OK);
  medley_abort(db);
  EXPECT(OK, medley_enter(db));
  if (medley_load(db, &x) == 0)
    medley_retire(db, block, 1 << 20);
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
}
END_TEST

static void clean_thoroughly(Medley *own, const void *value) {
  ck_assert_uint_eq(medley_load(own, &x), 1);
  ck_assert(medley_attempt(own) && medley_cas(own, &y, 0, *(const uint64_t *)value));
  ck_assert_uint_eq(get(rival, &y), 7);
  medley_retire(own, medley_alloc(own, 8), 8);
  medley_add_cleanup(own, note_cleanup, "b", 1);
  EXPECT(MISUSE, medley_begin(own));
  EXPECT(MISUSE, put_row(table));
  EXPECT(MISUSE, medley_enter(own));
  EXPECT(MISUSE, medley_leave(own, MEDLEY_OK));
  medley_abort(own);
  ck_assert(!medley_lock(own, locks) && !medley_attempt(own));
}

START_TEST(cleanups_run_in_order_and_outside_the_transaction) {
  uint64_t value = 7;
  ck_assert(_i == 0 || medley_begin(db) == MEDLEY_OK);
  EXPECT(OK, medley_enter(db));
  EXPECT(OK, swap(db, &x, 1));
  medley_add_cleanup(db, note_cleanup, "a", 1);
  medley_add_cleanup(db, clean_thoroughly, &value, sizeof value);
  medley_add_cleanup(db, note_cleanup, "c", 1);
  value = 0;
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  ck_assert_str_eq(diary, _i == 0 ? "abc" : "");
  ck_assert(_i != 1 || medley_commit(db) == MEDLEY_OK);
  medley_abort(db);
  ck_assert_str_eq(diary, _i == 2 ? "" : "abc");
}
END_TEST

static MedleyStatus do_everything(MedleyWord *word, const char *letters, MedleyStatus result) {
  ck_assert(medley_lock(db, locks));
  EXPECT(OK, swap(db, word, 1));
  medley_add_cleanup(db, note_cleanup, letters, 1);
  medley_add_inverse(db, note, letters + 1, 1);
  medley_add_inverse(db, note, letters + 2, 1);
  return result;
}

START_TEST(an_operation_that_fails_is_taken_back_alone) {
  EXPECT(OK, medley_begin(db));
  EXPECT(NOT_FOUND, MEDLEY_OPERATION(db, do_everything(&x, "abc", MEDLEY_NOT_FOUND)));
  EXPECT(CONSTRAINT, MEDLEY_OPERATION(db, do_everything(&y, "def", MEDLEY_CONSTRAINT)));
  ck_assert_str_eq(diary, "fe");
  EXPECT(OK, medley_commit(db));
  ck_assert_str_eq(diary, "fea");
  ck_assert(get(db, &x) == 1 && get(db, &y) == 0);
}
END_TEST

static void note_if_locked(const void *letter) {
  if (lock(rival, 0) == MEDLEY_CONFLICT)
    note(letter);
}

// By an abort, a lost commit, or closing.
START_TEST(inverses_run_latest_first_and_before_locks_are_released) {
  EXPECT(OK, medley_begin(db));
  EXPECT(OK, medley_enter(db));
  medley_add_inverse(db, note_if_locked, "z", 1);
  EXPECT(OK, medley_leave(db, do_everything(&x, "abc", MEDLEY_OK)));
  set(rival, &x, 5);
  if (_i == 0)
    medley_abort(db);
  else if (_i == 1)
    EXPECT(CONFLICT, medley_commit(db));
  else
    medley_close(db);
  db = _i == 2 ? NULL : db;
  ck_assert_str_eq(diary, "cbz");
  EXPECT(OK, lock(rival, 0));
}
END_TEST

START_TEST(locks_taken_in_opposite_orders_conflict) {
  EXPECT(OK, lock(rival, 0)); // and is released with its operation
  ck_assert(medley_begin(db) == MEDLEY_OK && medley_begin(rival) == MEDLEY_OK);
  ck_assert(lock(db, 0) == MEDLEY_OK && lock(db, 0) == MEDLEY_OK && lock(rival, 1) == MEDLEY_OK);
  EXPECT(CONFLICT, lock(db, 1));
  EXPECT(CONFLICT, lock(rival, 0));
  EXPECT_SAID(rival, "abstract lock");
  medley_abort(rival);
  EXPECT(OK, lock(db, 1));
}
END_TEST

// The rival commits a row together with a word or under a lock. The reader misses only the row.
START_TEST(a_snapshot_that_is_older_than_a_structure_loses) {
  MedleyCursor *cursor = NULL;
  ck_assert(medley_begin(db) == MEDLEY_OK && medley_begin(rival) == MEDLEY_OK);
  set(rival, &x, 1);
  ck_assert(lock(rival, 0) == MEDLEY_OK && put_row(rival_table) == MEDLEY_OK);
  EXPECT(OK, medley_commit(rival));
  EXPECT(OK, medley_open_cursor(table, NULL, &cursor));
  EXPECT(NOT_FOUND, _i & 4 ? medley_next(cursor, NULL, 0) : get_row(table));
  EXPECT(OK, medley_validate(db));
  ck_assert(_i & 1 ? lock(db, 0) == MEDLEY_OK : get(db, &x) == 1);
  EXPECT(CONFLICT, _i & 2 ? medley_validate(db) : medley_commit(db));
  EXPECT_SAID(db, "conflict on table t");
}
END_TEST

// A word that was read, a word that was written, or a row that was written.
START_TEST(validation_finds_what_has_changed_and_keeps_the_transaction) {
  EXPECT(OK, put_row(table));
  EXPECT(OK, medley_begin(db));
  set(db, &y, get(db, &x) + 1);
  EXPECT(OK, put_row(table));
  EXPECT(OK, medley_validate(db));
  ck_assert_uint_eq(get(rival, &y), 0);
  if (_i < 2)
    set(rival, _i == 0 ? &x : &y, 5);
  else
    EXPECT(OK, put_row(rival_table));
  EXPECT(CONFLICT, medley_validate(db));
  EXPECT_SAID(db, _i < 2 ? "conflict on a structure" : "conflict on table t");
  EXPECT(CONFLICT, medley_commit(db));
}
END_TEST

// x and y are always equal. The first run sees otherwise.
static MedleyStatus compare_words(Medley *own, void *runs) {
  const uint64_t first = get(own, &x);
  if (++*(int *)runs == 1) {
    EXPECT(OK, medley_begin(rival));
    set(rival, &x, 1);
    set(rival, &y, 1);
    EXPECT(OK, medley_commit(rival));
  }
  return get(own, &y) == first ? get_row(table) : MEDLEY_CORRUPT;
}

START_TEST(a_body_that_fails_on_a_false_view_runs_again) {
  int runs = 0;
  EXPECT(NOT_FOUND, medley_run(db, compare_words, &runs));
  EXPECT_SAID(db, "no such row");
  ck_assert_int_eq(runs, 2);
}
END_TEST

START_TEST(a_word_that_has_changed_cannot_join_the_read_set) {
  ck_assert(_i == 0 || medley_begin(db) == MEDLEY_OK);
  EXPECT(OK, medley_enter(db));
  const uint64_t value = medley_load(db, &x);
  set(rival, &x, 1);
  ck_assert(!medley_add_to_read_set(db, &x, value) && medley_add_to_read_set(db, &x, 1));
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  ck_assert(_i == 0 || medley_commit(db) == MEDLEY_OK);
}
END_TEST

START_TEST(a_loop_on_a_false_view_is_stopped) {
  EXPECT(OK, medley_begin(db));
  set(db, &x, 1);
  set(rival, &x, 2);
  EXPECT(OK, medley_enter(db));
  for (int turn = 0; medley_attempt(db); turn++)
    REQUIRE(medley_load(db, &x) == 1 && turn < 1000);
  EXPECT(CONFLICT, medley_leave(db, MEDLEY_ERROR));
}
END_TEST

START_TEST(an_operation_that_has_taken_effect_outlasts_a_want_of_memory) {
  EXPECT(OK, medley_enter(db));
  EXPECT(OK, swap(db, &x, 1));
  scarcity_plan(1, true);
  ck_assert_ptr_null(medley_alloc(db, 8));
  ck_assert(medley_attempt(db) && medley_cas(db, &y, 0, 1));
  EXPECT(OK, medley_leave(db, MEDLEY_OK));
  EXPECT(OK, medley_enter(rival));
  medley_add_inverse(rival, note, "a", 1);
  ck_assert_str_eq(diary, "a");
  ck_assert(!medley_attempt(rival) && !medley_cas(rival, &y, 1, 2));
  EXPECT(NO_MEMORY, medley_leave(rival, MEDLEY_OK));
  scarcity_plan(0, false);
}
END_TEST

START_TEST(misuse_is_refused) {
  ck_assert(!medley_attempt(NULL) && !medley_critical_cas(db, &x, 0, 1) && !medley_lock(db, locks));
  EXPECT_SAID(db, "between medley_enter and medley_leave");
  ck_assert(medley_enter(NULL) == MEDLEY_MISUSE && medley_validate(NULL) == MEDLEY_MISUSE);
  EXPECT(MISUSE, MEDLEY_OPERATION(db, medley_alloc(db, (1 << 20) + 1) ? MEDLEY_OK : MEDLEY_ERROR));
  EXPECT_SAID(db, "medley_alloc takes");
  EXPECT(MISUSE, MEDLEY_OPERATION(db, (medley_add_cleanup(db, NULL, NULL, 0), MEDLEY_OK)));
  EXPECT(OK, medley_begin(db));
  EXPECT(OK, medley_enter(db));
  EXPECT(OK, do_everything(&x, "abc", MEDLEY_OK));
  ck_assert(medley_enter(db) == MEDLEY_MISUSE && get_row(table) == MEDLEY_MISUSE);
  EXPECT(MISUSE, medley_commit(db));
  EXPECT_SAID(db, "left open");
  ck_assert_str_eq(diary, "cb");
  ck_assert(get(db, &x) == 0 && lock(rival, 0) == MEDLEY_OK && medley_begin(db) == MEDLEY_OK);
}
END_TEST

Suite *operations_suite(void) {
  Suite *suite = suite_create("operations");
  TCase *tests = suite_case(suite, "operations");
  tcase_add_checked_fixture(tests, scarcity_set_up, scarcity_tear_down);
  tcase_add_checked_fixture(tests, connect_both, close_both);
  tcase_add_loop_test(tests, a_cas_is_deferred_once_the_operation_has_made_or_met_a_deferred_write,
                      0, 2);
  tcase_add_test(tests, a_cas_on_a_word_in_the_read_set_is_deferred);
  tcase_add_loop_test(tests, a_retirement_shares_the_fate_of_its_cas, 0, 4);
  tcase_add_loop_test(tests, cleanups_run_in_order_and_outside_the_transaction, 0, 3);
  tcase_add_test(tests, an_operation_that_fails_is_taken_back_alone);
  tcase_add_loop_test(tests, inverses_run_latest_first_and_before_locks_are_released, 0, 3);
  tcase_add_test(tests, locks_taken_in_opposite_orders_conflict);
  tcase_add_loop_test(tests, a_snapshot_that_is_older_than_a_structure_loses, 0, 8);
  tcase_add_loop_test(tests, validation_finds_what_has_changed_and_keeps_the_transaction, 0, 3);
  tcase_add_test(tests, a_body_that_fails_on_a_false_view_runs_again);
  tcase_add_loop_test(tests, a_word_that_has_changed_cannot_join_the_read_set, 0, 2);
  tcase_add_test(tests, a_loop_on_a_false_view_is_stopped);
  tcase_add_test(tests, an_operation_that_has_taken_effect_outlasts_a_want_of_memory);
  tcase_add_test(tests, misuse_is_refused);
  return suite;
}
