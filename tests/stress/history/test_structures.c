// The search for a serial order, on histories whose verdict is known and then on real threads.
#include "tests/stress/history/suites.h"
#include "tests/stress/history/troupe.h"

enum {
  THREADS = 3,
  PLAYERS_PER_THREAD = 2, // taking turns, so that transactions overlap even on one core
  ROUND_EPISODES = 300,   // for each thread
};

#define PUT(k, v)                                                                                  \
  { HOLDER_TREE, VERB_PUT, k, v, v, false }
#define GOT(k, v)                                                                                  \
  { HOLDER_TREE, VERB_GET, k, 9, v, false }
#define ENQUEUED(v)                                                                                \
  { HOLDER_QUEUE, VERB_PUT, 0, v, v, false }
#define DEQUEUED(v)                                                                                \
  { HOLDER_QUEUE, VERB_GET, 0, 9, v, false }
#define DURING(began, ended, ...)                                                                  \
  { FINISH_COMMIT, sizeof((Call[]){__VA_ARGS__}) / sizeof(Call), {__VA_ARGS__}, began, ended }

static struct {
  bool serializable;
  Episode episodes[3]; // a track each
} KNOWN[] = {
    {true, {DURING(1, 4, PUT(0, 1)), DURING(2, 3, GOT(0, 0))}},
    {false, {DURING(1, 2, PUT(0, 1)), DURING(3, 4, GOT(0, 0))}},                       // stale
    {false, {DURING(1, 4, PUT(0, 1), PUT(1, 2)), DURING(2, 3, GOT(0, 1), GOT(1, 0))}}, // torn
    {false, {DURING(1, 4, GOT(0, 0), PUT(1, 1)), DURING(2, 3, GOT(1, 0), PUT(0, 2))}}, // skewed
    {false, {DURING(1, 2, PUT(0, 1), GOT(0, 0))}},                               // missed its own
    {false, {{FINISH_VALIDATE, 1, {PUT(0, 1)}, 1, 2}, DURING(3, 4, GOT(0, 1))}}, // aborted
    {true, {DURING(1, 3, ENQUEUED(1)), DURING(2, 4, ENQUEUED(2)), DURING(5, 6, DEQUEUED(2))}},
    {false, {DURING(1, 2, ENQUEUED(1)), DURING(3, 4, ENQUEUED(2)), DURING(5, 6, DEQUEUED(2))}},
    {false, {DURING(1, 2, ENQUEUED(1)), DURING(3, 6, DEQUEUED(1)), DURING(4, 5, DEQUEUED(1))}},
};

START_TEST(the_search_judges_known_histories) {
  Track tracks[3];
  Verdict verdict;
  for (size_t i = 0; i < 3; i++)
    tracks[i] = (Track){&KNOWN[_i].episodes[i], KNOWN[_i].episodes[i].count > 0};
  ck_assert(serial_order_exists(tracks, 3, &(Model){0}, &verdict) == KNOWN[_i].serializable);
}
END_TEST

// Queues stay short, or the search would have too many orders of their items to try.
static const Repertoire REPERTOIRES[] = {
    {HOLDING_ALL, 4, MAX_OPERATIONS, {2, 2, 4, 4}},
    {HOLDING(QUEUE), 1, 3, {2, 2, 4, 4}},
    {HOLDING(TREE), 8, 4, {4, 2, 6, 3}},
    {HOLDING(SKIPLIST), MAX_KEYS, 4, {8, 2, 1, 2}},
    {HOLDING(SKIPLIST), MAX_KEYS, 4, {1, 0, 8, 2}},
};

typedef struct Tour {
  Troupe troupe;
  const Repertoire *repertoire;
  uint64_t seed;
} Tour;

static void play_round(void *context, size_t thread) {
  Tour *tour = context;
  Player *players = &tour->troupe.players[thread * PLAYERS_PER_THREAD];
  uint64_t random = tour->seed * THREADS + thread;
  for (size_t started = 0; started < ROUND_EPISODES || players[0].episode || players[1].episode;) {
    Player *player = &players[test_random(&random) % PLAYERS_PER_THREAD];
    if (player->episode != NULL)
      player_step(player);
    else if (started++ >= ROUND_EPISODES)
      continue;
    else if (player->losses >= 2) // it gains priority, and this thread would wait out its lease
      player_play(player, episode_random(tour->repertoire, &random));
    else
      player_start(player, episode_random(tour->repertoire, &random));
  }
}

START_TEST(structures_and_tables_are_strictly_serializable) {
  static Tour tour;
  troupe_open(&tour.troupe, _i == 0 ? ":memory:tour" : "tour.medley",
              (size_t)THREADS * PLAYERS_PER_THREAD, ROUND_EPISODES, NULL);
  for (tour.seed = 0; tour.seed < test_size(25, 5000); tour.seed++) {
    tour.repertoire = &REPERTOIRES[tour.seed % (sizeof REPERTOIRES / sizeof *REPERTOIRES)];
    test_run_threads(THREADS, play_round, &tour);
    troupe_check(&tour.troupe, tour.repertoire);
  }
  ck_assert_uint_gt(tour.troupe.players[0].conflicts, tour.seed);
  ck_assert_int_eq(medley_check(tour.troupe.players[0].db), MEDLEY_OK);
  troupe_close(&tour.troupe);
}
END_TEST

Suite *structures_suite(void) {
  Suite *suite = suite_create("structures");
  tcase_add_loop_test(suite_case(suite, "search"), the_search_judges_known_histories, 0,
                      sizeof KNOWN / sizeof *KNOWN);
  tcase_add_loop_test(suite_case(suite, "threads"), structures_and_tables_are_strictly_serializable,
                      0, 2);
  return suite;
}
