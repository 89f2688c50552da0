// medley.h: connections and transactions.
#include <stdlib.h>

#include "engine/api/api.h"
#include "engine/store/backup.h"
#include "engine/store/inspect.h"

const char *medley_version(void) {
  return PACKAGE_VERSION;
}

MedleyStatus medley_open(const char *name, Medley **result) {
  if (result == NULL)
    return MEDLEY_MISUSE;
  Medley *db = *result = calloc(1, sizeof *db);
  if (db == NULL)
    return MEDLEY_NO_MEMORY;
  db->message = "no call has failed";
  if (name == NULL || name[0] == '\0')
    return api_report(db, API_MISUSE(db, "medley: a store needs a name: a path, or ':memory:'"));
  return api_report(db, session_open(name, &db->error, &db->session));
}

void medley_close(Medley *db) {
  if (db == NULL || !operation_abandon(db))
    return;
  medley_abort(db);
  while (db->cursors != NULL)
    medley_close_cursor(db->cursors);
  while (db->tables != NULL) {
    MedleyTable *table = db->tables;
    db->tables = table->next;
    free(table);
  }
  if (db->session != NULL) {
    buffer_free(txn_cache(api_txn(db)), &db->values);
    buffer_free(txn_cache(api_txn(db)), &db->kept_bytes);
    agenda_free(txn_cache(api_txn(db)), &db->agenda);
  }
  session_close(db->session);
  free(db);
}

const char *medley_message(const Medley *db) {
  return db == NULL ? "out of memory, or the connection is NULL" : db->message;
}

static Status apply_setting(Medley *db, MedleySetting setting, int64_t value) {
  SessionOptions options = {0};
  TRY(api_check_usable(db));
  if (setting == MEDLEY_SYNC_FULL && (value == 0 || value == 1))
    options.sync = value == 1 ? SYNC_FULL : SYNC_NORMAL;
  else if (setting == MEDLEY_EPOCH_MS && value >= 1 && value <= LONGEST_EPOCH_MILLISECONDS)
    options.epoch_milliseconds = (uint32_t)value;
  else
    return API_MISUSE(db,
                      "medley: setting %d cannot be %lld; MEDLEY_SYNC_FULL takes 0 or 1, and "
                      "MEDLEY_EPOCH_MS 1 to %d",
                      (int)setting, (long long)value, LONGEST_EPOCH_MILLISECONDS);
  session_configure(db->session, options);
  return STATUS_OK;
}

MedleyStatus medley_configure(Medley *db, MedleySetting setting, int64_t value) {
  return db == NULL ? MEDLEY_MISUSE : api_report(db, apply_setting(db, setting, value));
}

static MedleyStatus call_on_session(Medley *db, Status (*call)(Session *)) {
  if (db == NULL)
    return MEDLEY_MISUSE;
  const Status status = api_check_usable(db);
  return api_report(db, status == STATUS_OK ? call(db->session) : status);
}

MedleyStatus medley_sync(Medley *db) {
  return call_on_session(db, session_sync);
}

MedleyStatus medley_check(Medley *db) {
  return call_on_session(db, inspect_check);
}

static Status back_up(Medley *db, const char *path) {
  uint64_t rows = 0;
  TRY(api_check_usable(db));
  if (path == NULL || path[0] == '\0')
    return API_MISUSE(db, "medley: a backup needs the path of a new file");
  return backup_write(db->session, path, &rows);
}

MedleyStatus medley_backup(Medley *db, const char *path) {
  return db == NULL ? MEDLEY_MISUSE : api_report(db, back_up(db, path));
}

static Status begin_transaction(Session *session) {
  Txn *txn = session_txn(session);
  if (txn->active)
    return FAIL(txn->error, STATUS_MISUSE,
                "medley: a transaction is already open on this connection; commit or abort it");
  txn_begin(txn);
  return STATUS_OK;
}

MedleyStatus medley_begin(Medley *db) {
  return call_on_session(db, begin_transaction);
}

static Status commit_transaction(Session *session) {
  const Txn *txn = session_txn(session);
  if (!txn->active)
    return FAIL(txn->error, STATUS_MISUSE,
                "medley: there is no transaction to commit; call medley_begin first");
  return session_commit(session);
}

MedleyStatus medley_commit(Medley *db) {
  const MedleyStatus status = call_on_session(db, commit_transaction);
  if (UNLIKELY(db != NULL && db->operation.phase == OPERATION_OPEN)) {
    medley_abort(db);
    db->message = "medley: an operation was left open, so nothing was committed; end each with "
                  "medley_leave";
  }
  return status;
}

void medley_abort(Medley *db) {
  if (db != NULL && db->session != NULL && operation_abandon(db))
    session_abort(db->session);
}

// A body that has used a structure may have failed only because it saw a state that never was.
static MedleyStatus abort_failed_body(Medley *db, MedleyStatus status) {
  const bool in_doubt = status != MEDLEY_CONFLICT && status != MEDLEY_NO_MEMORY &&
                        operation_abandon(db) && api_txn(db)->reads.has_plain_words;
  const MedleyStatus validity = in_doubt ? medley_validate(db) : MEDLEY_OK;
  medley_abort(db);
  return validity == MEDLEY_OK ? status : validity;
}

MedleyStatus medley_run(Medley *db, MedleyBody *body, void *context) {
  if (db != NULL && body == NULL)
    return api_report(db, API_MISUSE(db, "medley: medley_run needs a function to run"));
  for (uint32_t retries = 1;; retries++) {
    MedleyStatus status = medley_begin(db);
    if (status != MEDLEY_OK)
      return status;
    status = body(db, context);
    status = status == MEDLEY_OK ? medley_commit(db) : abort_failed_body(db, status);
    if (status != MEDLEY_CONFLICT)
      return status;
    priority_back_off(retries);
  }
}
