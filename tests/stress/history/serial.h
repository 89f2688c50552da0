// Histories of structures, and a search for a serial order that explains one (Wing and Gong,
// "Testing and Verifying Concurrent Objects", with Lowe's memory of dead ends).
//
// history.h infers the order of each row's versions, which takes snapshots and values that never
// recur. Structures have neither, and a queue has no rows. So this runs the transactions on a model
// instead, in each order that real time allows. One that lost is left out: it may have seen
// anything, and since no value is written twice, any trace of it fails the search.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_SERIAL_H
#define MEDLEY_TESTS_STRESS_HISTORY_SERIAL_H

#include "tests/stress/history/history.h"

typedef enum Holder {
  HOLDER_QUEUE,
  HOLDER_QUEUE_TABLE,
  HOLDER_TREE,
  HOLDER_SKIPLIST,
  HOLDER_HASH_TABLE,
  HOLDER_BOOSTED,
  HOLDER_COUNT,
} Holder;

// On a queue the first two enqueue, and the others dequeue.
typedef enum Verb {
  VERB_INSERT,
  VERB_PUT,
  VERB_REMOVE,
  VERB_GET,
  VERB_COUNT,
} Verb;

typedef enum Finish {
  FINISH_COMMIT,
  FINISH_ALONE,    // one call, in no transaction
  FINISH_VALIDATE, // and then abort
  FINISH_ABORT,
} Finish;

enum {
  MAX_TRACKS = 8,
  MAX_QUEUED = 128,
};

typedef struct Call {
  Holder holder;
  Verb verb;
  uint32_t key;
  uint32_t value;  // never 0
  uint32_t answer; // the value that was found or stored, or 0
  bool failed;     // for want of memory, so it must have changed nothing
} Call;

typedef struct Episode {
  Finish finish;
  uint32_t count;
  Call calls[MAX_OPERATIONS];
  uint64_t began;
  uint64_t ended;
} Episode;

// One connection's episodes that committed or validated, in order.
typedef struct Track {
  Episode *episodes;
  size_t count;
} Track;

// A map's values by key, or a queue's in order. 0 is none.
typedef struct Model {
  uint32_t values[HOLDER_COUNT][MAX_QUEUED];
} Model;

static inline bool holder_is_queue(Holder holder) {
  return holder <= HOLDER_QUEUE_TABLE;
}

// Performs the call on one holder's values, and returns its answer.
uint32_t serial_apply(uint32_t values[MAX_QUEUED], const Call *call);

// Whether some order explains the tracks, starting from `model`. If so, leaves there where it ends.
bool serial_order_exists(const Track *tracks, size_t track_count, Model *model, Verdict *verdict);

#endif
