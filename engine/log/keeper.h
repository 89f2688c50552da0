// The keeper: a background thread that alone manages the pool's space.
//
// It answers the lanes' requests for segments. The file may grow to twice its settled live data
// plus some slack; past that the keeper has the emptiest segments cleaned, and writers wait for it
// if they outrun it. They never wait for another connection: if an old snapshot holds cleaned
// segments back for more than a moment, the file grows. It also grows for a large record, if a few
// cleanings leave no run that is long enough. Lanes that had to wait take turns to be answered
// first.
//
// Garbage can be cleaned only after a flush, so the keeper ends an epoch early if it needs to.
//
// A cleaned segment is freed once a flush has covered the copies and whatever made the rest
// obsolete, and no snapshot can still be reading it.
#ifndef MEDLEY_LOG_KEEPER_H
#define MEDLEY_LOG_KEEPER_H

#include "engine/log/log.h"
#include "engine/log/survey.h"
#include "engine/sync/worker.h"

enum {
  KEEPER_CLEANED_LIMIT = 512
};

typedef struct Keeper Keeper;

// One segment's cleaning.
typedef struct Cleaning {
  Keeper *keeper;
  Segment *victim;
  uint64_t as_of;          // the latest label before the cleaner takes its snapshot
  uint64_t lowest_other;   // no other segment has a record with a label below this
  uint64_t stamp;          // result: the victim is unread once the horizon reaches this
  bool dropped_tombstones; // result
  Fault fault;             // result, on failure
} Cleaning;

// Copies what is still needed out of the victim, through cleaning_relocate.
typedef bool Cleaner(void *context, Cleaning *cleaning);

typedef struct Cleaned {
  Segment *segment;
  uint64_t round; // the first whose end lets it go
  uint64_t stamp;
  uint64_t cleaned_at;
  bool dropped_tombstones;
} Cleaned;

struct Keeper {
  Log *log;
  const Runtime *runtime;
  Cleaner *clean;
  void *clean_context;

  Segment *resumable;  // a segment from before the store was opened that still has room
  Segment *copies;     // where the cleaner appends
  Lane *first_in_line; // the first that was left waiting, or NULL
  BlockWriter writer;
  Survey survey;
  uint64_t units_since_survey;
  uint64_t last_bulk_request;
  bool has_made_bulk;
  int64_t age_credit; // units that may be cleaned for their age alone, earned by new writes
  bool oldest_next;
  Cleaned cleaned[KEEPER_CLEANED_LIMIT];
  size_t cleaned_count;
  uint64_t cleaned_units;
  uint64_t abandoned_stamp; // of the last cleaning that failed
};

static inline Pool *keeper_pool(const Keeper *keeper) {
  return &keeper->log->pool;
}

// The thread's body, for a Keeper that has its first four fields set and the rest zero.
void *keeper_run(void *context);

#endif
