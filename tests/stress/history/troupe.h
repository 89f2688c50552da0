// Connections that play episodes on structures, tables and a boosted array, through the public
// headers alone, and record what they see for serial.h.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_TROUPE_H
#define MEDLEY_TESTS_STRESS_HISTORY_TROUPE_H

#include <stdatomic.h>

#include "engine/medley_compose.h"
#include "engine/medley_structures.h"
#include "tests/stress/history/serial.h"

#define HOLDING(holder) (1U << HOLDER_##holder)
#define HOLDING_ALL ((1U << HOLDER_COUNT) - 1)

// What random episodes are made of.
typedef struct Repertoire {
  uint32_t holders; // a bit for each
  uint32_t keys;
  uint32_t calls; // at most
  uint8_t weights[VERB_COUNT];
} Repertoire;

typedef struct Troupe Troupe;

// Fails the test. Every format that it is given is "%s".
typedef void TroupeFailure(const char *format, ...);

typedef struct Player {
  Troupe *troupe;
  Medley *db;
  MedleyTable *hash_table;
  MedleyTable *queue_table;
  Track *track;
  Episode *episode; // under way, or NULL
  uint32_t step;
  uint32_t losses; // since it last committed
  uint64_t conflicts;
} Player;

struct Troupe {
  TroupeFailure *give_up;
  bool memory_is_short; // so that calls may fail for that
  MedleyQueue *queue;
  MedleyTree *tree;
  MedleySkiplist *skiplist;
  uint32_t boosted[MAX_QUEUED];
  MedleyLock locks[MAX_KEYS];
  _Atomic uint64_t clock;
  _Atomic uint32_t last_value;
  Model model;
  size_t size;
  size_t capacity; // of each track
  Player players[MAX_TRACKS];
  Track tracks[MAX_TRACKS];
};

// Each player may play `episodes` between checks. With no `give_up`, a failure is libcheck's.
void troupe_open(Troupe *troupe, const char *store, size_t size, size_t episodes,
                 TroupeFailure *give_up);
void troupe_close(Troupe *troupe);

// Reads these holders' keys and empties their queues, checks the history, and starts a new one.
void troupe_check(Troupe *troupe, const Repertoire *repertoire);

Episode episode_random(const Repertoire *repertoire, uint64_t *random);

// Begins a copy of `plan`, with fresh values.
void player_start(Player *player, Episode plan);

// Makes the next call, or ends the episode.
void player_step(Player *player);

// Plays a whole episode. Returns whether it committed or validated.
bool player_play(Player *player, Episode plan);

// Dequeues from a table of one integer column, within a transaction. `row` gets it and its rowid.
MedleyStatus dequeue_row(MedleyTable *table, MedleyValue row[2]);

#endif
