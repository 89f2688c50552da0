// medley_compose.h: cleanups, inverses and abstract locks, which wait for the transaction's end.
//
// A boosted operation changes its structure at once, but under a lock that is held from then until
// after the timestamp. So it too can be said to happen at the timestamp. That is not the snapshot's
// time, so a transaction that takes a lock validates the rows that it read, even if it wrote none.
#include "engine/api/api.h"
#include "engine/txn/compose.h"

enum {
  ABSTRACT_LOCK_TURNS = 100 // enough for a holder that is running to finish a short transaction
};

typedef struct AgendaCall {
  _Alignas(HEAP_ALIGNMENT) size_t room; // for its context
  union {
    MedleyCleanup *cleanup;
    MedleyInverse *inverse;
  };
} AgendaCall;

static _Atomic uint64_t *lock_holder(MedleyLock *lock) {
  return (_Atomic uint64_t *)&lock->opaque;
}

// Makes room in one of the agenda's lists, and sees that the agenda will be settled.
static Status agenda_reserve(Medley *db, Buffer *list, size_t size) {
  Txn *txn = api_txn(db);
  if (txn->active)
    txn->epilogue = (TxnEpilogue){agenda_settle, db};
  return buffer_reserve(txn_cache(txn), list, size);
}

static Status agenda_add(Medley *db, Buffer *list, AgendaCall call, Bytes context) {
  if (context.size > SIZE_MAX / 4)
    return STATUS_NO_MEMORY;
  call.room = (context.size + HEAP_ALIGNMENT - 1) / HEAP_ALIGNMENT * HEAP_ALIGNMENT;
  TRY(agenda_reserve(db, list, sizeof call + call.room));
  uint8_t *record = buffer_take(list, sizeof call + call.room);
  const bool call_first = list == &db->agenda.cleanups;
  memcpy(record + (call_first ? 0 : call.room), &call, sizeof call);
  bytes_copy(record + (call_first ? sizeof call : 0), context);
  return STATUS_OK;
}

// It is an operation of its own, so its failure is not that of the one that added it.
static void run_cleanup(Medley *db, MedleyCleanup *cleanup, const void *context) {
  const OpenOperation outer = db->operation;
  db->operation = (OpenOperation){.phase = OPERATION_CLEANING};
  cleanup(db, context);
  db->operation = outer;
}

static void run_inverse(Medley *db, MedleyInverse *inverse, const void *context) {
  const OperationPhase outer = db->operation.phase;
  db->operation.phase = OPERATION_UNDOING;
  inverse(context);
  db->operation.phase = outer;
}

// Whether the operation can go on to `call`, whose arguments are `valid` or not.
static bool agenda_accepts(Medley *db, const char *call, bool valid) {
  if (!api_is_operating(db))
    return false;
  if (!valid && db->operation.failure == STATUS_OK)
    db->operation.failure =
        API_MISUSE(db, "medley: %s was given NULL, or called from a cleanup", call);
  return valid;
}

void medley_add_cleanup(Medley *db, MedleyCleanup *cleanup, const void *context, size_t size) {
  if (!agenda_accepts(db, __func__, cleanup != NULL && (context != NULL || size == 0)) ||
      (db->operation.failure != STATUS_OK && !db->operation.took_effect))
    return;
  if (api_txn(db)->active)
    db->operation.failure = agenda_add(db, &db->agenda.cleanups, (AgendaCall){.cleanup = cleanup},
                                       (Bytes){context, size});
  else
    run_cleanup(db, cleanup, context);
}

static bool can_boost(const Medley *db) {
  return db != NULL && db->operation.phase == OPERATION_OPEN;
}

void medley_add_inverse(Medley *db, MedleyInverse *inverse, const void *context, size_t size) {
  const bool valid = can_boost(db) && inverse != NULL && (context != NULL || size == 0);
  if (!agenda_accepts(db, __func__, valid) || db->operation.took_effect)
    return;
  if (db->operation.failure == STATUS_OK)
    db->operation.failure = agenda_add(db, &db->agenda.inverses, (AgendaCall){.inverse = inverse},
                                       (Bytes){context, size});
  if (db->operation.failure != STATUS_OK)
    run_inverse(db, inverse, context);
}

static Status take_abstract_lock(Medley *db, MedleyLock *lock) {
  TRY(agenda_reserve(db, &db->agenda.locks, sizeof lock));
  for (int turn = 0; turn < ABSTRACT_LOCK_TURNS; turn++) {
    uint64_t holder = atomic_load(lock_holder(lock));
    if (holder == (uintptr_t)db)
      return STATUS_OK;
    if (holder == 0 && atomic_compare_exchange_strong(lock_holder(lock), &holder, (uintptr_t)db)) {
      *(MedleyLock **)buffer_take(&db->agenda.locks, sizeof lock) = lock;
      compose_leave_snapshot(api_txn(db));
      return STATUS_OK;
    }
    platform_relax();
  }
  worker_count(api_txn(db)->worker, COUNTER_CONFLICTS);
  return API_FAIL(db, STATUS_CONFLICT,
                  "medley: conflict on an abstract lock that another connection holds; abort any "
                  "transaction, and run it again");
}

bool medley_lock(Medley *db, MedleyLock *lock) {
  if (!agenda_accepts(db, __func__, can_boost(db) && lock != NULL))
    return false;
  if (db->operation.failure == STATUS_OK)
    db->operation.failure = take_abstract_lock(db, lock);
  return db->operation.failure == STATUS_OK;
}

void agenda_rewind(Medley *db, OperationMark mark) {
  Buffer *inverses = &db->agenda.inverses;
  db->agenda.cleanups.size = mark.cleanups;
  while (inverses->size > mark.inverses) {
    const AgendaCall *call =
        (const AgendaCall *)(const void *)(inverses->data + inverses->size) - 1;
    inverses->size -= sizeof *call + call->room;
    run_inverse(db, call->inverse, inverses->data + inverses->size);
  }
}

void agenda_settle(void *context, bool committed) {
  Medley *db = context;
  Agenda *agenda = &db->agenda;
  HeapCache *cache = txn_cache(api_txn(db));
  if (!committed)
    agenda_rewind(db, (OperationMark){0});
  for (size_t offset = 0; offset < agenda->cleanups.size;) {
    const AgendaCall *call = (const AgendaCall *)(const void *)(agenda->cleanups.data + offset);
    run_cleanup(db, call->cleanup, call + 1);
    offset += sizeof *call + call->room;
  }
  for (size_t i = 0; i < BUFFER_COUNT(&agenda->locks, MedleyLock *); i++)
    atomic_store(lock_holder(BUFFER_ITEMS(&agenda->locks, MedleyLock *)[i]), 0);
  buffer_clear(cache, &agenda->cleanups);
  buffer_clear(cache, &agenda->inverses);
  buffer_clear(cache, &agenda->locks);
}

void agenda_free(HeapCache *cache, Agenda *agenda) {
  buffer_free(cache, &agenda->cleanups);
  buffer_free(cache, &agenda->inverses);
  buffer_free(cache, &agenda->locks);
}
