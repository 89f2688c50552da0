// One connection to a store. A session is for one thread at a time, and may move between threads.
#ifndef MEDLEY_STORE_SESSION_H
#define MEDLEY_STORE_SESSION_H

#include "engine/store/store.h"

typedef enum SyncMode {
  SYNC_UNCHANGED,
  SYNC_NORMAL,
  SYNC_FULL
} SyncMode;

typedef struct SessionOptions {
  SyncMode sync;               // the session's own
  uint32_t epoch_milliseconds; // the store's; 0 leaves it
} SessionOptions;

typedef struct Session {
  Access access;
  Store *store;
  Journal journal;
} Session;

// `error` receives this and every later failure's message, and must outlive the session.
Status session_open(const char *name, Error *error, Session **result);

// Aborts any transaction. No cursor may be open.
void session_close(Session *session);

void session_configure(Session *session, SessionOptions options);

static inline Txn *session_txn(Session *session) {
  return &session->access.txn;
}

// Fails in a forked child, which must not touch its parent's pool.
static inline Status session_check_usable(const Session *session) {
  if (UNLIKELY(store_is_inherited(session->store)))
    return log_report_unwritable(session->journal.log, session->access.txn.error);
  return STATUS_OK;
}

// As compose_validate, with a message.
Status session_validate(Session *session);

// The first of two phases, as in commit_decide. A failure aborts the transaction.
Status session_prepare(Session *session);

// Commits in one phase, or completes a prepared commit. Any failure ends the transaction: aborted,
// except that STATUS_IO means committed but perhaps not durable.
Status session_commit(Session *session);

void session_abort(Session *session);

// Returns once everything committed so far is durable.
Status session_sync(Session *session);

#endif
