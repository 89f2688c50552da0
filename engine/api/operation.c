// medley_compose.h: operations, words and memory.
#include "engine/api/api.h"
#include "engine/txn/compose.h"

enum {
  RETIREMENTS_PER_CAS = 8,
  ATTEMPTS_PER_VALIDATION = 32
};

_Static_assert(sizeof(MedleyWord) == sizeof(Word), "one is the other");
_Static_assert(_Alignof(MedleyWord) == sizeof(Word), "the wide CAS needs that");

static Word *word_behind(MedleyWord *word) {
  return (Word *)(void *)word;
}

void operation_refuse(Medley *db) {
  if (db != NULL)
    (void)api_report(db, API_MISUSE(db, "medley: this call belongs between medley_enter and "
                                        "medley_leave, or in a cleanup"));
}

// Fails the operation unless `status` is success, and returns whether it is.
static bool operation_survives(Medley *db, Status status) {
  if (UNLIKELY(status != STATUS_OK) && db->operation.failure == STATUS_OK)
    db->operation.failure = status;
  return status == STATUS_OK;
}

MedleyStatus medley_validate(Medley *db) {
  if (db == NULL)
    return MEDLEY_MISUSE;
  const Status status = api_check_usable(db);
  return api_report(db, status == STATUS_OK ? session_validate(db->session) : status);
}

const void *medley_store_id(const Medley *db) {
  return db == NULL || db->session == NULL ? NULL : db->session->store;
}

MedleyStatus medley_enter(Medley *db) {
  if (UNLIKELY(db == NULL || api_report(db, api_check_usable(db)) != MEDLEY_OK))
    return MEDLEY_MISUSE;
  Txn *txn = api_txn(db);
  txn_hold(txn);
  db->operation = (OpenOperation){.phase = OPERATION_OPEN};
  db->mark = (OperationMark){txn_mark(txn), db->agenda.cleanups.size, db->agenda.inverses.size};
  return MEDLEY_OK;
}

static const char *describe_result(MedleyStatus result) {
  switch (result) {
  case MEDLEY_NOT_FOUND:
    return "medley: the structure has no such item";
  case MEDLEY_EXISTS:
    return "medley: the structure already has that key";
  case MEDLEY_MISUSE:
    return "medley: a structure was given a bad argument, such as NULL or a connection to another "
           "store; use it only with the store that it was created in";
  default:
    return "medley: a structure refused the operation";
  }
}

MedleyStatus medley_leave(Medley *db, MedleyStatus result) {
  if (UNLIKELY(db == NULL))
    return MEDLEY_MISUSE;
  if (UNLIKELY(db->operation.phase != OPERATION_OPEN))
    return api_report(db, API_MISUSE(db, "medley: there is no operation to leave; call "
                                         "medley_enter first"));
  Txn *txn = api_txn(db);
  const Status failure = db->operation.took_effect ? STATUS_OK : db->operation.failure;
  const bool answered =
      result == MEDLEY_OK || result == MEDLEY_NOT_FOUND || result == MEDLEY_EXISTS;
  if (UNLIKELY(failure != STATUS_OK || !answered)) {
    agenda_rewind(db, db->mark);
    txn_rewind(txn, db->mark.txn);
  }
  if (!txn->active && UNLIKELY(db->agenda.locks.size + db->agenda.inverses.size > 0))
    agenda_settle(db, true);
  db->operation.phase = OPERATION_NONE;
  txn_release(txn);
  if (result != MEDLEY_OK)
    db->message = describe_result(result);
  return failure == STATUS_OK ? result : api_report(db, failure);
}

bool operation_abandon(Medley *db) {
  if (db->operation.phase == OPERATION_OPEN)
    (void)medley_leave(db, MEDLEY_ERROR);
  return db->operation.phase == OPERATION_NONE;
}

// Without a deferred write in view, the operation sees only what it could outside a transaction.
bool medley_attempt(Medley *db) {
  if (!api_is_operating(db))
    return false;
  OpenOperation *operation = &db->operation;
  if (UNLIKELY(++operation->attempts % ATTEMPTS_PER_VALIDATION == 0) && operation->speculating &&
      operation->failure == STATUS_OK)
    operation->failure = session_validate(db->session);
  return operation->failure == STATUS_OK || operation->took_effect;
}

void medley_init_word(MedleyWord *word, uint64_t value) {
  word_init(word_behind(word), value);
}

// Only SQL prepares a commit, and it writes no plain word. So a load cannot fail.
static ALWAYS_INLINE Loaded operation_load(Medley *db, MedleyWord *word) {
  Loaded loaded;
  (void)compose_load(api_txn(db), word_behind(word), &loaded);
  if (UNLIKELY(loaded.speculative))
    db->operation.speculating = true;
  return loaded;
}

uint64_t medley_load(Medley *db, MedleyWord *word) {
  return api_is_operating(db) ? operation_load(db, word).value : 0;
}

// The operation takes effect at this second load, outside a transaction too. If it could take
// effect in the past, that might be between two operations that another transaction committed
// together.
bool medley_add_to_read_set(Medley *db, MedleyWord *word, uint64_t value) {
  if (!api_is_operating(db))
    return false;
  const Loaded now = operation_load(db, word);
  return now.value == value &&
         operation_survives(db, compose_add_to_read_set(api_txn(db), word_behind(word), now));
}

static bool swap_at_once(Medley *db, Word *word, uint64_t expected, uint64_t desired) {
  Worker *worker = api_txn(db)->worker;
  const Status room = reclaim_reserve(worker, DOMAIN_SNAPSHOT, RETIREMENTS_PER_CAS);
  bool swapped = false;
  if (db->operation.took_effect || operation_survives(db, room))
    (void)operation_survives(db, mcns_cas(worker, word, expected, desired, &swapped));
  db->operation.swapped_at_once |= swapped;
  return swapped;
}

static bool swap_at_commit(Medley *db, Word *word, uint64_t expected, uint64_t desired) {
  bool swapped = false;
  if (!operation_survives(db, compose_cas(api_txn(db), word, expected, desired, true, &swapped)) ||
      !swapped)
    return false;
  db->operation.speculating = true;
  db->operation.swapped_at_once = false;
  return true;
}

static bool operation_swap(Medley *db, Word *word, uint64_t expected, uint64_t desired,
                           bool critical) {
  if (!api_is_operating(db))
    return false;
  OpenOperation *operation = &db->operation;
  Txn *txn = api_txn(db);
  if (UNLIKELY(operation->failure != STATUS_OK) && !operation->took_effect)
    return false;
  operation->speculating |= compose_own_write(txn, word) != NULL;
  // Changing a word that it has read would make the transaction conflict with itself.
  if (txn->active && (critical || operation->speculating || compose_has_read(txn, word)))
    return swap_at_commit(db, word, expected, desired);
  const bool swapped = swap_at_once(db, word, expected, desired);
  operation->took_effect |= swapped && critical;
  return swapped;
}

bool medley_critical_cas(Medley *db, MedleyWord *word, uint64_t expected, uint64_t desired) {
  return operation_swap(db, word_behind(word), expected, desired, true);
}

bool medley_cas(Medley *db, MedleyWord *word, uint64_t expected, uint64_t desired) {
  return operation_swap(db, word_behind(word), expected, desired, false);
}

// A larger block would be a mapping of its own, which the store would not free when it closes.
void *medley_alloc(Medley *db, size_t size) {
  if (!api_is_operating(db) || db->operation.failure != STATUS_OK)
    return NULL;
  if (UNLIKELY(size == 0 || size > HEAP_LARGEST)) {
    db->operation.failure =
        API_MISUSE(db, "medley: medley_alloc takes 1 to %d bytes, and not %zu", HEAP_LARGEST, size);
    return NULL;
  }
  void *block = compose_alloc(api_txn(db), size);
  (void)operation_survives(db, block == NULL ? STATUS_NO_MEMORY : STATUS_OK);
  return block;
}

// In a transaction an abort frees the block, so that leaves only the commit to do so.
void medley_free(Medley *db, void *block, size_t size) {
  if (!api_is_operating(db) || block == NULL)
    return;
  if (api_txn(db)->active)
    (void)operation_survives(db, compose_retire(api_txn(db), block, size));
  else
    heap_free(txn_cache(api_txn(db)), block, size);
}

void medley_retire(Medley *db, void *block, size_t size) {
  if (!api_is_operating(db) || block == NULL)
    return;
  if (api_txn(db)->active && !db->operation.swapped_at_once)
    (void)operation_survives(db, compose_retire(api_txn(db), block, size));
  else if (!db->operation.speculating) // or a deferred write may have led to the wrong block
    (void)compose_retire_now(api_txn(db), block, size);
}
