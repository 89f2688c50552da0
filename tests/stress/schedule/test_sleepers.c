// The structures' races need a call to stand still while whole transactions go by, which random
// switching seldom arranges. Here only one thread runs at a time, and it takes long turns: each
// stops at a random step of an episode, and goes on much later.
#include "tests/stress/history/troupe.h"
#include "tests/stress/schedule/scheduler.h"
#include "tests/stress/schedule/suites.h"

enum {
  PLAYERS = 4,
  TURNS = 32,
  ROUNDS = 16,
  STEPS_PER_CALL = 24, // roughly
};

static const Repertoire REPERTOIRES[] = {
    {HOLDING(QUEUE), 1, 3, {4, 4, 4, 4}},
    {HOLDING(TREE), 2, MAX_OPERATIONS, {1, 8, 6, 6}},
    {HOLDING(TREE), 4, 4, {3, 5, 8, 5}},
    {HOLDING(SKIPLIST), 6, 4, {3, 5, 8, 5}},
};

typedef struct Napper {
  Player *player;
  Episode episode;
  Thread *thread; // NULL unless it is frozen
} Napper;

static void *play_until_frozen(void *context) {
  const Napper *napper = context;
  const Episode *episode = &napper->episode;
  const uint32_t calls = episode->count + (episode->finish != FINISH_ALONE);
  scheduler_freeze_in(
      calls > 1 && scheduler_below(2) ? 0 : 1 + scheduler_below(calls * STEPS_PER_CALL));
  player_play(napper->player, *episode);
  scheduler_freeze_in(0);
  return NULL;
}

// Finishes the episode that it has under way, or else begins another.
static void take_long_turn(Napper *napper, const Repertoire *repertoire) {
  uint64_t random = scheduler_random();
  if (napper->thread != NULL) {
    scheduler_thaw(napper->thread);
  } else {
    napper->episode = episode_random(repertoire, &random);
    napper->thread = scheduler_start(play_until_frozen, napper);
  }
  scheduler_join(napper->thread);
  if (!scheduler_is_frozen(napper->thread))
    napper->thread = NULL;
}

static void play_round(Troupe *troupe, const Repertoire *repertoire) {
  Napper nappers[PLAYERS];
  for (size_t i = 0; i < PLAYERS; i++)
    nappers[i] = (Napper){.player = &troupe->players[i]};
  for (int turn = 0; turn < TURNS; turn++)
    take_long_turn(&nappers[scheduler_below(PLAYERS)], repertoire);
  for (size_t i = 0; i < PLAYERS; i++) {
    if (nappers[i].thread != NULL)
      take_long_turn(&nappers[i], repertoire);
  }
  troupe_check(troupe, repertoire);
}

static void take_long_turns(const void *repertoire) {
  static Troupe troupe;
  troupe_open(&troupe, ":memory:sleepers", PLAYERS, TURNS, scheduler_fail);
  for (int round = 0; round < ROUNDS; round++)
    play_round(&troupe, repertoire);
  troupe_close(&troupe);
}

START_TEST(episodes_that_sleep_are_strictly_serializable) {
  scheduler_explore(take_long_turns, &REPERTOIRES[_i], seed_count(200));
  scheduler_expect_reached("hold_installed", "add");
}
END_TEST

Suite *sleepers_suite(void) {
  Suite *suite = suite_create("sleepers");
  tcase_add_loop_test(suite_case(suite, "sleepers"), episodes_that_sleep_are_strictly_serializable,
                      0, sizeof REPERTOIRES / sizeof *REPERTOIRES);
  return suite;
}
