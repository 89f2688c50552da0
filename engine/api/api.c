#include "engine/api/api.h"

MedleyStatus api_report_failure(Medley *db, Status status) {
  static const MedleyStatus statuses[] = {
      [STATUS_OK] = MEDLEY_OK,
      [STATUS_ERROR] = MEDLEY_ERROR,
      [STATUS_NO_MEMORY] = MEDLEY_NO_MEMORY,
      [STATUS_BUSY] = MEDLEY_BUSY,
      [STATUS_CONFLICT] = MEDLEY_CONFLICT,
      [STATUS_TOO_BIG] = MEDLEY_TOO_BIG,
      [STATUS_DUPLICATE_KEY] = MEDLEY_EXISTS,
      [STATUS_DUPLICATE_ROWID] = MEDLEY_EXISTS,
      [STATUS_DUPLICATE_UNIQUE] = MEDLEY_CONSTRAINT,
      [STATUS_IN_USE] = MEDLEY_IN_USE,
      [STATUS_CANNOT_OPEN] = MEDLEY_CANNOT_OPEN,
      [STATUS_NOT_A_STORE] = MEDLEY_CANNOT_OPEN,
      [STATUS_CORRUPT] = MEDLEY_CORRUPT,
      [STATUS_FULL] = MEDLEY_FULL,
      [STATUS_IO] = MEDLEY_IO,
      [STATUS_READ_ONLY] = MEDLEY_READ_ONLY,
      [STATUS_MISUSE] = MEDLEY_MISUSE,
      [STATUS_NO_ROW] = MEDLEY_NOT_FOUND,
      [STATUS_NO_SUCH_NAME] = MEDLEY_NOT_FOUND,
      [STATUS_BAD_VALUE] = MEDLEY_CONSTRAINT,
  };
  db->message = error_message(&db->error, status);
  return statuses[status];
}

typedef struct LoneWrite {
  ApiWrite *write;
  void *context;
} LoneWrite;

static MedleyStatus run_lone_write(Medley *db, void *context) {
  const LoneWrite *lone = context;
  return api_report(db, lone->write(db, lone->context));
}

MedleyStatus api_write_alone(Medley *db, ApiWrite *write, void *context) {
  return medley_run(db, run_lone_write, &(LoneWrite){write, context});
}
