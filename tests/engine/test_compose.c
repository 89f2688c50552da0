#include "engine/txn/commit.h"
#include "engine/txn/compose.h"
#include "tests/engine/suites.h"

enum {
  ACCOUNTS = 6,
  BLOCK_BYTES = 100000 // dwarfs the transaction's own buffers
};

static Txn txn;
static Txn rival;
static Word x;
static Word y;

static void open_txns(void) {
  open_txn(&txn);
  open_txn(&rival);
}

static void close_txns(void) {
  close_txn(&txn);
  close_txn(&rival);
}

static uint64_t load(Txn *own, Word *word) {
  Loaded loaded;
  txn_hold(own);
  MUST(compose_load(own, word, &loaded));
  MUST(compose_add_to_read_set(own, word, loaded));
  txn_release(own);
  return loaded.value;
}

static bool cas(Txn *own, Word *word, uint64_t expected, uint64_t desired, bool critical) {
  bool swapped = false;
  txn_hold(own);
  MUST(compose_cas(own, word, expected, desired, critical, &swapped));
  txn_release(own);
  return swapped;
}

static void add(Txn *own, Word *word, int64_t amount) {
  uint64_t value;
  do
    value = load(own, word);
  while (!cas(own, word, value, value + (uint64_t)amount, true));
}

START_TEST(writes_are_private_until_they_commit_together) {
  txn_begin(&txn);
  add(&txn, &x, 1);
  add(&txn, &y, 2);
  ck_assert(!cas(&txn, &x, 0, 9, true));
  ck_assert_uint_eq(load(&txn, &x), 1);
  ck_assert_uint_eq(load(&rival, &x) + load(&rival, &y), 0);
  ck_assert(try_commit(&txn));
  ck_assert_uint_eq(load(&rival, &x), 1);
  ck_assert_uint_eq(load(&rival, &y), 2);
}
END_TEST

START_TEST(a_cas_that_is_not_critical_is_at_once_unless_the_word_is_written) {
  txn_begin(&txn);
  ck_assert(cas(&txn, &x, 0, 1, false));
  ck_assert(cas(&txn, &y, 0, 1, true) && cas(&txn, &y, 1, 2, false));
  commit_abort(&txn);
  ck_assert_uint_eq(load(&rival, &x), 1);
  ck_assert_uint_eq(load(&rival, &y), 0);
}
END_TEST

// The rival changes x, and changes it back: in no transaction, or in one each time.
START_TEST(a_read_word_that_changed_loses_the_commit) {
  const bool writes = _i & 1;
  txn_begin(&txn);
  load(&txn, &x);
  if (writes)
    add(&txn, &y, 1);
  for (int64_t amount = 1; amount >= -1; amount -= 2) {
    if (_i & 2)
      txn_begin(&rival);
    add(&rival, &x, amount);
    ck_assert(!rival.active || try_commit(&rival));
  }
  ck_assert(!try_commit(&txn));
  ck_assert_uint_eq(load(&rival, &y), 0);
}
END_TEST

START_TEST(a_written_word_that_changed_loses_the_commit) {
  txn_begin(&txn);
  ck_assert(cas(&txn, &x, 0, 1, true) && cas(&txn, &y, 0, 1, true));
  add(&rival, _i == 0 ? &x : &y, 5);
  ck_assert(!try_commit(&txn));
  ck_assert_uint_eq(load(&txn, &x) + load(&txn, &y), 5);
}
END_TEST

START_TEST(write_skew_is_refused) {
  txn_begin(&txn);
  txn_begin(&rival);
  ck_assert(cas(&txn, &x, 0, load(&txn, &y) + 1, true));
  ck_assert(cas(&rival, &y, 0, load(&rival, &x) + 1, true));
  ck_assert(try_commit(&txn));
  ck_assert(!try_commit(&rival));
}
END_TEST

// A first phase moves the word's counter, which must not count against the read of it.
START_TEST(a_first_phase_can_be_taken_back_or_finished) {
  txn_begin(&txn);
  add(&txn, &x, 1);
  MUST(commit_decide(&txn, true));
  commit_unprepare(&txn);
  ck_assert_uint_eq(load(&rival, &x), 0);
  MUST(commit_decide(&txn, true));
  commit_finish(&txn);
  ck_assert_uint_eq(load(&rival, &x), 1);
}
END_TEST

typedef enum Ending {
  ENDS_COMMITTED,
  ENDS_ABORTED,
  ENDS_REWOUND,
  ENDS_BEATEN,
  ENDING_COUNT
} Ending;

// Begins with a write that a rewind keeps.
static TxnMark begin(void) {
  txn_begin(&txn);
  add(&txn, &x, 1);
  return txn_mark(&txn);
}

static void end(Ending ending, TxnMark mark) {
  if (ending == ENDS_REWOUND)
    txn_rewind(&txn, mark);
  if (ending == ENDS_BEATEN)
    add(&rival, &x, 1);
  if (ending == ENDS_ABORTED)
    commit_abort(&txn);
  else
    ck_assert(try_commit(&txn) == (ending != ENDS_BEATEN));
  ck_assert_uint_eq(load(&txn, &x), ending != ENDS_ABORTED);
}

START_TEST(writes_take_effect_only_on_commit) {
  const TxnMark mark = begin();
  add(&txn, &y, 1);
  end((Ending)_i, mark);
  ck_assert_uint_eq(load(&txn, &y), _i == ENDS_COMMITTED);
}
END_TEST

static bool block_is_allocated(void) {
  reclaim_flush(txn.worker);
  return runtime_used_bytes(runtime) >= BLOCK_BYTES;
}

START_TEST(an_allocation_is_kept_only_on_commit) {
  const TxnMark mark = begin();
  void *block = compose_alloc(&txn, BLOCK_BYTES);
  end((Ending)_i, mark);
  ck_assert(block_is_allocated() == (_i == ENDS_COMMITTED));
  if (_i == ENDS_COMMITTED)
    MUST(compose_retire(&txn, block, BLOCK_BYTES));
}
END_TEST

START_TEST(a_retirement_happens_only_on_commit_and_after_readers) {
  void *block = compose_alloc(&txn, BLOCK_BYTES);
  const TxnMark mark = begin();
  txn_hold(&rival);
  MUST(compose_retire(&txn, block, BLOCK_BYTES));
  end((Ending)_i, mark);
  ck_assert(block_is_allocated());
  txn_release(&rival);
  ck_assert(block_is_allocated() == (_i != ENDS_COMMITTED));
  if (_i != ENDS_COMMITTED)
    MUST(compose_retire(&txn, block, BLOCK_BYTES));
}
END_TEST

// The accounts always add up to 0. `tally` is counted up both in and out of transactions.
typedef struct Bank {
  Word accounts[ACCOUNTS];
  Word tally;
  _Atomic uint64_t counted;
} Bank;

static void transfer(Bank *bank, Txn *own, uint64_t *state) {
  const int64_t amount = (int64_t)random_below(state, 100);
  txn_begin(own);
  add(own, &bank->accounts[random_below(state, ACCOUNTS)], -amount);
  add(own, &bank->accounts[random_below(state, ACCOUNTS)], amount);
  add(own, &bank->tally, 1);
  bank->counted += try_commit(own);
}

static void audit(Bank *bank, Txn *own) {
  uint64_t sum = 0;
  txn_begin(own);
  for (size_t i = 0; i < ACCOUNTS; i++)
    sum += load(own, &bank->accounts[i]);
  REQUIRE(!try_commit(own) || sum == 0);
}

static void run_teller(void *context, size_t number) {
  Bank *bank = context;
  uint64_t state = number;
  Txn own;
  open_txn(&own);
  for (uint64_t i = test_size(40000, 10000000); i > 0; i--) {
    transfer(bank, &own, &state);
    audit(bank, &own);
    add(&own, &bank->tally, 1);
    bank->counted++;
  }
  close_txn(&own);
}

START_TEST(transfers_and_lone_updates_serialize) {
  static Bank bank;
  uint64_t sum = 0;
  test_run_threads(THREADS, run_teller, &bank);
  for (size_t i = 0; i < ACCOUNTS; i++)
    sum += load(&txn, &bank.accounts[i]);
  ck_assert_uint_eq(sum, 0);
  ck_assert_uint_eq(load(&txn, &bank.tally), bank.counted);
}
END_TEST

static TCase *txn_case(Suite *suite, const char *name) {
  TCase *tests = engine_case(suite, name);
  tcase_add_checked_fixture(tests, open_txns, close_txns);
  return tests;
}

Suite *compose_suite(void) {
  Suite *suite = suite_create("compose");
  TCase *tests = txn_case(suite, "words");
  tcase_add_test(tests, writes_are_private_until_they_commit_together);
  tcase_add_test(tests, a_cas_that_is_not_critical_is_at_once_unless_the_word_is_written);
  tcase_add_loop_test(tests, a_read_word_that_changed_loses_the_commit, 0, 4);
  tcase_add_loop_test(tests, a_written_word_that_changed_loses_the_commit, 0, 2);
  tcase_add_test(tests, write_skew_is_refused);
  tcase_add_test(tests, a_first_phase_can_be_taken_back_or_finished);
  tcase_add_loop_test(tests, writes_take_effect_only_on_commit, 0, ENDING_COUNT);
  tcase_add_loop_test(tests, an_allocation_is_kept_only_on_commit, 0, ENDING_COUNT);
  tcase_add_loop_test(tests, a_retirement_happens_only_on_commit_and_after_readers, 0,
                      ENDING_COUNT);
  tcase_add_test(txn_case(suite, "threads"), transfers_and_lone_updates_serialize);
  return suite;
}
