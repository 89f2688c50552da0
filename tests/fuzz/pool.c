#include <unistd.h>

#include "tests/fuzz/client.h"
#include "tests/fuzz/pool_image.h"
#include "tests/fuzz/targets.h"

#define POOL_PATH "fuzzed.medley"
#define OPEN_SQL "SELECT medley_open('" POOL_PATH "')"

// Saved inputs name its records by number, so add to it only at the end. When you save an input,
// reduce its subjects modulo the number of records.
static const char SOUND_STORE_SQL[] = OPEN_SQL
    ";SELECT medley_ddl('"
    "CREATE TABLE a(id INTEGER PRIMARY KEY AUTOINCREMENT, v TEXT UNIQUE, n DEFAULT 3 CHECK(n > 0));"
    "CREATE TABLE b(k TEXT COLLATE NOCASE, r REAL, x ANY, PRIMARY KEY(k, r DESC))"
    " STRICT, WITHOUT ROWID');"
    "SELECT medley_ddl('CREATE TABLE c(k PRIMARY KEY, v); CREATE TABLE d(v)', 'index=hash');"
    "INSERT INTO a VALUES (1, 'a', 1), (2, NULL, x'0001'), (300, 'c', 2.5);"
    "INSERT INTO b VALUES ('a', 1.5, NULL), ('B', -1e300, 'x');"
    "INSERT INTO c VALUES (NULL, 1), (1, 2); INSERT INTO d VALUES (1);"
    "UPDATE a SET n = 9 WHERE id = 1; DELETE FROM a WHERE id = 300;"
    "SELECT medley_ddl('DROP TABLE d; ALTER TABLE c ADD w DEFAULT 4; CREATE INDEX i ON c(w, v)');"
    "SELECT medley_ddl('CREATE TABLE q(job UNIQUE)', 'index=queue');"
    "INSERT INTO q VALUES ('x'), ('y'); DELETE FROM q WHERE job = 'x'";

static void learn_sound_store(void) {
  (void)unlink(POOL_PATH);
  sqlite3 *db = client_connect();
  CLIENT_REQUIRE(db, sqlite3_exec(db, SOUND_STORE_SQL, NULL, NULL, NULL) == SQLITE_OK);
  client_close(db);
  pool_image_learn(POOL_PATH);
}

// What opens must be sound, and must open again after it has been written to.
bool fuzz_pool(Bytes input) {
  static bool has_learnt;
  if (!has_learnt)
    learn_sound_store();
  has_learnt = true;
  pool_image_write(POOL_PATH, input);
  sqlite3 *db = client_connect();
  const bool opens = client_try(db, OPEN_SQL);
  if (opens) {
    client_exercise(db);
    client_close(db);
    db = client_connect();
    CLIENT_REQUIRE(db, client_try(db, OPEN_SQL));
  }
  client_close(db);
  return opens;
}
