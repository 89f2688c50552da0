#include "tests/stress/history/serial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  DEAD_ENDS = 1 << 14
};

typedef struct Position {
  size_t next[MAX_TRACKS];
  Model model;
} Position;

typedef struct Search {
  const Track *tracks;
  size_t track_count;
  size_t total;
  size_t deepest;
  Verdict *verdict;
  uint64_t dead_ends[DEAD_ENDS]; // digests of positions
  Position path[];
} Search;

static uint32_t apply_to_queue(uint32_t *values, const Call *call) {
  const uint32_t first = values[0];
  if (call->verb >= VERB_REMOVE) {
    memmove(values, values + 1, (MAX_QUEUED - 1) * sizeof *values);
    return first;
  }
  size_t length = 0;
  while (values[length] != 0)
    length++;
  if (length == MAX_QUEUED - 1)
    abort(); // the test enqueues too much
  return values[length] = call->value;
}

uint32_t serial_apply(uint32_t values[MAX_QUEUED], const Call *call) {
  if (holder_is_queue(call->holder))
    return apply_to_queue(values, call);
  const uint32_t old = values[call->key];
  if (call->verb == VERB_INSERT && old != 0)
    return 0;
  if (call->verb != VERB_GET)
    values[call->key] = call->verb == VERB_REMOVE ? 0 : call->value;
  return call->verb >= VERB_REMOVE ? old : call->value;
}

static const Episode *next_in(const Search *search, const Position *position, size_t track) {
  const Track *own = &search->tracks[track];
  return position->next[track] < own->count ? &own->episodes[position->next[track]] : NULL;
}

static bool is_due(const Search *search, const Position *position, const Episode *episode) {
  for (size_t track = 0; episode != NULL && track < search->track_count; track++) {
    const Episode *other = next_in(search, position, track);
    if (other != NULL && other->ended < episode->began)
      return false;
  }
  return episode != NULL;
}

static bool changes_nothing(const Episode *episode) {
  for (const Call *call = episode->calls; call < episode->calls + episode->count; call++) {
    if (call->answer != 0 && (call->verb != VERB_GET || holder_is_queue(call->holder)))
      return episode->finish == FINISH_VALIDATE;
  }
  return true;
}

// Puts the track's next episode at `depth`. False if the model answers otherwise.
static bool place(Search *search, size_t depth, size_t track) {
  const Position *before = &search->path[depth];
  Position *after = &search->path[depth + 1];
  const Episode *episode = next_in(search, before, track);
  *after = *before;
  after->next[track]++;
  for (const Call *call = episode->calls; call < episode->calls + episode->count; call++) {
    const uint32_t due = call->failed ? 0 : serial_apply(after->model.values[call->holder], call);
    if (due == call->answer)
      continue;
    if (depth >= search->deepest)
      (void)snprintf(search->verdict->text, sizeof search->verdict->text,
                     "no serial order: holder %d, verb %d, key %u gave %u and not %u, in episode "
                     "%zu of track %zu",
                     (int)call->holder, (int)call->verb, call->key, call->answer, due,
                     before->next[track], track);
    search->deepest = depth > search->deepest ? depth : search->deepest;
    return false;
  }
  if (episode->finish == FINISH_VALIDATE)
    after->model = before->model;
  return true;
}

static uint64_t digest_of(const Position *position) {
  uint64_t words[sizeof *position / sizeof(uint64_t)];
  uint64_t digest = UINT64_C(0x2545f4914f6cdd1d);
  memcpy(words, position, sizeof words);
  for (size_t i = 0; i < sizeof words / sizeof *words; i++)
    digest = (digest ^ digest >> 29 ^ words[i]) * UINT64_C(0x9e3779b97f4a7c15);
  return digest;
}

static bool complete(Search *search, size_t depth) {
  const Position *position = &search->path[depth];
  if (depth == search->total)
    return true;
  // One that changes nothing and fits here cannot be better placed later.
  for (size_t track = 0; track < search->track_count; track++) {
    const Episode *episode = next_in(search, position, track);
    if (is_due(search, position, episode) && changes_nothing(episode) &&
        place(search, depth, track))
      return complete(search, depth + 1);
  }
  const uint64_t digest = digest_of(position);
  uint64_t *dead_end = &search->dead_ends[(digest >> 32) % DEAD_ENDS];
  for (size_t track = 0; track < search->track_count && *dead_end != digest; track++) {
    if (is_due(search, position, next_in(search, position, track)) && place(search, depth, track) &&
        complete(search, depth + 1))
      return true;
  }
  *dead_end = digest;
  return false;
}

bool serial_order_exists(const Track *tracks, size_t track_count, Model *model, Verdict *verdict) {
  size_t total = 0;
  for (size_t track = 0; track < track_count; track++)
    total += tracks[track].count;
  Search *search = calloc(1, sizeof *search + (total + 1) * sizeof(Position));
  if (search == NULL)
    abort();
  search->tracks = tracks;
  search->track_count = track_count;
  search->total = total;
  search->verdict = verdict;
  search->path[0].model = *model;
  const bool exists = complete(search, 0);
  if (exists)
    *model = search->path[total].model;
  verdict->anomaly = exists ? ANOMALY_NONE : ANOMALY_CYCLE;
  (free)(search); // some builds count what free() is given, but not what calloc() gives
  return exists;
}
