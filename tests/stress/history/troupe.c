#include "tests/stress/history/troupe.h"

#include <stdarg.h>
#include <stdlib.h>

#include "tests/support/suite.h"

static const MedleyColumn COLUMNS[] = {{"k", MEDLEY_INTEGER, false}, {"v", MEDLEY_INTEGER, false}};

static void fail_in_libcheck(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const char *message = va_arg(arguments, const char *);
  va_end(arguments);
  ck_abort_msg("%s", message);
}

static void must(const Player *player, MedleyStatus status) {
  if (status != MEDLEY_OK)
    player->troupe->give_up("%s", medley_message(player->db));
}

static void create_holders(Troupe *troupe, const Player *first) {
  must(first, medley_create_table(first->db, "hashed", MEDLEY_HASH, COLUMNS, 2, 1));
  must(first, medley_create_table(first->db, "queued", MEDLEY_QUEUE, COLUMNS + 1, 1, 0));
  must(first, medley_queue_create(first->db, &troupe->queue));
  must(first, medley_tree_create(first->db, &troupe->tree));
  must(first, medley_skiplist_create(first->db, &troupe->skiplist));
}

void troupe_open(Troupe *troupe, const char *store, size_t size, size_t episodes,
                 TroupeFailure *give_up) {
  *troupe = (Troupe){.give_up = give_up == NULL ? fail_in_libcheck : give_up,
                     .size = size,
                     .capacity = episodes + (size_t)HOLDER_COUNT * MAX_QUEUED};
  for (size_t i = 0; i < size; i++) {
    Player *player = &troupe->players[i];
    *player = (Player){.troupe = troupe, .track = &troupe->tracks[i]};
    player->track->episodes = reallocarray(NULL, troupe->capacity, sizeof(Episode));
    if (player->track->episodes == NULL)
      abort();
    must(player, medley_open(store, &player->db));
    if (i == 0)
      create_holders(troupe, player);
    must(player, medley_open_table(player->db, "hashed", &player->hash_table));
    must(player, medley_open_table(player->db, "queued", &player->queue_table));
  }
}

void troupe_close(Troupe *troupe) {
  const Player *first = troupe->players;
  must(first, medley_queue_destroy(first->db, troupe->queue));
  must(first, medley_tree_destroy(first->db, troupe->tree));
  must(first, medley_skiplist_destroy(first->db, troupe->skiplist));
  for (size_t i = 0; i < troupe->size; i++) {
    medley_close(troupe->players[i].db);
    (free)(troupe->tracks[i].episodes); // as in serial.c
  }
}

static uint32_t play_alone(Player *player, Call call) {
  if (!player_play(player, (Episode){FINISH_ALONE, 1, .calls = {call}}))
    player->troupe->give_up("%s", "a call failed with nothing else under way");
  return player->track->episodes[player->track->count - 1].calls[0].answer;
}

void troupe_check(Troupe *troupe, const Repertoire *repertoire) {
  Verdict verdict;
  for (Holder holder = 0; holder < HOLDER_COUNT; holder++) {
    bool more = repertoire->holders >> holder & 1;
    for (uint32_t key = 0; more; key++) {
      const uint32_t answer = play_alone(troupe->players, (Call){holder, VERB_GET, .key = key});
      more = holder_is_queue(holder) ? answer != 0 : key + 1 < repertoire->keys;
    }
  }
  if (!serial_order_exists(troupe->tracks, troupe->size, &troupe->model, &verdict))
    troupe->give_up("%s", verdict.text);
  for (size_t i = 0; i < troupe->size; i++)
    troupe->tracks[i].count = 0;
}

static Call call_random(const Repertoire *repertoire, uint64_t *random) {
  Call call = {.key = (uint32_t)(test_random(random) % repertoire->keys)};
  do
    call.holder = (Holder)(test_random(random) % HOLDER_COUNT);
  while (!(repertoire->holders >> call.holder & 1));
  do
    call.verb = (Verb)(test_random(random) % VERB_COUNT);
  while (test_random(random) % 8 >= repertoire->weights[call.verb]);
  return call;
}

Episode episode_random(const Repertoire *repertoire, uint64_t *random) {
  static const Finish finishes[] = {FINISH_COMMIT, FINISH_COMMIT, FINISH_COMMIT,  FINISH_COMMIT,
                                    FINISH_COMMIT, FINISH_ALONE,  FINISH_ALONE,   FINISH_ALONE,
                                    FINISH_ALONE,  FINISH_ABORT,  FINISH_VALIDATE};
  Episode episode = {finishes[test_random(random) % (sizeof finishes / sizeof *finishes)],
                     .count = 1};
  if (episode.finish != FINISH_ALONE)
    episode.count += (uint32_t)(test_random(random) % repertoire->calls);
  for (uint32_t i = 0; i < episode.count; i++)
    episode.calls[i] = call_random(repertoire, random);
  return episode;
}

MedleyStatus dequeue_row(MedleyTable *table, MedleyValue row[2]) {
  MedleyCursor *cursor = NULL;
  MedleyStatus status = medley_open_cursor(table, NULL, &cursor);
  if (status == MEDLEY_OK)
    status = medley_next(cursor, row, 2);
  medley_close_cursor(cursor);
  return status == MEDLEY_OK ? medley_remove(table, row, 1) : status;
}

// A table's remove does not say what it removed.
static MedleyStatus call_table(const Player *player, const Call *call, uint64_t *value) {
  const bool is_queue = holder_is_queue(call->holder);
  MedleyTable *table = is_queue ? player->queue_table : player->hash_table;
  MedleyValue row[2] = {is_queue ? medley_null() : medley_integer(call->key),
                        medley_integer(call->value)};
  if (call->verb < VERB_REMOVE)
    return is_queue || call->verb == VERB_INSERT ? medley_insert(table, row, 2, NULL)
                                                 : medley_put(table, row, 2);
  const MedleyValue key = row[0];
  const MedleyStatus status =
      is_queue ? dequeue_row(table, row) : medley_get(table, &key, 1, row, 2);
  *value = (uint64_t)row[1].integer;
  return status == MEDLEY_OK && !is_queue && call->verb == VERB_REMOVE
             ? medley_remove(table, &key, 1)
             : status;
}

typedef struct Restoration {
  uint32_t *cell;
  uint32_t value;
} Restoration;

static void restore(const void *context) {
  const Restoration *restoration = context;
  *restoration->cell = restoration->value;
}

static MedleyStatus call_boosted(Medley *db, Troupe *troupe, const Call *call, uint64_t *value) {
  if (!medley_lock(db, &troupe->locks[call->key]))
    return MEDLEY_CONFLICT;
  const Restoration before = {&troupe->boosted[call->key], troupe->boosted[call->key]};
  *value = serial_apply(troupe->boosted, call);
  if (*before.cell != before.value)
    medley_add_inverse(db, restore, &before, sizeof before);
  return *value != 0 ? MEDLEY_OK : MEDLEY_NOT_FOUND;
}

// Keys reach both ends of the range.
static MedleyStatus call_map(Medley *db, const Troupe *troupe, const Call *call, uint64_t *value) {
  const uint64_t key = call->key % 2 ? UINT64_MAX - call->key / 2 : call->key / 2;
  const bool is_tree = call->holder == HOLDER_TREE;
  switch (call->verb) {
  case VERB_INSERT:
    return is_tree ? medley_tree_insert(db, troupe->tree, key, *value)
                   : medley_skiplist_insert(db, troupe->skiplist, key, *value);
  case VERB_PUT:
    return is_tree ? medley_tree_put(db, troupe->tree, key, *value)
                   : medley_skiplist_put(db, troupe->skiplist, key, *value);
  case VERB_REMOVE:
    return is_tree ? medley_tree_remove(db, troupe->tree, key, value)
                   : medley_skiplist_remove(db, troupe->skiplist, key, value);
  default:
    return is_tree ? medley_tree_get(db, troupe->tree, key, value)
                   : medley_skiplist_get(db, troupe->skiplist, key, value);
  }
}

static MedleyStatus make_call(const Player *player, const Call *call, uint64_t *value) {
  Troupe *troupe = player->troupe;
  switch (call->holder) {
  case HOLDER_QUEUE:
    return call->verb < VERB_REMOVE ? medley_queue_enqueue(player->db, troupe->queue, *value)
                                    : medley_queue_dequeue(player->db, troupe->queue, value);
  case HOLDER_QUEUE_TABLE:
  case HOLDER_HASH_TABLE:
    return call_table(player, call, value);
  case HOLDER_BOOSTED:
    return MEDLEY_OPERATION(player->db, call_boosted(player->db, troupe, call, value));
  default:
    return call_map(player->db, troupe, call, value);
  }
}

static uint64_t troupe_tick(Troupe *troupe) {
  return atomic_fetch_add(&troupe->clock, 1) + 1;
}

static bool takes_several_calls(const Call *call) {
  return call->holder == HOLDER_QUEUE_TABLE
             ? call->verb >= VERB_REMOVE
             : call->holder == HOLDER_HASH_TABLE && call->verb == VERB_REMOVE;
}

void player_start(Player *player, Episode plan) {
  if (player->track->count == player->troupe->capacity)
    player->troupe->give_up("%s", "a track is full");
  if (plan.finish == FINISH_ALONE && takes_several_calls(plan.calls))
    plan.finish = FINISH_COMMIT;
  for (uint32_t i = 0; i < plan.count; i++)
    plan.calls[i].value = atomic_fetch_add(&player->troupe->last_value, 1) + 1;
  plan.began = troupe_tick(player->troupe);
  player->episode = &player->track->episodes[player->track->count];
  *player->episode = plan;
  player->step = 0;
  if (plan.finish != FINISH_ALONE)
    must(player, medley_begin(player->db));
}

static bool ran_out_of_memory(const Player *player, MedleyStatus status) {
  return status == MEDLEY_NO_MEMORY && player->troupe->memory_is_short;
}

// Outside a transaction only a lock can give a conflict.
static void end_episode(Player *player, MedleyStatus status) {
  Episode *episode = player->episode;
  const bool lost = status == MEDLEY_CONFLICT &&
                    (episode->finish != FINISH_ALONE || episode->calls[0].holder == HOLDER_BOOSTED);
  if (!lost && !ran_out_of_memory(player, status))
    must(player, status);
  medley_abort(player->db);
  episode->ended = troupe_tick(player->troupe);
  player->track->count += status == MEDLEY_OK && episode->finish != FINISH_ABORT;
  player->conflicts += lost;
  player->losses =
      status == MEDLEY_OK && episode->finish == FINISH_COMMIT ? 0 : player->losses + lost;
  player->episode = NULL;
}

void player_step(Player *player) {
  Episode *episode = player->episode;
  if (player->step == episode->count) {
    end_episode(player, episode->finish == FINISH_COMMIT     ? medley_commit(player->db)
                        : episode->finish == FINISH_VALIDATE ? medley_validate(player->db)
                                                             : MEDLEY_OK);
    return;
  }
  Call *call = &episode->calls[player->step++];
  uint64_t value = call->value;
  const MedleyStatus status = make_call(player, call, &value);
  call->answer = status == MEDLEY_OK ? (uint32_t)value : 0;
  call->failed = ran_out_of_memory(player, status);
  if (status > MEDLEY_EXISTS && !call->failed)
    end_episode(player, status);
  else if (episode->finish == FINISH_ALONE)
    end_episode(player, MEDLEY_OK);
}

bool player_play(Player *player, Episode plan) {
  const size_t before = player->track->count;
  for (player_start(player, plan); player->episode != NULL;)
    player_step(player);
  return player->track->count > before;
}
