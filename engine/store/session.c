#include "engine/store/session.h"

#include <stdlib.h>

#include "engine/log/epoch.h"
#include "engine/store/registry.h"
#include "engine/table/catalog.h"
#include "engine/table/queue.h"
#include "engine/txn/commit.h"
#include "engine/txn/compose.h"

Status session_open(const char *name, Error *error, Session **result) {
  Session *session = calloc(1, sizeof *session);
  if (session == NULL)
    return STATUS_NO_MEMORY;
  Status status = registry_open(name, &session->store, error);
  if (status == STATUS_OK) {
    session->journal.log = store_log(session->store);
    status = store_attach(session->store, &session->access, error,
                          session->journal.log == NULL ? NULL : &session->journal);
    if (status != STATUS_OK)
      registry_close(session->store);
  }
  if (status != STATUS_OK)
    free(session);
  *result = status == STATUS_OK ? session : NULL;
  return status;
}

void session_close(Session *session) {
  if (session == NULL)
    return;
  if (!store_is_inherited(session->store)) {
    commit_abort(session_txn(session));
    store_detach(&session->access);
  }
  registry_close(session->store);
  free(session);
}

void session_configure(Session *session, SessionOptions options) {
  Log *log = session->journal.log;
  if (options.sync != SYNC_UNCHANGED)
    session->journal.sync_each_commit = options.sync == SYNC_FULL;
  if (options.epoch_milliseconds != 0 && log != NULL) {
    atomic_store(&log->epoch_milliseconds, options.epoch_milliseconds);
    event_signal(&log->flusher_wanted);
  }
}

static void describe_conflict(Session *session) {
  Txn *txn = session_txn(session);
  const Table *table = NULL;
  const char *other = txn->conflict_table_id == ORIGIN_WORDS ? "a structure" : "the schema";
  if (txn->conflict_table_id == ORIGIN_WORDS ||
      catalog_find_by_id(&session->access, txn->conflict_table_id, &table) != STATUS_OK)
    table = NULL;
  error_format(txn->error,
               "medley: conflict on %s%s with a transaction that committed first; nothing was "
               "changed, so run the transaction again",
               table == NULL ? other : "table ", table == NULL ? "" : table->name);
}

static Status decide(Session *session, bool two_phase) {
  TRY(session_check_usable(session));
  const Status status = queue_decide(&session->access, two_phase);
  if (UNLIKELY(status == STATUS_CONFLICT))
    describe_conflict(session);
  if (status != STATUS_OK)
    commit_abort(session_txn(session));
  return status;
}

Status session_validate(Session *session) {
  const Status status = compose_validate(session_txn(session));
  if (status == STATUS_CONFLICT)
    describe_conflict(session);
  return status;
}

Status session_prepare(Session *session) {
  return decide(session, true);
}

Status session_commit(Session *session) {
  Txn *txn = session_txn(session);
  if (!txn->active)
    return STATUS_OK;
  TRY(txn->decided == NULL ? decide(session, false) : session_check_usable(session));
  if (commit_finish(txn) && session->journal.sync_each_commit)
    return epoch_sync(session->journal.log, txn->error);
  return STATUS_OK;
}

// A child's copy of a prepared commit must leave the parent's blocks alone.
void session_abort(Session *session) {
  if (!store_is_inherited(session->store))
    commit_abort(session_txn(session));
}

Status session_sync(Session *session) {
  Log *log = session->journal.log;
  return log == NULL ? STATUS_OK : epoch_sync(log, session_txn(session)->error);
}
