#include "tests/durable/crash/verdict.h"

#include <stdio.h>
#include <string.h>

static char complaint[1024];

#define COMPLAIN(...) (sqlite3_snprintf(sizeof complaint, complaint, __VA_ARGS__), false)

// -1 if there is no such row, or no such table.
static long long query(sqlite3 *db, const char *format, int writer) {
  char *sql = sqlite3_mprintf(format, writer);
  sqlite3_stmt *statement = NULL;
  long long result = -1;
  if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) == SQLITE_OK &&
      sqlite3_step(statement) == SQLITE_ROW)
    result = sqlite3_column_int64(statement, 0);
  sqlite3_finalize(statement);
  sqlite3_free(sql);
  return result;
}

static bool items_match(sqlite3 *db, int writer, const Model *model) {
  char expected[SLOTS * 40] = "";
  size_t length = 0;
  for (int slot = 0; slot < SLOTS; slot++) {
    const Item item = model->items[slot];
    if (item.seed != 0)
      length += (size_t)snprintf(expected + length, sizeof expected - length, "%s%d|%lld|%d|1",
                                 length > 0 ? " " : "", slot, (long long)item.seed, item.size);
  }
  const char *found = sql_rows(db,
                               "SELECT slot, seed, length(body), body = noise(seed, length(body)) "
                               "FROM item WHERE writer = %d ORDER BY slot",
                               writer);
  size_t same = 0;
  while (same < length && found[same] == expected[same])
    same++;
  same -= same < 40 ? same : 40;
  return strcmp(found, expected) == 0 || COMPLAIN("writer %d has rows ...%.120s, not ...%.120s",
                                                  writer, found + same, expected + same);
}

static bool extra_matches(sqlite3 *db, int writer, const Model *model) {
  const long long seed = query(db, "SELECT sum(seed) FROM extra%d", writer);
  const long long indexes =
      query(db, "SELECT count(*) FROM medley_schema WHERE name = 'by_seed%d'", writer);
  const bool exists = model->extra_seed != 0;
  return (seed == (exists ? model->extra_seed : -1) && indexes == exists) ||
         COMPLAIN("table extra%d holds %lld with %lld indexes, not %lld", writer, seed, indexes,
                  (long long)model->extra_seed);
}

static bool count_is_promised(const Ledger *ledger, int writer, long long steps, Promise promise) {
  const Account *account = &ledger->accounts[writer];
  const long long least = promise == KEEPS_SYNCED ? account->synced : account->acknowledged;
  return (steps >= least && steps <= account->attempted) ||
         COMPLAIN("writer %d has %lld steps, not %lld to %lld", writer, steps, least,
                  (long long)account->attempted);
}

static bool tables_are_right(sqlite3 *db, const Ledger *ledger, Promise promise) {
  static const char *const steps_query = "SELECT steps FROM progress WHERE writer = %d";
  long long total = 0;
  for (int writer = 0; writer < WRITERS; writer++) {
    const long long steps = query(db, steps_query, writer);
    if (!count_is_promised(ledger, writer, steps, promise))
      return false;
    const Model model = model_after(&ledger->accounts[writer], steps);
    if (!items_match(db, writer, &model) || !extra_matches(db, writer, &model))
      return false;
    if (query(db, "SELECT seen FROM progress WHERE writer = %d", writer) >
        query(db, steps_query, (writer + 1) % WRITERS))
      return COMPLAIN("writer %d read from a step that is lost", writer);
    total += model.dependent_steps;
  }
  if (query(db, "SELECT total FROM shared WHERE id = %d", 1) != total)
    return COMPLAIN("the shared row does not count %lld steps", total);
  const char *check = sql_rows(db, "SELECT medley_check()");
  return strcmp(check, "ok") == 0 || COMPLAIN("%s", check);
}

static bool store_is_right(sqlite3 *db, const char *path, const Ledger *ledger, Promise promise) {
  if (sql_try(db, "SELECT medley_open(%Q)", path) != SQLITE_OK)
    return COMPLAIN("%s", sqlite3_errmsg(db));
  if (sql_integer(db, "SELECT count(*) FROM medley_schema") > 0)
    return tables_are_right(db, ledger, promise);
  bool may_be_empty = true;
  for (int writer = 0; writer < WRITERS; writer++)
    may_be_empty &= count_is_promised(ledger, writer, 0, promise);
  return may_be_empty;
}

const char *verdict_on(const char *path, const Ledger *ledger, Promise promise) {
  sqlite3 *db = connect_with_noise();
  const bool right = store_is_right(db, path, ledger, promise);
  sql_close(db);
  return right ? NULL : complaint;
}
