#include "tests/faults/trial.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/faults/model.h"
#include "tests/support/suite.h"
#include "vtab/medley_sqlite.h"

#define STORE_PATH "store.medley"
#define COPY_PATH "copy"

// Only a commit ends an epoch, so the flusher's calls come in the same order each time.
#define OPEN_SQL(name) "SELECT medley_open('" name "', 'sync=full, epoch_ms=60000')"

enum {
  SQL_BYTES = 512
};

typedef struct Trial {
  const Workload *workload;
  bool durable;
  Injection injection;
  sqlite3 *db;
  sqlite3 *model;
  bool is_open;  // medley_open has succeeded on `db`
  bool injects;  // until a step has failed
  bool reopened; // after a failed flush
  const Step *step;
  const Step *transaction; // the latest step that ran outside one
} Trial;

static void require(const Trial *trial, bool condition, const char *complaint) {
  if (condition)
    return;
  ck_abort_msg("%s, %s, call %llu (%s)%s, step %d (%s): %s [%s]", trial->workload->name,
               trial->durable ? "durable" : "volatile", (unsigned long long)trial->injection.first,
               inject_victim() == NULL ? "not reached" : inject_victim(),
               trial->injection.persists ? " and on" : "", (int)trial->step->kind,
               trial->step->sql == NULL ? "" : trial->step->sql, complaint,
               trial->db == NULL ? "" : sqlite3_errmsg(trial->db));
}

// Medley registers itself with each new connection only while this runs, so that models and the
// extension's own scratch connections go without.
static int connect_with_medley(sqlite3 **db) {
  int code = sqlite3_auto_extension((void (*)(void))sqlite3_medley_init);
  if (code == SQLITE_OK)
    code = sqlite3_open(":memory:", db);
  sqlite3_reset_auto_extension();
  if (code != SQLITE_OK) {
    sqlite3_close(*db);
    *db = NULL;
  }
  return code;
}

static int open_store(Trial *trial) {
  int code = trial->db == NULL ? connect_with_medley(&trial->db) : SQLITE_OK;
  if (code == SQLITE_OK)
    code = answer_of(trial->db, trial->durable ? OPEN_SQL(STORE_PATH) : OPEN_SQL(":memory:t")).code;
  trial->is_open |= code == SQLITE_OK;
  return code;
}

static int close_store(Trial *trial) {
  const int code = sqlite3_close(trial->db);
  if (code == SQLITE_OK) {
    trial->db = NULL;
    trial->is_open = false;
  }
  return code;
}

static Answer run_on_store(Trial *trial) {
  const Step *step = trial->step;
  char sql[SQL_BYTES];
  switch (step->kind) {
  case STEP_OPEN:
    return (Answer){open_store(trial), 0};
  case STEP_CLOSE:
    return (Answer){close_store(trial), 0};
  case STEP_BACKUP:
    return answer_of(trial->db, "SELECT medley_backup('" COPY_PATH "')");
  case STEP_EXPORT:
    return answer_of(trial->db, "SELECT medley_export('" COPY_PATH "')");
  case STEP_DDL: // not with %Q, which allocates
    snprintf(sql, sizeof sql, "SELECT medley_ddl('%s')", step->sql);
    return answer_of(trial->db, sql);
  default:
    return answer_of(trial->db, step->sql);
  }
}

static Answer run_on_model(const Trial *trial) {
  const char *sql = trial->step->kind == STEP_CUSTOM ? trial->step->model_sql : trial->step->sql;
  return answer_of(trial->model, sql == NULL ? "" : sql);
}

static bool makes_a_copy(const Step *step) {
  return step->kind == STEP_BACKUP || step->kind == STEP_EXPORT;
}

static void verify_copy(const Trial *trial) {
  const bool is_store = trial->step->kind == STEP_BACKUP;
  sqlite3 *copy = NULL;
  require(trial, access(COPY_PATH, F_OK) == 0, "there is no copy");
  const int code = is_store ? connect_with_medley(&copy) : sqlite3_open(COPY_PATH, &copy);
  require(trial, code == SQLITE_OK && (!is_store || answer_of(copy, OPEN_SQL(COPY_PATH)).code == 0),
          "the copy does not open");
  require(trial, model_matches(trial->model, copy, is_store ? "medley_schema" : "sqlite_schema"),
          "the copy differs from the model");
  require(trial, sqlite3_close(copy) == SQLITE_OK && unlink(COPY_PATH) == 0, "the copy is stuck");
}

static void verify_store(const Trial *trial) {
  if (!trial->is_open)
    return;
  require(trial, model_matches(trial->model, trial->db, "medley_schema"),
          "the store differs from the model");
  require(trial, answers_agree(trial->db, "SELECT medley_check()", trial->model, "SELECT 'ok'"),
          "medley_check finds damage");
  require(trial,
          !sqlite3_get_autocommit(trial->db) ||
              answers_agree(trial->db,
                            "SELECT value FROM medley_stats WHERE name = 'open_snapshots'",
                            trial->model, "SELECT 0"),
          "a snapshot is left open");
}

static void reopen(Trial *trial) {
  require(trial, close_store(trial) == SQLITE_OK && open_store(trial) == SQLITE_OK,
          "the store does not reopen");
}

static bool error_says(const Trial *trial, const char *fragment) {
  return trial->db != NULL && strstr(sqlite3_errmsg(trial->db), fragment) != NULL;
}

static bool is_clean_error(const Trial *trial, int code) {
  if (trial->injection.kind != CALL_SYSTEM)
    return code == SQLITE_NOMEM;
  return code == SQLITE_NOMEM || code == SQLITE_IOERR || code == SQLITE_FULL ||
         code == SQLITE_CANTOPEN || code == SQLITE_READONLY;
}

// Returns the step to go on with. A failed flush is the one error that can come after a commit,
// and the one that outlasts its cause: it may surface in a later step, and takes a reopen.
static const Step *recover(Trial *trial, int code) {
  const bool is_read_only = error_says(trial, "read-only until it is closed");
  const bool is_committed = error_says(trial, "may not survive a power failure");
  require(trial, inject_victim() != NULL && (trial->injects || (is_read_only && !trial->reopened)),
          "it fails with no fault");
  require(trial, is_clean_error(trial, code), sqlite3_errstr(code));
  trial->injects = false;
  if (is_committed)
    run_on_model(trial);
  if (is_read_only)
    reopen(trial);
  trial->reopened = is_read_only;
  const bool is_rolled_back =
      !sqlite3_get_autocommit(trial->model) && sqlite3_get_autocommit(trial->db);
  if (is_rolled_back)
    answer_of(trial->model, "ROLLBACK");
  require(trial,
          trial->db == NULL ||
              sqlite3_get_autocommit(trial->db) == sqlite3_get_autocommit(trial->model),
          "it leaves a transaction open");
  verify_store(trial);
  require(trial, access(COPY_PATH "-partial0", F_OK) != 0, "a partial copy is left");
  if (makes_a_copy(trial->step) && access(COPY_PATH, F_OK) == 0)
    verify_copy(trial); // it has its name, so it must be whole
  return is_rolled_back ? trial->transaction : trial->step + is_committed;
}

static const Step *take_step(Trial *trial) {
  if (sqlite3_get_autocommit(trial->model))
    trial->transaction = trial->step;
  inject_enable(trial->injects);
  const Answer actual = run_on_store(trial);
  inject_enable(false);
  if (actual.code != SQLITE_OK && actual.code != SQLITE_CONSTRAINT)
    return recover(trial, actual.code);
  const Answer expected = run_on_model(trial);
  require(trial,
          actual.code == expected.code &&
              (trial->step->kind != STEP_SQL || actual.rows == expected.rows),
          "its answer differs from the model's");
  if (makes_a_copy(trial->step))
    verify_copy(trial);
  return trial->step + 1;
}

static void take_steps(Trial *trial, const Step *steps) {
  for (trial->step = steps; trial->step->kind != STEP_END;) {
    if (trial->step->kind == STEP_CLOSE && !trial->durable)
      verify_store(trial); // the last chance
    trial->step = take_step(trial);
  }
}

static void finish(Trial *trial) {
  verify_store(trial);
  if (trial->durable) {
    reopen(trial);
    verify_store(trial);
    require(trial, unlink(STORE_PATH) == 0, "the store has no file");
  }
  require(trial, close_store(trial) == SQLITE_OK && sqlite3_close(trial->model) == SQLITE_OK,
          "it does not close");
}

bool trial_run(const Workload *workload, bool durable, Injection injection) {
  Trial trial = {workload, durable, injection, .step = workload->setup};
  const Holdings before = inject_holdings();
  inject_plan(injection);
  require(&trial, sqlite3_open(":memory:", &trial.model) == SQLITE_OK, "there is no model");
  take_steps(&trial, workload->setup);
  trial.injects = true;
  take_steps(&trial, workload->steps);
  finish(&trial);
  const char *leak = inject_leak(before);
  require(&trial, leak == NULL, leak);
  return inject_victim() != NULL;
}

void trial_prepare(void) {
  sqlite3 *db = NULL;
  ck_assert_int_eq(sqlite3_shutdown(), SQLITE_OK);
  inject_hook_sqlite_memory();
  inject_hook_sqlite_files();
  ck_assert_int_eq(sqlite3_open(IMPORTED_PATH, &db), SQLITE_OK);
  ck_assert_int_eq(answer_of(db, IMPORTED_SQL).code, SQLITE_OK);
  ck_assert_int_eq(sqlite3_close(db), SQLITE_OK);
}
