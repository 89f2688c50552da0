// Random calls of the C API, with an ordinary table as the model.
#include "tests/api/fixture.h"

#define DDL                                                                                        \
  "CREATE TABLE t(a INT, b TEXT, u UNIQUE, v NOT NULL, PRIMARY KEY (a, b));"                       \
  "CREATE INDEX by_v ON t(v, a, b)"
#define KEY_IS "(a, b) = (%d, %Q)"

typedef struct Run {
  int variant;
  Clients c;
  sqlite3 *model;
  uint64_t random;
  uint64_t step;
  int outcomes[MEDLEY_CONSTRAINT + 1];
} Run;

// A negative `u` or `v` stands for NULL.
typedef struct Drawn {
  int a, u, v;
  const char *b;
} Drawn;

static int draw(Run *run, int limit) {
  return (int)random_below(&run->random, (uint64_t)limit);
}

static Drawn draw_row(Run *run) {
  static const char *const texts[] = {"x", "xy", "y", "a rather longer key than the others are"};
  Drawn row = {.a = draw(run, 30)};
  row.b = texts[draw(run, COUNT_OF(texts))];
  row.u = draw(run, 300) - 30;
  row.v = draw(run, 20) - 1;
  return row;
}

static MedleyValue integer_or_null(int number) {
  return number < 0 ? NONE : INT(number);
}

static void expect_outcome(Run *run, MedleyStatus actual, MedleyStatus expected) {
  if (actual != expected)
    ck_abort_msg("step %llu: %d, not %d", (unsigned long long)run->step, actual, expected);
  run->outcomes[actual]++;
}

static void expect_rows(const Run *run, const char *actual, const char *expected) {
  if (strcmp(actual, expected) != 0)
    ck_abort_msg("step %llu: %.900s\n  not: %.900s", (unsigned long long)run->step, actual,
                 expected);
}

static const char *modelled_row(const Run *run, Drawn row) {
  return sql_rows(run->model, "SELECT * FROM t WHERE " KEY_IS, row.a, row.b);
}

static void write_row(Run *run, Drawn row, bool replaces) {
  const MedleyValue values[] = {INT(row.a), TEXT(row.b), integer_or_null(row.u),
                                integer_or_null(row.v)};
  const int code =
      sql_try(run->model, "INSERT INTO t VALUES (%d, %Q, iif(%d < 0, NULL, %d), nullif(%d, -1)) %s",
              row.a, row.b, row.u, row.u, row.v,
              replaces ? "ON CONFLICT (a, b) DO UPDATE SET u = excluded.u, v = excluded.v" : "");
  expect_outcome(
      run, replaces ? medley_put(run->c.t, values, 4) : medley_insert(run->c.t, values, 4, NULL),
      code == SQLITE_OK                      ? MEDLEY_OK
      : code == SQLITE_CONSTRAINT_PRIMARYKEY ? MEDLEY_EXISTS
                                             : MEDLEY_CONSTRAINT);
}

static void remove_row(Run *run, Drawn row) {
  sql_run(run->model, "DELETE FROM t WHERE " KEY_IS, row.a, row.b);
  expect_outcome(run, medley_remove(run->c.t, VALUES(INT(row.a), TEXT(row.b))),
                 sqlite3_changes(run->model) == 1 ? MEDLEY_OK : MEDLEY_NOT_FOUND);
}

static void walk_range(Run *run, Drawn low, Drawn high) {
  const bool backward = draw(run, 2);
  const bool by_key = draw(run, 2) && strcmp(variant_kind(run->variant), "hash") != 0;
  const char *order = backward ? "DESC" : "";
  const MedleyRange of_key = {NULL, VALUES(INT(low.a), TEXT(low.b)), VALUES(INT(high.a)), backward};
  const MedleyRange of_v = {"by_v", VALUES(INT(low.v)), VALUES(INT(high.v), INT(high.a)), backward};
  const char *expected =
      by_key ? sql_rows(run->model,
                        "SELECT * FROM t WHERE (a, b) >= (%d, %Q) AND a <= %d ORDER BY a %s, b %s",
                        low.a, low.b, high.a, order, order)
             : sql_rows(run->model,
                        "SELECT * FROM t WHERE v >= %d AND (v, a) <= (%d, %d)"
                        " ORDER BY v %s, a %s, b %s",
                        low.v, high.v, high.a, order, order, order);
  expect_rows(run, walked(run->c.t, by_key ? &of_key : &of_v, 4), expected);
}

static void end_transaction(Run *run, bool commits) {
  sql_run(run->model, commits ? "COMMIT" : "ROLLBACK");
  if (commits)
    expect_outcome(run, medley_commit(run->c.db), MEDLEY_OK);
  else
    medley_abort(run->c.db);
  if (run->variant >= DURABLE && draw(run, 30) == 0) {
    clients_close(run->c);
    run->c = clients_open(run->variant, NULL);
  }
  expect_same(run->model, run->c.sql, "SELECT * FROM t ORDER BY a, b");
}

static void begin_or_end(Run *run) {
  if (!sqlite3_get_autocommit(run->model)) {
    end_transaction(run, draw(run, 3) > 0);
    return;
  }
  sql_run(run->model, "BEGIN");
  expect_outcome(run, medley_begin(run->c.db), MEDLEY_OK);
}

static void take_step(Run *run) {
  const Drawn row = draw_row(run);
  const int choice = draw(run, 16);
  if (choice < 8)
    write_row(run, row, choice < 4);
  else if (choice < 11)
    remove_row(run, row);
  else if (choice < 13)
    expect_rows(run, got(run->c.t, VALUES(INT(row.a), TEXT(row.b)), 4), modelled_row(run, row));
  else if (choice < 15)
    walk_range(run, row, draw_row(run));
  else
    begin_or_end(run);
}

START_TEST(random_calls_match_an_ordinary_table) {
  Run run = {_i, clients_open(_i, DDL), sql_connect(":memory:"), .random = (uint64_t)_i};
  sql_run(run.model, DDL);
  for (; run.step < test_size(3000, 300000); run.step++)
    take_step(&run);
  ck_assert(run.outcomes[MEDLEY_OK] && run.outcomes[MEDLEY_NOT_FOUND] &&
            run.outcomes[MEDLEY_EXISTS] && run.outcomes[MEDLEY_CONSTRAINT]);
  medley_abort(run.c.db);
  clients_close(run.c);
  sql_close(run.model);
}
END_TEST

Suite *model_suite(void) {
  Suite *suite = suite_create("model");
  add_variant_test(suite_case(suite, "model"), random_calls_match_an_ordinary_table);
  return suite;
}
