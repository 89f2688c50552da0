#include "tests/fuzz/client.h"
#include "tests/fuzz/targets.h"

// A script that fails leaves the schema as it was.
static bool run_script(sqlite3 *db, Bytes script) {
  CLIENT_REQUIRE(db, client_try(db, "CREATE TEMP TABLE earlier AS SELECT * FROM medley_schema"));
  if (client_try_with(db, "SELECT medley_ddl(?)", script))
    return true;
  CLIENT_REQUIRE(db, client_holds(db, "SELECT (SELECT group_concat(sql) FROM temp.earlier) IS"
                                      " (SELECT group_concat(sql) FROM medley_schema)"));
  return false;
}

bool fuzz_table(Bytes input) {
  const uint8_t *newline = input.size == 0 ? NULL : memchr(input.data, '\n', input.size);
  const size_t size = newline == NULL ? input.size : (size_t)(newline - input.data);
  sqlite3 *db = client_connect();
  CLIENT_REQUIRE(db, client_try(db, "SELECT medley_open(':memory:')"));
  bool accepted = client_try(db, "CREATE VIRTUAL TABLE t USING medley(%.*s)", (int)size,
                             size == 0 ? "" : (const char *)input.data);
  CLIENT_REQUIRE(db, client_holds(db, "SELECT count(*) FROM medley_schema") == accepted);
  client_try(db, "INSERT INTO t DEFAULT VALUES");
  if (newline != NULL)
    accepted &= run_script(db, (Bytes){newline + 1, input.size - size - 1});
  client_exercise(db);
  client_close(db);
  return accepted;
}
