// Makes your own data structure transactional, so that its operations commit or abort together with
// those of other structures and of tables. docs/composition.md works through an example.
//
// A nonblocking structure qualifies if each operation takes effect at one load or CAS, and can tell
// which (Cai, Wen and Scott, "Transactional Composition of Nonblocking Data Structures"). A
// structure with locks qualifies if each operation has an inverse: see Boosting below.
//
// A structure belongs to one store, and works through any connection to it. It is volatile, even if
// the store is durable: a crash keeps a transaction's rows, and loses what it did to structures.
//
// Structures keep no versions. So a transaction that uses one reads the present and not a snapshot,
// may see a state that never was, and can fail to commit even if it wrote nothing. If it commits,
// it is strictly serializable with all other transactions, and with operations outside any.
#ifndef MEDLEY_COMPOSE_H
#define MEDLEY_COMPOSE_H

#include "medley.h"

#ifdef __cplusplus
extern "C" {
#endif

// Succeeds only if all that the transaction has seen so far, in structures and in tables, was true
// at one instant. Once it has used a structure, any change to what it saw gives MEDLEY_CONFLICT:
// abort, and run it again. Call it before acting on what you saw in a way that an abort will not
// undo. medley_run calls it when `body` fails, and after a conflict runs `body` again.
MEDLEY_API MedleyStatus medley_validate(Medley *db);

// The same for all connections to a store, and different for every other store that is open. A
// structure can keep it, to refuse other stores' connections, which would corrupt it. NULL if the
// connection failed to open. It may be called at any time.
MEDLEY_API const void *medley_store_id(const Medley *db);

// ---- Operations ----
//
// All that follows, but for medley_init_word, is called within an operation or a cleanup. There,
// the connection refuses the calls of medley.h. If an operation is left open, medley_commit,
// medley_abort and medley_close end it and abort the transaction. A cleanup must not call them.
//
// An operation *fails* when memory runs out, a lock cannot be had, or its transaction is found to
// have lost. From then on its CASes do nothing, and medley_leave reports the cause. Outside a
// transaction, it cannot fail once a critical CAS has succeeded.

// Begins an operation. No block that it reaches is freed before it ends, or in a transaction before
// that does. Operations do not nest. Fails only with MEDLEY_MISUSE.
MEDLEY_API MedleyStatus medley_enter(Medley *db);

// Ends it. Returns why it failed if it did, and otherwise `result`. MEDLEY_OK, MEDLEY_NOT_FOUND and
// MEDLEY_EXISTS are answers. Anything else runs the operation's inverses and takes back what it has
// deferred to the commit. The transaction stays open.
MEDLEY_API MedleyStatus medley_leave(Medley *db, MedleyStatus result);

// Evaluates `call`, which gives a MedleyStatus, as one operation.
#define MEDLEY_OPERATION(db, call)                                                                 \
  (medley_enter(db) == MEDLEY_OK ? medley_leave(db, call) : MEDLEY_MISUSE)

// The condition for every loop that retries a CAS: false once the operation has failed. It also
// stops a loop that is going round in a state that never was. Then return any status, as
// medley_leave gives the cause in its place.
MEDLEY_API bool medley_attempt(Medley *db);

// ---- Words ----

// 64 bits that can be loaded and swapped. All zeros holds 0. Other connections may touch a word for
// a while after your commit, so keep it in a block from medley_alloc, or until the store closes.
typedef struct MedleyWord {
  uint64_t opaque[2];
} __attribute__((aligned(16))) MedleyWord;

// For a new word, which nothing has used yet.
MEDLEY_API void medley_init_word(MedleyWord *word, uint64_t value);

// The word's value, or what the transaction has deferred for it. The commit does not depend on it.
MEDLEY_API uint64_t medley_load(Medley *db, MedleyWord *word);

// Where an operation that changes nothing takes effect: its answer must be true whenever the word
// holds `value`. False if the word no longer does: try again. Otherwise the commit depends on the
// word staying so. Call it outside a transaction too, or the answer may come from within another.
MEDLEY_API bool medley_add_to_read_set(Medley *db, MedleyWord *word, uint64_t value);

// The CAS at which an operation takes effect, or an earlier one that lets others complete it. A
// transaction defers it to the commit, which depends on the word still holding `expected`.
// If others can complete an operation, none may answer from before it without doing so first.
MEDLEY_API bool medley_critical_cas(Medley *db, MedleyWord *word, uint64_t expected,
                                    uint64_t desired);

// Any other CAS, such as one that helps another operation along. It happens at once, and outlives
// an abort. But it is deferred if the word is in the read set, or once the operation has made or
// met a deferred write.
MEDLEY_API bool medley_cas(Medley *db, MedleyWord *word, uint64_t expected, uint64_t desired);

// Calls `cleanup` after the commit, with a copy of `size` bytes of `context`; or outside a
// transaction, at once. It is for the work that follows an operation's taking effect. It runs in no
// transaction, and may load, swap, allocate and retire. It can fail as an operation does, which is
// not reported, so others must be able to finish its work.
typedef void MedleyCleanup(Medley *db, const void *context);
MEDLEY_API void medley_add_cleanup(Medley *db, MedleyCleanup *cleanup, const void *context,
                                   size_t size);

// ---- Memory ----

// From 1 byte to 1 MiB, aligned to 16 and not cleared. NULL if the operation has failed. An abort
// frees the block, so in a transaction only a deferred CAS may link it. Blocks that remain when the
// store's last connection closes are freed with the store.
MEDLEY_API void *medley_alloc(Medley *db, size_t size);

// Frees a block that was never linked. `size` is what was asked for. Does nothing to NULL.
MEDLEY_API void medley_free(Medley *db, void *block, size_t size);

// Frees a block that the last successful CAS unlinked, once nobody can be reading it. If that CAS
// was deferred, so is this. Load the words that lead to the block before that CAS: one that shows a
// deferred write would lead to the wrong block, and must defer the CAS. A CAS that happens at once
// sets aside room for 8 of these. A block that cannot be retired stays until the store closes.
MEDLEY_API void medley_retire(Medley *db, void *block, size_t size);

// ---- Boosting ----
//
// An operation on a structure with locks of its own takes an abstract lock that it shares with all
// operations that it does not commute with, such as one for its key. It then runs at once, and adds
// its inverse (Herlihy and Koskinen, "Transactional Boosting").

// All zeros is free. It must last while it is held.
typedef struct MedleyLock {
  uint64_t opaque;
} MedleyLock;

// Holds the lock until the transaction's inverses or cleanups have run, or outside one until the
// operation ends. Its holder may take it again. If another holds it for more than a moment, returns
// false and the operation fails with MEDLEY_CONFLICT, even outside a transaction: so there is no
// deadlock. Abort, and try again. Not for cleanups.
MEDLEY_API bool medley_lock(Medley *db, MedleyLock *lock);

// Calls `inverse` with a copy of `size` bytes of `context` if the operation fails or the
// transaction aborts, latest first; at once, if it cannot be recorded. An inverse must not fail,
// and must not use the connection. Not for cleanups.
typedef void MedleyInverse(const void *context);
MEDLEY_API void medley_add_inverse(Medley *db, MedleyInverse *inverse, const void *context,
                                   size_t size);

#ifdef __cplusplus
}
#endif

#endif
