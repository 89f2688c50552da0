#include "tests/conformance/differential/self_check.h"

#include "tests/conformance/differential/outcome.h"
#include "tests/conformance/differential/round.h"

#include <stdio.h>
#include <string.h>

/* Two statements whose outcomes differ in just one respect. */
typedef struct {
  const char *right;
  const char *wrong;
  const char *complaint; /* how the report must begin */
  StatementKind kind;
} Fault;

static const Fault faults[] = {
    {"SELECT 1", "SELECT 1.0", "row", STATEMENT_PLAIN},
    {"SELECT 0.0", "SELECT -0.0", "row", STATEMENT_PLAIN},
    {"SELECT 'a'", "SELECT 'a' || char(0)", "row", STATEMENT_PLAIN},
    {"SELECT ''", "SELECT x''", "row", STATEMENT_PLAIN},
    {"VALUES (1)", "VALUES (1), (1)", "row", STATEMENT_PLAIN},
    {"VALUES (1), (2)", "VALUES (2), (1)", "sort key", STATEMENT_PLAIN},
    {"BEGIN", "PRAGMA optimize", "autocommit", STATEMENT_PLAIN},
    {"DELETE FROM t", "DELETE FROM t WHERE 0", "changes", STATEMENT_WRITE},
    {"INSERT INTO t VALUES (2, 2, 2)", "INSERT INTO t VALUES (3, 2, 2)", "last", STATEMENT_WRITE},
    {"UPDATE t SET a = NULL", "UPDATE t SET id = NULL", "status", STATEMENT_WRITE},
    {"UPDATE t SET a = NULL", "UPDATE t SET b = NULL", "status", STATEMENT_WRITE},
};

static Outcome outcome_of(const Side *side, StatementKind kind, const char *sql) {
  Statement statement = statement_new(kind);
  statement.rows.sorted = 1;
  sqlite3_str_appendall(statement.sql, sql);
  Outcome outcome = outcome_run(side, &statement);
  statement_free(&statement);
  return outcome;
}

static bool notices_fault(const Fault *fault) {
  Pair pair;
  pair_open(&pair, &(SideOptions){0}, false);
  pair_run_sql(&pair, "CREATE TABLE t(id INTEGER PRIMARY KEY, a NOT NULL, b NOT NULL)");
  pair_run_sql(&pair, "INSERT INTO t VALUES (1, 1, 1)");
  Outcome right = outcome_of(&pair.reference, fault->kind, fault->right);
  Outcome wrong = outcome_of(&pair.subject, fault->kind, fault->wrong);
  const Statement rules = {.kind = fault->kind, .sets_rowid = fault->kind == STATEMENT_WRITE};
  char *report = outcome_difference(&rules, &right, &wrong);
  const bool noticed = report && strncmp(report, fault->complaint, strlen(fault->complaint)) == 0;
  sqlite3_free(report);
  outcome_free(&right);
  outcome_free(&wrong);
  pair_close(&pair);
  return noticed;
}

static int ignore_updates(void *context, int action, const char *table, const char *column,
                          const char *database, const char *trigger) {
  (void)context;
  (void)column;
  (void)database;
  (void)trigger;
  return action == SQLITE_UPDATE && table[0] == 't' ? SQLITE_IGNORE : SQLITE_OK;
}

/* Whether a round fails, on a subject that is sound or one whose UPDATEs silently do nothing. */
static bool round_fails(bool sabotaged) {
  Pair pair;
  pair_open(&pair, &(SideOptions){0}, false);
  if (sabotaged)
    sqlite3_set_authorizer(pair.subject.db, ignore_updates, NULL);
  round_play(&pair, 1);
  const bool failed = pair.failure != NULL;
  pair_close(&pair);
  return failed;
}

uint32_t self_check(void) {
  uint32_t missed = 0;
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
    if (!notices_fault(&faults[i])) {
      printf("self-check: \"%s\" passed for \"%s\"\n", faults[i].wrong, faults[i].right);
      missed++;
    }
  }
  if (round_fails(false) || !round_fails(true)) {
    puts("self-check: a round does not tell sound tables from ones that lose updates");
    missed++;
  }
  return missed;
}
