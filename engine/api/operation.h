// A connection's state for medley_compose.h: the operation in hand, and the work that it and those
// before it have left for the transaction's end.
#ifndef MEDLEY_API_OPERATION_H
#define MEDLEY_API_OPERATION_H

#include "engine/medley_compose.h"
#include "engine/txn/txn.h"

typedef enum OperationPhase {
  OPERATION_NONE,
  OPERATION_OPEN,
  OPERATION_CLEANING, // in a cleanup
  OPERATION_UNDOING,  // in an inverse
} OperationPhase;

typedef struct OpenOperation {
  OperationPhase phase;
  Status failure;
  uint32_t attempts;
  bool speculating;     // it has made or met a deferred write
  bool swapped_at_once; // its last successful CAS was not deferred
  bool took_effect;     // by a critical CAS outside a transaction, so it must run to its end
} OpenOperation;

// All zeros is empty.
typedef struct Agenda {
  Buffer cleanups; // each a call and then its context
  Buffer inverses; // each a context and then its call, to be read backwards
  Buffer locks;    // MedleyLock *
} Agenda;

// Where an operation began.
typedef struct OperationMark {
  TxnMark txn;
  size_t cleanups;
  size_t inverses;
} OperationMark;

// Records a misuse. For a call that needs an operation or a cleanup, and is in neither.
void operation_refuse(Medley *db);

// Ends an operation that was left open, as a failure. False within a cleanup or an inverse.
bool operation_abandon(Medley *db);

// Runs the inverses that were added since the mark, and forgets them and the cleanups.
void agenda_rewind(Medley *db, OperationMark mark);

// Runs the cleanups or else the inverses, and then releases the locks. `context` is the Medley.
void agenda_settle(void *context, bool committed);

void agenda_free(HeapCache *cache, Agenda *agenda);

#endif
