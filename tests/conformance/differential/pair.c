#include "tests/conformance/differential/pair.h"

#include "tests/conformance/differential/outcome.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Stands in for an assigned key when the subject inserted nothing. No generated value is near. */
#define UNUSED_KEY INT64_C(-777000777000777)

static void fail(Pair *pair, const char *format, ...) {
  if (pair->failure)
    return;
  va_list arguments;
  va_start(arguments, format);
  pair->failure = allocated(sqlite3_vmprintf(format, arguments));
  va_end(arguments);
}

static void log_line(Pair *pair, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *line = allocated(sqlite3_vmprintf(format, arguments));
  va_end(arguments);
  if (pair->verbose)
    puts(line);
  lines_add(&pair->script, line);
  sqlite3_free(line);
}

static void log_statement(Pair *pair, const Statement *statement) {
  const SideOptions *options = &pair->subject.options;
  if (statement->kind == STATEMENT_DDL && options->medley) {
    log_line(pair, "SELECT medley_ddl(%Q, 'index=%s');", statement_sql(statement), options->index);
    return;
  }
  sqlite3_str *out = sqlite3_str_new(NULL);
  statement_expand(statement, out);
  char *sql = allocated(sqlite3_str_finish(out));
  if (options->medley)
    statement_allow_indexes(sql);
  log_line(pair, "%z;", sql);
}

static void log_opening(Pair *pair) {
  const SideOptions *options = &pair->subject.options;
  if (options->encoding)
    log_line(pair, "PRAGMA encoding = %Q;", options->encoding);
  if (options->medley) {
    log_line(pair, ".load %s", TEST_EXTENSION);
    log_line(pair, "SELECT medley_open(%Q);", options->durable ? "replay.medley" : ":memory:");
  }
}

static void run_unlogged(Pair *pair, const Side *side, const char *sql) {
  if (side_execute(side, sql) != SQLITE_OK)
    fail(pair, "%s: %s", sql, sqlite3_errmsg(side->db));
}

void pair_open(Pair *pair, const SideOptions *subject, bool verbose) {
  *pair = (Pair){.verbose = verbose};
  if (!side_open(&pair->reference, &(SideOptions){.encoding = subject->encoding}) ||
      !side_open(&pair->subject, subject)) {
    fail(pair, "cannot open the connections");
    return;
  }
  log_opening(pair);
  /* In SQLite 3.40 the Bloom filter of an automatic index loses rows that match under RTRIM. */
  run_unlogged(pair, &pair->reference, "PRAGMA automatic_index = OFF");
  run_unlogged(pair, &pair->subject, "PRAGMA automatic_index = OFF"); /* for its ordinary tables */
  /* An ordinary subject scans backwards, which exposes statements that depend on row order. */
  if (!subject->medley)
    run_unlogged(pair, &pair->subject, "PRAGMA reverse_unordered_selects = ON");
}

void pair_close(Pair *pair) {
  side_close(&pair->reference);
  side_close(&pair->subject);
  lines_clear(&pair->script);
  sqlite3_free(pair->failure);
}

void pair_reopen(Pair *pair) {
  if (pair->failure)
    return;
  log_line(pair, ".open");
  log_opening(pair);
  if (!side_reopen(&pair->subject))
    fail(pair, "cannot reopen the store");
}

/*
 * SQLite omits the statement journal when no constraint can abort a write, and overlooks type
 * errors in deciding so: inside a transaction, the rows before the bad one then stay. A savepoint
 * gives ordinary tables the documented behaviour.
 */
static Outcome run_on(Pair *pair, const Side *side, const Statement *statement) {
  const bool guarded = !side->options.medley && statement->kind == STATEMENT_WRITE &&
                       !sqlite3_get_autocommit(side->db);
  if (guarded)
    run_unlogged(pair, side, "SAVEPOINT guard");
  Outcome outcome = outcome_run(side, statement);
  if (guarded && !outcome.autocommit) {
    if (outcome_is_type_error(&outcome)) {
      run_unlogged(pair, side, "ROLLBACK TO guard");
      outcome.changes = 0;
    }
    run_unlogged(pair, side, "RELEASE guard");
  }
  return outcome;
}

/* Judges and frees the subject's outcome. */
static void judge(Pair *pair, const Statement *statement, Outcome *actual) {
  Outcome expected = run_on(pair, &pair->reference, statement);
  char *difference = outcome_difference(statement, &expected, actual);
  /* Two sides that both reject a misspelt statement have shown nothing. */
  if (strstr(expected.message, "syntax error") || strstr(expected.message, "no such column") ||
      (expected.code == SQLITE_ERROR && statement->kind == STATEMENT_WRITE))
    fail(pair, "the generator wrote bad SQL: %s", expected.message);
  if (difference)
    fail(pair, "%s", difference);
  pair->passed += !pair->failure;
  sqlite3_free(difference);
  outcome_free(&expected);
  outcome_free(actual);
}

/* The one documented refusal that depends on the data, which the generator cannot avoid. */
static bool is_refusal(const Outcome *outcome) {
  return outcome->code == SQLITE_ERROR && strstr(outcome->message, "medley: a row-value IN");
}

void pair_run(Pair *pair, const Statement *statement) {
  if (pair->failure)
    return;
  log_statement(pair, statement);
  Outcome actual = run_on(pair, &pair->subject, statement);
  if (is_refusal(&actual))
    outcome_free(&actual);
  else
    judge(pair, statement, &actual);
}

void pair_run_sql(Pair *pair, const char *format, ...) {
  Statement statement = statement_new(STATEMENT_PLAIN);
  va_list arguments;
  va_start(arguments, format);
  sqlite3_str_vappendf(statement.sql, format, arguments);
  va_end(arguments);
  pair_run(pair, &statement);
  statement_free(&statement);
}

void pair_run_assigning(Pair *pair, const Statement *statement, Statement *keyed,
                        const char *table) {
  if (pair->failure)
    return;
  log_statement(pair, statement);
  Outcome actual = run_on(pair, &pair->subject, statement);
  const bool inserted = actual.code == SQLITE_OK && actual.changes > 0;
  char key[24];
  snprintf(key, sizeof key, "%" PRId64, inserted ? actual.rowid : UNUSED_KEY);
  if (pair_ask(pair, "SELECT count(*) FROM %s WHERE rowid = %s", table, key) != 0)
    fail(pair, "the assigned key %s was in use", key);
  lines_add(&keyed->parameters, key);
  judge(pair, keyed, &actual);
  if (inserted)
    pair_run_sql(pair, "SELECT * FROM %s WHERE rowid = %s", table, key);
}

void pair_check_store(Pair *pair) {
  if (pair->failure || !pair->subject.options.medley)
    return;
  Statement statement = statement_new(STATEMENT_PLAIN);
  sqlite3_str_appendall(statement.sql, "SELECT medley_check()");
  log_statement(pair, &statement);
  Outcome outcome = outcome_run(&pair->subject, &statement);
  const char *verdict = outcome.code ? outcome.message : lines_at(&outcome.rows, 0);
  if (strcmp(verdict, "'ok'") != 0)
    fail(pair, "medley_check(): %s", verdict);
  outcome_free(&outcome);
  statement_free(&statement);
}

int64_t pair_ask(Pair *pair, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = allocated(sqlite3_vmprintf(format, arguments));
  va_end(arguments);
  sqlite3_stmt *query = NULL;
  int64_t answer = 0;
  if (sqlite3_prepare_v2(pair->reference.db, sql, -1, &query, NULL) == SQLITE_OK &&
      sqlite3_step(query) == SQLITE_ROW)
    answer = sqlite3_column_int64(query, 0);
  else
    fail(pair, "the reference refused %s: %s", sql, sqlite3_errmsg(pair->reference.db));
  sqlite3_finalize(query);
  sqlite3_free(sql);
  return answer;
}
