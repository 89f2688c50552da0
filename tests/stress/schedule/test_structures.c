// The structures, alone and together with tables, judged by the search for a serial order.
#include "tests/stress/history/troupe.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  THREADS = 4,
  TURNS = 6,
  ROUNDS = 6,
  ATTEMPTS = 16, // only the frozen thread and the other rival can beat one, a few times in all
  JOBS = 6,
};

static const Repertoire QUEUE = {HOLDING(QUEUE), 1, 3, {4, 4, 4, 4}};
static const Repertoire TREE = {HOLDING(TREE), 5, 3, {6, 2, 8, 4}};
static const Repertoire FEW_LEAVES = {HOLDING(TREE), 3, MAX_OPERATIONS, {8, 0, 8, 4}};
static const Repertoire FEW_NODES = {HOLDING(SKIPLIST), 4, 3, {6, 2, 8, 4}};
static const Repertoire MORE_NODES = {HOLDING(SKIPLIST), 16, 4, {8, 2, 0, 1}};
static const Repertoire FEWER_NODES = {HOLDING(SKIPLIST), 16, 4, {1, 0, 8, 1}};
static const Repertoire BOOSTED = {HOLDING(BOOSTED) | HOLDING(HASH_TABLE), 2, 3, {1, 6, 1, 8}};
static const Repertoire QUEUES = {HOLDING(QUEUE) | HOLDING(QUEUE_TABLE), 1, 3, {5, 5, 3, 3}};
static const Repertoire EVERYTHING = {HOLDING_ALL, 2, MAX_OPERATIONS, {4, 4, 4, 4}};

typedef struct Program {
  const char *suite;
  uint64_t seeds;
  const Repertoire *rounds[ROUNDS]; // up to the first NULL
  const char *rare_path[2];         // a function and its atomic operation
} Program;

static const Program PROGRAMS[] = {
    {"queue", 600, {&QUEUE, &QUEUE}, {"hold_installed", "add"}},
    {"tree", 600, {&TREE, &TREE, &TREE}, {"hold_installed", "add"}},
    {"tree", 1500, {&FEW_LEAVES, &FEW_LEAVES, &FEW_LEAVES}, {"hold_installed", "add"}},
    {"skiplist", 500, {&FEW_NODES, &FEW_NODES}, {"rotor_count_removal", "exchange"}},
    {"skiplist",
     300,
     {&MORE_NODES, &FEWER_NODES, &FEWER_NODES, &MORE_NODES, &FEWER_NODES, &MORE_NODES},
     {"rotor_sweep", "add"}},
    {"composition", 200, {&BOOSTED, &BOOSTED}, {"agenda_settle", "store"}},
    {"composition", 100, {&QUEUES}, {"number_queue", "add"}},
    {"composition", 150, {&EVERYTHING, &EVERYTHING}, {"priority_begin", "store"}},
};

static Troupe troupe;

static void open_troupe(void) {
  troupe_open(&troupe, ":memory:troupe", THREADS, (size_t)4 * TURNS, scheduler_fail);
}

static void improvise(void *repertoire, size_t number) {
  uint64_t random = scheduler_random();
  for (int turn = 0; turn < TURNS; turn++)
    player_play(&troupe.players[number], episode_random(repertoire, &random));
}

static void perform(const void *variant) {
  const Program *program = variant;
  open_troupe();
  for (size_t i = 0; i < ROUNDS && program->rounds[i] != NULL; i++) {
    scheduler_run_threads(THREADS, improvise, (void *)program->rounds[i]);
    troupe_check(&troupe, program->rounds[i]);
  }
  troupe_close(&troupe);
}

START_TEST(episodes_are_strictly_serializable) {
  const Program *program = &PROGRAMS[_i];
  scheduler_explore(perform, program, seed_count(program->seeds));
  scheduler_expect_reached(program->rare_path[0], program->rare_path[1]);
}
END_TEST

// ---- A job moves from the queue to both the tree and the hash table ----

static MedleyStatus move_job(Medley *db, void *context) {
  const Player *player = context;
  uint64_t job = 0;
  MedleyStatus status = medley_queue_dequeue(db, troupe.queue, &job);
  const MedleyValue row[2] = {medley_integer((int64_t)job), medley_integer(1)};
  if (status == MEDLEY_OK)
    status = medley_tree_insert(db, troupe.tree, job, 1);
  if (status == MEDLEY_OK)
    status = medley_insert(player->hash_table, row, 2, NULL);
  return status == MEDLEY_OK && scheduler_below(4) == 0 ? MEDLEY_CONSTRAINT : status;
}

// Ends in MEDLEY_CONSTRAINT, to put the queue back; or in MEDLEY_ERROR if a job is not whole.
static MedleyStatus audit_jobs(Medley *db, void *context) {
  const Player *player = context;
  uint64_t first_queued = JOBS;
  MedleyStatus status = medley_queue_dequeue(db, troupe.queue, &first_queued);
  for (uint64_t job = 0; job < JOBS && status != MEDLEY_CONFLICT; job++) {
    const MedleyValue key = medley_integer((int64_t)job);
    const MedleyStatus due = job < first_queued ? MEDLEY_OK : MEDLEY_NOT_FOUND;
    status = medley_tree_get(db, troupe.tree, job, NULL);
    if (status != due || medley_get(player->hash_table, &key, 1, NULL, 0) != due)
      return MEDLEY_ERROR;
  }
  return MEDLEY_CONSTRAINT;
}

static void move_and_audit(void *context, size_t number) {
  Player *player = &troupe.players[number];
  uint64_t *moved = context;
  for (MedleyStatus status = MEDLEY_OK; status != MEDLEY_NOT_FOUND;) {
    status = medley_run(player->db, move_job, player);
    REQUIRE(status == MEDLEY_OK || status == MEDLEY_CONSTRAINT || status == MEDLEY_NOT_FOUND);
    *moved += status == MEDLEY_OK;
    REQUIRE(medley_run(player->db, audit_jobs, player) == MEDLEY_CONSTRAINT);
  }
}

static void move_jobs(const void *variant) {
  (void)variant;
  uint64_t moved = 0;
  open_troupe();
  for (uint64_t job = 0; job < JOBS; job++)
    REQUIRE(medley_queue_enqueue(troupe.players[0].db, troupe.queue, job) == MEDLEY_OK);
  scheduler_run_threads(THREADS - 1, move_and_audit, &moved);
  REQUIRE(moved == JOBS);
  troupe_close(&troupe);
}

START_TEST(a_queue_a_tree_and_a_hash_table_commit_or_abort_whole) {
  scheduler_explore(move_jobs, NULL, seed_count(150));
  scheduler_expect_reached("hold_installed", "add");
}
END_TEST

// ---- Progress: a thread freezes at each atomic step in turn, until the others are done ----

typedef struct Freeze {
  Holder holder;
  uint64_t step;
  bool froze;
} Freeze;

static Episode on_keys(Finish finish, Holder holder, Verb verb, uint32_t first, uint32_t count) {
  Episode episode = {finish, .count = count};
  for (uint32_t i = 0; i < count; i++)
    episode.calls[i] = (Call){holder, verb, .key = first + i};
  return episode;
}

static void *play_and_freeze(void *context) {
  const Freeze *freeze = context;
  Player *player = &troupe.players[2];
  scheduler_freeze_in(freeze->step);
  player_play(player, on_keys(FINISH_ALONE, freeze->holder, VERB_PUT, 4, 1));
  player_play(player, on_keys(FINISH_ALONE, freeze->holder, VERB_REMOVE, 1, 1));
  player_play(player, on_keys(FINISH_COMMIT, freeze->holder, VERB_REMOVE, 2, 2));
  scheduler_freeze_in(0);
  return NULL;
}

// In virtual time, so that waiting for the frozen thread fails even if it gives up.
static void carry_on(void *context, size_t number) {
  const Holder holder = ((const Freeze *)context)->holder;
  Player *player = &troupe.players[number];
  const uint64_t start = scheduler_now();
  for (Verb verb = VERB_PUT; verb < VERB_COUNT; verb++) {
    for (int attempt = 1; !player_play(player, on_keys(FINISH_COMMIT, holder, verb, 1, 4));)
      REQUIRE(++attempt <= ATTEMPTS);
    REQUIRE(player_play(player, on_keys(FINISH_ALONE, holder, verb, 1 + (uint32_t)number, 1)));
  }
  REQUIRE(scheduler_now() - start < SECOND);
}

static void freeze_at_step(const void *variant) {
  Freeze *freeze = *(Freeze *const *)variant;
  open_troupe();
  player_play(troupe.players, on_keys(FINISH_COMMIT, freeze->holder, VERB_PUT, 0, 4));
  Thread *thread = scheduler_start(play_and_freeze, freeze);
  scheduler_join(thread);
  freeze->froze = scheduler_is_frozen(thread);
  if (freeze->froze) {
    scheduler_run_threads(2, carry_on, freeze);
    scheduler_thaw(thread);
    scheduler_join(thread);
  }
  troupe_check(&troupe, &(Repertoire){1U << freeze->holder, .keys = 5});
  troupe_close(&troupe);
}

START_TEST(a_frozen_operation_holds_up_nobody) {
  for (uint64_t seed = 0; seed < seed_count(1); seed++) {
    Freeze *freeze = &(Freeze){(Holder)_i, .froze = true};
    for (freeze->step = 1; freeze->froze; freeze->step++)
      scheduler_run(freeze_at_step, &freeze, seed);
  }
  scheduler_expect_reached("hold_installed", "add");
  if (_i == HOLDER_SKIPLIST)
    scheduler_expect_reached("rotor_raise", "store");
}
END_TEST

// ---- Interleavings that chance seldom finds: a lone call is frozen, and thawed much later ----

typedef struct Sleeper {
  size_t player;
  Call call;
  uint64_t step;
  Thread *thread;
  bool froze;
} Sleeper;

static void *call_and_freeze(void *context) {
  const Sleeper *sleeper = context;
  scheduler_freeze_in(sleeper->step);
  player_play(&troupe.players[sleeper->player],
              (Episode){FINISH_ALONE, 1, .calls = {sleeper->call}});
  scheduler_freeze_in(0);
  return NULL;
}

static void put_to_sleep(Sleeper *sleeper) {
  sleeper->thread = scheduler_start(call_and_freeze, sleeper);
  scheduler_join(sleeper->thread);
  sleeper->froze = scheduler_is_frozen(sleeper->thread);
}

static void wake(const Sleeper *sleeper) {
  if (!sleeper->froze)
    return;
  scheduler_thaw(sleeper->thread);
  scheduler_join(sleeper->thread);
}

static void call_on_each(Holder holder, Verb verb, uint32_t keys) {
  for (uint32_t key = 0; key < keys; key++)
    REQUIRE(player_play(troupe.players, on_keys(FINISH_ALONE, holder, verb, key, 1)));
}

// One enqueue leaves the tail behind, its dummy is dequeued, and another enqueue loads the tail.
static void dequeue_past_sleepers(const void *variant) {
  Sleeper *sleepers = *(Sleeper *const *)variant;
  open_troupe();
  put_to_sleep(&sleepers[0]);
  call_on_each(HOLDER_QUEUE, VERB_REMOVE, 1);
  put_to_sleep(&sleepers[1]);
  wake(&sleepers[0]);
  call_on_each(HOLDER_QUEUE, VERB_PUT, 1);
  call_on_each(HOLDER_QUEUE, VERB_REMOVE, 1); // which collects
  wake(&sleepers[1]);
  troupe_check(&troupe, &QUEUE);
  troupe_close(&troupe);
}

START_TEST(the_tail_never_leads_to_a_retired_node) {
  const Call enqueue = {HOLDER_QUEUE, .verb = VERB_PUT};
  Sleeper *sleepers = (Sleeper[]){{1, enqueue, .step = 0}, {2, enqueue, .step = 0}};
  do {
    sleepers[0].step++;
    sleepers[1].step = 0;
    do {
      sleepers[1].step++;
      scheduler_run(dequeue_past_sleepers, &sleepers, 0);
    } while (sleepers[1].froze);
  } while (sleepers[0].froze);
}
END_TEST

typedef struct Rotation {
  Sleeper search;
  uint32_t keys; // that are removed and added again while it sleeps
} Rotation;

// Key 1 is the greatest, so getting it breaks every long run.
static void fill_skiplist(void) {
  call_on_each(HOLDER_SKIPLIST, VERB_PUT, MORE_NODES.keys);
  call_on_each(HOLDER_SKIPLIST, VERB_GET, 2);
}

static void rotate_past_sleeper(const void *variant) {
  Rotation *rotation = *(Rotation *const *)variant;
  open_troupe();
  fill_skiplist();
  put_to_sleep(&rotation->search);
  call_on_each(HOLDER_SKIPLIST, VERB_REMOVE, rotation->keys);
  fill_skiplist();
  wake(&rotation->search);
  troupe_check(&troupe, &MORE_NODES);
  troupe_close(&troupe);
}

START_TEST(a_search_outlasts_the_levels_that_it_began_in) {
  for (uint32_t keys = 8; keys <= MORE_NODES.keys; keys++) {
    Rotation *rotation =
        &(Rotation){{1, {HOLDER_SKIPLIST, VERB_GET, .key = 1}, .froze = true}, keys};
    for (rotation->search.step = 1; rotation->search.froze; rotation->search.step++)
      scheduler_run(rotate_past_sleeper, &rotation, 0);
  }
  scheduler_expect_reached("rotor_sweep", "add");
}
END_TEST

#define ON_TREE(verb, k)                                                                           \
  { HOLDER_TREE, VERB_##verb, .key = (k) }

// The keys sort as 0, 2, 4, 1.
typedef struct Scene {
  uint32_t present; // a bit for each key
  Sleeper sleeper;
  uint32_t calls_before; // that the transaction makes before the sleeper starts
  Episode transaction;
} Scene;

static const Scene SCENES[] = {
    // The transaction helps to splice out a leaf that it has itself replaced.
    {0x5,
     {1, ON_TREE(REMOVE, 0), .step = 0},
     1,
     {FINISH_COMMIT, 2, .calls = {ON_TREE(PUT, 0), ON_TREE(PUT, 2)}}},
    // It reads a key whose removal is published, and later meets that removal again.
    {0x7,
     {1, ON_TREE(REMOVE, 1), .step = 0},
     0,
     {FINISH_COMMIT, 4,
      .calls = {ON_TREE(GET, 1), ON_TREE(REMOVE, 0), ON_TREE(REMOVE, 2), ON_TREE(REMOVE, 1)}}},
    // It leaves a value that was never committed below the fork where the sleeper is.
    {0x11,
     {1, ON_TREE(GET, 0), .step = 0},
     0,
     {FINISH_COMMIT, 3, .calls = {ON_TREE(PUT, 0), ON_TREE(REMOVE, 4), ON_TREE(PUT, 0)}}},
};

static void commit_past_sleeper(const void *variant) {
  Scene *scene = *(Scene *const *)variant;
  Player *player = troupe.players;
  open_troupe();
  for (uint32_t key = 0; key < TREE.keys; key++) {
    if (scene->present >> key & 1)
      player_play(player, on_keys(FINISH_ALONE, HOLDER_TREE, VERB_PUT, key, 1));
  }
  player_start(player, scene->transaction);
  while (player->step < scene->calls_before)
    player_step(player);
  put_to_sleep(&scene->sleeper);
  while (player->episode != NULL)
    player_step(player);
  wake(&scene->sleeper);
  troupe_check(&troupe, &TREE);
  troupe_close(&troupe);
}

START_TEST(a_transaction_and_a_lone_call_share_a_fork) {
  Scene scene = SCENES[_i];
  do {
    scene.sleeper.step++;
    scheduler_run(commit_past_sleeper, &(Scene *){&scene}, 0);
  } while (scene.sleeper.froze);
}
END_TEST

// Gives the suite its programs, and a frozen thread unless `holder` is HOLDER_COUNT.
static Suite *structure_suite(const char *name, Holder holder) {
  Suite *suite = suite_create(name);
  TCase *tests = suite_case(suite, name);
  for (int i = 0; i < (int)(sizeof PROGRAMS / sizeof *PROGRAMS); i++) {
    if (strcmp(PROGRAMS[i].suite, name) == 0)
      tcase_add_loop_test(tests, episodes_are_strictly_serializable, i, i + 1);
  }
  if (holder == HOLDER_QUEUE)
    tcase_add_test(tests, the_tail_never_leads_to_a_retired_node);
  if (holder == HOLDER_TREE)
    tcase_add_loop_test(tests, a_transaction_and_a_lone_call_share_a_fork, 0,
                        sizeof SCENES / sizeof *SCENES);
  if (holder == HOLDER_SKIPLIST)
    tcase_add_test(tests, a_search_outlasts_the_levels_that_it_began_in);
  if (holder == HOLDER_COUNT)
    tcase_add_test(tests, a_queue_a_tree_and_a_hash_table_commit_or_abort_whole);
  else
    tcase_add_loop_test(tests, a_frozen_operation_holds_up_nobody, (int)holder, (int)holder + 1);
  return suite;
}

Suite *queue_suite(void) {
  return structure_suite("queue", HOLDER_QUEUE);
}

Suite *tree_suite(void) {
  return structure_suite("tree", HOLDER_TREE);
}

Suite *skiplist_suite(void) {
  return structure_suite("skiplist", HOLDER_SKIPLIST);
}

Suite *composition_suite(void) {
  return structure_suite("composition", HOLDER_COUNT);
}
