#include "tests/faults/workloads.h"

#define SQL(text)                                                                                  \
  { STEP_SQL, text, NULL }
#define DDL(text)                                                                                  \
  { STEP_DDL, text, NULL }
#define DO(kind)                                                                                   \
  { kind, NULL, NULL }
#define STEPS(...) ((const Step[]){__VA_ARGS__, DO(STEP_END)})

#define SERIES(last) "WITH s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < " #last ") "

#define ACCOUNTS                                                                                   \
  DO(STEP_OPEN),                                                                                   \
      DDL("CREATE TABLE a(id INTEGER PRIMARY KEY, owner TEXT UNIQUE DEFAULT (hex(17)),"            \
          " n INT NOT NULL DEFAULT 7 CHECK (n >= 0))"),                                            \
      SQL("INSERT INTO a VALUES (1, 'ann', 10), (2, 'bob', 20), (3, '33', 30)")

#define PLAIN_TABLE DO(STEP_OPEN), DDL("CREATE TABLE p(id INTEGER PRIMARY KEY, v)")

#define QUEUE                                                                                      \
  DO(STEP_OPEN),                                                                                   \
      {STEP_CUSTOM, "CREATE VIRTUAL TABLE q USING medley(job UNIQUE, index=queue)",                \
       "CREATE TABLE q(job UNIQUE)"},                                                              \
      SQL("INSERT INTO q VALUES ('m'), ('k')")

#define HOST_FILE                                                                                  \
  {                                                                                                \
    STEP_CUSTOM,                                                                                   \
        "ATTACH 'host.db' AS host; PRAGMA host.synchronous = OFF;"                                 \
        "PRAGMA host.journal_mode = MEMORY; CREATE TABLE IF NOT EXISTS host.h(v)",                 \
        NULL                                                                                       \
  }
#define WRITE_HOST_FILE                                                                            \
  { STEP_CUSTOM, "REPLACE INTO h(rowid, v) VALUES (1, random())", NULL }

const char IMPORTED_SQL[] =
    "CREATE TABLE i(id INTEGER PRIMARY KEY AUTOINCREMENT, v); CREATE INDEX i_v ON i(v);"
    "INSERT INTO i VALUES (1, 'one'), (5, x'05'); CREATE VIEW left_behind AS SELECT 1";

const Workload WORKLOADS[] = {
    {"open", STEPS(DO(STEP_CLOSE)), STEPS(DO(STEP_OPEN), DO(STEP_CLOSE)), false},
    {"reopen",
     STEPS(ACCOUNTS, SQL("DELETE FROM a WHERE id = 2"), SQL("UPDATE a SET n = 1"), DO(STEP_CLOSE)),
     STEPS(DO(STEP_OPEN), SQL("INSERT INTO a VALUES (4, 'dee', 4)"), DO(STEP_CLOSE)), true},
    {"create virtual table", STEPS(DO(STEP_OPEN)),
     STEPS({STEP_CUSTOM, "CREATE VIRTUAL TABLE h USING medley(k TEXT PRIMARY KEY, v, index=hash)",
            "CREATE TABLE h(k TEXT PRIMARY KEY, v)"},
           SQL("INSERT INTO h VALUES ('k', 1)"), SQL("DROP TABLE h")),
     false},
    {"create table", STEPS(DO(STEP_OPEN)),
     STEPS(DDL("CREATE TABLE c(id INTEGER PRIMARY KEY AUTOINCREMENT, v TEXT UNIQUE DEFAULT 0)"),
           SQL("INSERT INTO c(id) VALUES (9)"), SQL("DELETE FROM c"), DDL("DROP TABLE c")),
     false},
    {"indexes", STEPS(PLAIN_TABLE, SQL("INSERT INTO p VALUES (1, 'x'), (2, 'y')")),
     STEPS(DDL("CREATE UNIQUE INDEX p_v ON p(v DESC)"), DDL("DROP INDEX p_v"), DO(STEP_CLOSE)),
     false},
    {"add column", STEPS(PLAIN_TABLE, SQL("INSERT INTO p VALUES (1, 'x')")),
     STEPS(DDL("ALTER TABLE p ADD COLUMN w DEFAULT 5")), false},
    {"rename", STEPS(PLAIN_TABLE, SQL("INSERT INTO p VALUES (1, 'x')")),
     STEPS(SQL("ALTER TABLE p RENAME TO q")), false},
    {"DDL in a transaction", STEPS(PLAIN_TABLE),
     STEPS(SQL("BEGIN"), SQL("INSERT INTO p VALUES (1, 'x')"), DDL("CREATE TABLE t(x, y)"),
           SQL("INSERT INTO t VALUES (1, 2)"), SQL("COMMIT")),
     false},
    {"inserts", STEPS(ACCOUNTS, DO(STEP_OPEN)),
     STEPS(SQL("INSERT INTO a(id) VALUES (4)"), SQL("INSERT INTO a VALUES (5, 5.5, '6')"),
           SQL("INSERT INTO a VALUES (6, 'fay', 1), (7, 'gus', -1)"),
           SQL("INSERT INTO a VALUES (6, 'ann', 1)"),
           SQL("INSERT OR REPLACE INTO a VALUES (1, 'bob', NULL)"),
           SQL("INSERT OR IGNORE INTO a VALUES (8, 'bob', 1), (9, NULL, 1)")),
     false},
    {"updates and deletes", STEPS(ACCOUNTS),
     STEPS(SQL("UPDATE a SET n = n + 1 WHERE id = 1"), SQL("UPDATE a SET id = 9 WHERE id = 2"),
           SQL("UPDATE a SET owner = owner || '!', n = n * 1000"), SQL("UPDATE a SET n = 2 - id"),
           SQL("DELETE FROM a WHERE owner = 'ann!'"), SQL("DELETE FROM a"), DO(STEP_CLOSE)),
     false},
    {"savepoints", STEPS(ACCOUNTS),
     STEPS(SQL("BEGIN"), SQL("SELECT sum(n) FROM a"), SQL("UPDATE a SET n = n + 1"),
           SQL("SAVEPOINT s"), SQL("DELETE FROM a WHERE id < 3"),
           SQL("INSERT INTO a VALUES (4, 'ann', 4)"), SQL("ROLLBACK TO s"),
           SQL("UPDATE a SET owner = 'cy' WHERE id = 3"), SQL("RELEASE s"), SQL("COMMIT"),
           SQL("BEGIN"), SQL("DELETE FROM a"), SQL("ROLLBACK")),
     false},
    {"two-phase commit", STEPS(PLAIN_TABLE, HOST_FILE),
     STEPS(SQL("BEGIN"), WRITE_HOST_FILE, SQL("INSERT INTO p VALUES (1, 'x')"), SQL("COMMIT")),
     false},
    {"queue", STEPS(QUEUE),
     STEPS(SQL("INSERT INTO q VALUES ('z'), ('a'), (NULL)"), SQL("BEGIN"),
           SQL("DELETE FROM q WHERE rowid = (SELECT rowid FROM q ORDER BY rowid LIMIT 1)"),
           SQL("REPLACE INTO q VALUES ('b'), ('k')"), SQL("COMMIT"),
           SQL("SELECT job FROM q ORDER BY rowid"), DO(STEP_CLOSE)),
     false},
    {"two-phase enqueue", STEPS(QUEUE, HOST_FILE),
     STEPS(SQL("BEGIN"), WRITE_HOST_FILE, SQL("INSERT INTO q VALUES ('x')"), SQL("COMMIT")), false},
    {"scans", STEPS(ACCOUNTS),
     STEPS(SQL("BEGIN"), SQL("SELECT * FROM a WHERE id > 1 ORDER BY id DESC"),
           SQL("SELECT * FROM a WHERE id = 17"), SQL("SELECT id FROM a WHERE owner = 33"),
           SQL("SELECT * FROM a WHERE owner IN ('bob', 'ann', 'zed') ORDER BY 1"),
           SQL("SELECT * FROM a WHERE id = 1 OR owner >= 'b' ORDER BY 1"),
           SQL("SELECT x.id, y.id FROM a x JOIN a y ON y.owner = x.n + 3 ORDER BY 1"),
           SQL("DELETE FROM a WHERE id = 1"), SQL("COMMIT"),
           {STEP_CUSTOM, "SELECT * FROM medley_stats, medley_schema", NULL},
           {STEP_CUSTOM, "SELECT medley_sync(), medley_check()", NULL}),
     false},
    {"growth and shrinking", STEPS(PLAIN_TABLE),
     STEPS(SQL(SERIES(80) "INSERT INTO p SELECT i * 37 % 101, i FROM s"),
           SQL("DELETE FROM p WHERE v > 2"), DO(STEP_CLOSE)),
     false},
    {"large rows", STEPS(PLAIN_TABLE),
     STEPS(SQL("INSERT INTO p VALUES (1, zeroblob(200000)), (2, zeroblob(1100000))"),
           SQL("DELETE FROM p"), DO(STEP_CLOSE)),
     false},
    {"backup", STEPS(ACCOUNTS), STEPS(DO(STEP_BACKUP)), false},
    {"export", STEPS(ACCOUNTS, DDL("CREATE INDEX a_n ON a(n)")), STEPS(DO(STEP_EXPORT)), false},
    {"import", STEPS(DO(STEP_OPEN)),
     STEPS({STEP_CUSTOM, "SELECT medley_import('" IMPORTED_PATH "')", IMPORTED_SQL}), false},
};

const size_t WORKLOAD_COUNT = sizeof WORKLOADS / sizeof *WORKLOADS;
