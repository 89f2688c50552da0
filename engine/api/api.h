// What stands behind the handles of medley.h, and how its calls begin and end.
#ifndef MEDLEY_API_API_H
#define MEDLEY_API_API_H

#include "engine/api/operation.h"
#include "engine/medley.h"
#include "engine/store/session.h"

struct Medley {
  Session *session; // NULL if opening failed
  MedleyTable *tables;
  MedleyCursor *cursors;
  Buffer values;     // the Values of the row being written
  Buffer kept_bytes; // of the row that was last read outside a transaction
  OpenOperation operation;
  OperationMark mark;
  Agenda agenda;
  const char *message;
  Error error;
};

struct MedleyTable {
  Medley *db;
  // What the current snapshot has, if `serial` is still the transaction's.
  const Table *definition;
  uint64_t serial;
  uint64_t shape;               // of the definition that was opened
  uint64_t unreferenced_serial; // at which no table was found to refer to it
  MedleyTable *next;
  char name[];
};

static inline Access *api_access(const Medley *db) {
  return &db->session->access;
}

static inline Txn *api_txn(const Medley *db) {
  return &db->session->access.txn;
}

#define API_FAIL(db, status, ...) FAIL(&(db)->error, status, __VA_ARGS__)
#define API_MISUSE(db, ...) API_FAIL(db, STATUS_MISUSE, __VA_ARGS__)

// Comes before the session is touched.
static inline Status api_check_usable(Medley *db) {
  if (UNLIKELY(db->session == NULL))
    return API_MISUSE(db, "medley: this connection failed to open; close it, and open another");
  if (UNLIKELY(db->operation.phase != OPERATION_NONE))
    return API_MISUSE(db, "medley: this call cannot be made within an operation, a cleanup or an "
                          "inverse; call medley_leave first");
  return session_check_usable(db->session);
}

// Comes first in the calls of medley_compose.h that belong in an operation or a cleanup.
static inline bool api_is_operating(Medley *db) {
  if (LIKELY(db != NULL &&
             (db->operation.phase == OPERATION_OPEN || db->operation.phase == OPERATION_CLEANING)))
    return true;
  operation_refuse(db);
  return false;
}

MedleyStatus api_report_failure(Medley *db, Status status);

// Ends a public call.
static inline MedleyStatus api_report(Medley *db, Status status) {
  return LIKELY(status == STATUS_OK) ? MEDLEY_OK : api_report_failure(db, status);
}

// Holds a snapshot for a read, until txn_release. Outside a transaction it is of the present, even
// if a cursor holds an older one.
static inline void api_hold_snapshot(Medley *db) {
  Txn *txn = api_txn(db);
  if (UNLIKELY(txn->pinned && !txn->active))
    txn_renew_snapshot(txn);
  txn_hold(txn);
}

// The connection is about to write rows of this shape. Its older cursors would see and misread
// them.
void api_expire_cursors(Medley *db, const Table *table);

// Work that changes the store, and changes nothing if it fails.
typedef Status ApiWrite(Medley *db, void *context);

MedleyStatus api_write_alone(Medley *db, ApiWrite *write, void *context);

// Runs it in the transaction, or else in one of its own.
static ALWAYS_INLINE MedleyStatus api_write(Medley *db, ApiWrite *write, void *context) {
  const Status status = api_check_usable(db);
  if (UNLIKELY(status != STATUS_OK))
    return api_report(db, status);
  return api_txn(db)->active ? api_report(db, write(db, context))
                             : api_write_alone(db, write, context);
}

#endif
