#include "tests/fuzz/client.h"
#include "tests/fuzz/targets.h"

// Success shows in `done_sql`. A refusal explains itself, and does nothing.
static bool try_options(const char *sql, Bytes options, const char *done_sql) {
  sqlite3 *db = client_connect();
  const bool accepted = client_try_with(db, sql, options);
  CLIENT_REQUIRE(db, accepted || sqlite3_strglob("medley: *option*", sqlite3_errmsg(db)) == 0);
  CLIENT_REQUIRE(db, client_holds(db, done_sql) == accepted);
  client_close(db);
  return accepted;
}

bool fuzz_options(Bytes input) {
  const bool opens = try_options("SELECT medley_open(':memory:', ?)", input,
                                 "SELECT value FROM medley_stats WHERE name = 'connections'");
  const bool creates = try_options("SELECT medley_ddl('CREATE TABLE t(a)', ?)", input,
                                   "SELECT count(*) FROM medley_schema");
  return opens || creates;
}
