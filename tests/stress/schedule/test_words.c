// MCNS on bare words, in and out of transactions. Their values recur, unlike a row's versions.
#include "engine/txn/commit.h"
#include "engine/txn/compose.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  THREADS = 4,
  TURNS = 6,
  ACCOUNTS = 3,
  OPENING_BALANCE = 1000
};

// Transactions move units between the low halves of accounts; lone CASes count in the high halves.
#define LONE_COUNT (UINT64_C(1) << 32)

typedef struct Words {
  Store *store;
  Word accounts[ACCOUNTS];
  uint64_t expected[ACCOUNTS];
  Word rungs[THREADS];
  uint64_t climbs;
} Words;

static uint64_t read_word(Txn *txn, Word *word) {
  Loaded loaded;
  MUST(compose_load(txn, word, &loaded));
  MUST(compose_add_to_read_set(txn, word, loaded));
  return loaded.value;
}

static void add_to_word(Txn *txn, Word *word, uint64_t amount) {
  for (bool swapped = false; !swapped;) {
    const uint64_t value = read_word(txn, word);
    MUST(compose_cas(txn, word, value, value + amount, true, &swapped));
  }
}

static void transfer(Words *words, Txn *txn) {
  const uint32_t from = scheduler_below(ACCOUNTS);
  const uint32_t to = scheduler_below(ACCOUNTS);
  txn_begin(txn);
  add_to_word(txn, &words->accounts[from], UINT64_MAX);
  add_to_word(txn, &words->accounts[to], 1);
  if (world_commit(txn)) {
    words->expected[from]--;
    words->expected[to]++;
  }
}

static void count_alone(Words *words, Txn *txn) {
  const uint32_t account = scheduler_below(ACCOUNTS);
  txn_hold(txn);
  add_to_word(txn, &words->accounts[account], LONE_COUNT);
  txn_release(txn);
  words->expected[account] += LONE_COUNT;
}

static void audit(Words *words, Txn *txn) {
  uint64_t sum = 0;
  txn_begin(txn);
  for (size_t i = 0; i < ACCOUNTS; i++)
    sum += read_word(txn, &words->accounts[i]) % LONE_COUNT;
  if (world_commit(txn))
    REQUIRE(sum == (uint64_t)ACCOUNTS * OPENING_BALANCE);
}

static uint64_t highest_rung(Words *words, Txn *txn) {
  uint64_t highest = 0;
  for (size_t i = 0; i < THREADS; i++) {
    const uint64_t rung = read_word(txn, &words->rungs[i]);
    highest = rung > highest ? rung : highest;
  }
  return highest;
}

// Each writes only its own word, so only read validation keeps two from reaching the same rung.
static void climb(Words *words, Txn *txn, Word *own) {
  txn_begin(txn);
  const uint64_t target = highest_rung(words, txn) + 1;
  add_to_word(txn, own, target - read_word(txn, own));
  const bool committed = world_commit(txn);
  words->climbs += committed;
}

static void take_turns(void *context, size_t number) {
  static void (*const moves[])(Words *, Txn *) = {transfer, transfer, count_alone, audit};
  Words *words = context;
  Connection connection;
  Txn *txn = world_connect(words->store, &connection);
  for (int turn = 0; turn < TURNS; turn++) {
    if (scheduler_below(3) == 0)
      climb(words, txn, &words->rungs[number]);
    else
      moves[scheduler_below(sizeof moves / sizeof *moves)](words, txn);
  }
  world_disconnect(&connection);
}

static void share_words(const void *variant) {
  (void)variant;
  Words words = {.store = world_open(NULL)};
  for (size_t i = 0; i < ACCOUNTS; i++)
    word_init(&words.accounts[i], words.expected[i] = OPENING_BALANCE);
  scheduler_run_threads(THREADS, take_turns, &words);
  for (size_t i = 0; i < ACCOUNTS; i++)
    REQUIRE(word_load(&words.accounts[i]).value == words.expected[i]);
  Txn *txn = &words.store->access.txn;
  txn_hold(txn);
  REQUIRE(highest_rung(&words, txn) == words.climbs);
  txn_release(txn);
  world_close(words.store);
}

// A word in a block that comes and goes. A helper may have pinned only after the block was retired.
typedef struct Nodes {
  Store *store;
  Word head;
  Word counter;
  uint64_t commits;
} Nodes;

static void replace_node(Nodes *nodes, Txn *txn, Word *old) {
  bool swapped = false;
  Word *fresh = compose_alloc(txn, sizeof *fresh);
  REQUIRE(fresh != NULL);
  word_init(fresh, 1);
  MUST(compose_cas(txn, &nodes->head, (uintptr_t)old, (uintptr_t)fresh, true, &swapped));
  if (swapped && old != NULL)
    MUST(compose_retire(txn, old, sizeof *old));
  if (swapped)
    world_commit(txn);
  commit_abort(txn);
}

// Disconnecting leaves its garbage to the others, who collect it as soon as they can.
static void visit_nodes(void *context, size_t number) {
  (void)number;
  Nodes *nodes = context;
  for (int turn = 0; turn < TURNS; turn++) {
    Connection connection;
    Loaded head;
    Txn *txn = world_connect(nodes->store, &connection);
    txn_begin(txn);
    MUST(compose_load(txn, &nodes->head, &head));
    if (head.value == 0 || scheduler_below(2)) {
      replace_node(nodes, txn, (Word *)head.value);
    } else {
      add_to_word(txn, &nodes->counter, read_word(txn, (Word *)head.value));
      const bool committed = world_commit(txn);
      nodes->commits += committed;
    }
    world_disconnect(&connection);
  }
}

static void share_nodes(const void *variant) {
  (void)variant;
  Nodes nodes = {.store = world_open(NULL)};
  scheduler_run_threads(THREADS - 1, visit_nodes, &nodes);
  REQUIRE(word_load(&nodes.counter).value == nodes.commits);
  heap_free(access_cache(&nodes.store->access), (Word *)word_load(&nodes.head).value, sizeof(Word));
  world_close(nodes.store);
}

START_TEST(a_helper_keeps_what_the_owner_read) {
  scheduler_explore(share_nodes, NULL, seed_count(4000));
  scheduler_expect_reached("hold_installed", "add");
}
END_TEST

START_TEST(words_change_atomically) {
  scheduler_explore(share_words, NULL, seed_count(2000));
  scheduler_expect_reached("hold_installed", "add");
}
END_TEST

START_TEST(a_seed_decides_the_schedule) {
  const uint64_t digest = scheduler_run(share_words, NULL, 1);
  ck_assert_uint_ne(scheduler_run(share_words, NULL, 2), digest);
  ck_assert_uint_eq(scheduler_run(share_words, NULL, 1), digest);
}
END_TEST

Suite *words_suite(void) {
  Suite *suite = suite_create("words");
  TCase *tests = suite_case(suite, "words");
  tcase_add_test(tests, words_change_atomically);
  tcase_add_test(tests, a_helper_keeps_what_the_owner_read);
  tcase_add_test(tests, a_seed_decides_the_schedule);
  return suite;
}
