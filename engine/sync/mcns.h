// M-compare-N-swap with helping (Cai, Wen and Scott, "Transactional Composition of Nonblocking
// Data Structures", section 3.2), with lazy installation and commit timestamps.
//
// A word with an even counter holds a value. With an odd counter it holds a descriptor, and its
// value is that descriptor's `expected` or `desired`, by the descriptor's state:
//
//   InPrep ---> InProg ---> Committed     InPrep: installing the writes, in address order
//      |          |  \         ^          InProg: taking a timestamp, then validating the reads
//      |          |   Prepared-+          Prepared: valid, and the owner alone decides
//      +----------+------+---> Aborted
//
// Anyone can take a descriptor through all but the step out of Prepared. A committed transaction
// linearizes at the clock tick that gave it its timestamp: then it held every word that it writes,
// and validation, which comes later, shows that nothing it read had changed.
//
// Invariants
//  1. A timestamp is drawn after the descriptor turned InProg. So whoever holds a timestamp or a
//     snapshot and then sees InPrep knows that the descriptor comes later, and steps past it.
//  2. Installing waits on (helps) only descriptors that hold a higher address, and validating only
//     those with a lower timestamp. So helping has no cycles, and some commit always completes.
//  3. A helper holds the descriptor's Loan, and checks after taking it that the descriptor is still
//     in the word. The owner clears all its words before it looks for holders, and never refills a
//     held descriptor. So a helper reads a stable descriptor, whose memory the loan keeps pinned.
//  4. A slow helper can install an Aborted descriptor, and then takes it out again. It cannot
//     install a Committed one: it read the word before it saw InPrep, and counters never repeat.
//  5. Before any word shows a desired value, the commit hook has run and the value is stamped.
//
// Callers hold a DOMAIN_SNAPSHOT pin.
#ifndef MEDLEY_SYNC_MCNS_H
#define MEDLEY_SYNC_MCNS_H

#include "engine/base/buffer.h"
#include "engine/sync/reclaim.h"

typedef struct Descriptor Descriptor;

// For a read whose values never recur, so that comparing the value is enough. Another
// transaction's failed attempt on the word then does no harm.
#define MCNS_ANY_COUNTER UINT64_MAX

// A time after every timestamp.
#define MCNS_LATEST UINT64_MAX

typedef struct McnsRead {
  Word *word;
  Pair seen;
  uint32_t origin; // reported if this entry fails
} McnsRead;

typedef struct McnsWrite {
  Word *word;
  uint64_t expected;
  uint64_t desired;
  uint32_t origin;
  bool stamped; // `desired` points to an _Atomic uint64_t that receives the timestamp
} McnsWrite;

typedef enum McnsState {
  MCNS_IN_PREP,
  MCNS_IN_PROG,
  MCNS_PREPARED,
  MCNS_COMMITTED,
  MCNS_ABORTED,
} McnsState;

typedef struct McnsOutcome {
  McnsState state;
  uint32_t origin; // of the entry that aborted it
} McnsOutcome;

// Validates what a read set cannot express, using mcns_peek. On failure sets `*origin`.
typedef bool McnsPredicate(Worker *helper, Descriptor *descriptor, uint32_t *origin);

// Records a commit outside memory. Any number of helpers may run it, together or late.
typedef void McnsCommitHook(void *context, void *subject);

struct Descriptor {
  Loan loan;
  _Atomic uint64_t state; // an McnsState, with the failing origin in the high half
  _Atomic uint64_t timestamp;

  // Filled by the owner between mcns_acquire and mcns_run.
  Buffer writes; // McnsWrite, no word twice
  Buffer reads;  // McnsRead
  McnsPredicate *predicate;
  Buffer predicate_data;
  McnsCommitHook *commit_hook;
  void *hook_context;
  void *hook_subject;
  uint64_t snapshot;
  uint32_t owner;     // the worker's id
  bool two_phase;     // stop at Prepared
  bool only_versions; // all it read was read at `snapshot`, and changes only by commits
};

// An empty descriptor that nobody holds, or NULL when memory is short.
Descriptor *mcns_acquire(Worker *worker);

// Sorts the writes. Follows filling, and precedes mcns_run.
Status mcns_seal(Worker *worker, Descriptor *descriptor);

// Runs the descriptor until it is Committed, Aborted or Prepared.
McnsOutcome mcns_run(Worker *worker, Descriptor *descriptor);

// The owner's decision on a Prepared descriptor.
void mcns_decide(Descriptor *descriptor, bool commit);

// Takes a decided descriptor out of its words, and gives it up.
void mcns_finish(Worker *worker, Descriptor *descriptor);

Status mcns_read_contended(Worker *worker, Word *word, uint64_t time, Pair *result);

// Reads a word as it is once every transaction with a timestamp up to `time` is decided, stepping
// past any that is still undecided and later. `time` is a past reading of the clock, or
// MCNS_LATEST. Fails only with STATUS_BUSY, if a Prepared transaction stays so.
static inline Status mcns_read(Worker *worker, Word *word, uint64_t time, Pair *result) {
  *result = word_load(word);
  if (LIKELY((result->counter & 1) == 0))
    return STATUS_OK;
  return mcns_read_contended(worker, word, time, result);
}

typedef enum McnsPeek {
  MCNS_PEEK_VALUE,
  MCNS_PEEK_OWN, // the descriptor writes this word, and installing found what it expected
  MCNS_PEEK_BUSY,
} McnsPeek;

// For predicates: reads a word as the InProg `descriptor` must see it.
McnsPeek mcns_peek(Worker *helper, const Descriptor *descriptor, Word *word, Pair *result);

// A CAS outside any transaction, which serializes with transactions. It linearizes at its wide
// CAS, or at the read that finds another value.
Status mcns_cas(Worker *worker, Word *word, uint64_t expected, uint64_t desired, bool *swapped);

// Frees all workers' descriptors, when `worker` is the only one attached.
void mcns_destroy_all(Worker *worker);

#endif
