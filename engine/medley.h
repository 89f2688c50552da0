// Medley's tables from C, with no SQL and no SQLite. Link with `pkg-config --libs medley`.
//
// A *store* holds tables. A *connection* (Medley) uses one store, and has at most one transaction.
// Any number of connections write at once, and their transactions are strictly serializable. The
// SQLite extension is this same library, so within a process both work on the same stores.
//
//     static MedleyStatus count_visit(Medley *db, void *counters) {
//       const MedleyValue key = medley_text("visits");
//       MedleyValue row[2] = {key, medley_integer(0)};
//       const MedleyStatus status = medley_get(counters, &key, 1, row, 2);
//       if (status != MEDLEY_OK && status != MEDLEY_NOT_FOUND)
//         return status;
//       row[1].integer++;
//       return medley_put(counters, row, 2);
//     }
//     ...
//     if (medley_run(db, count_visit, counters) != MEDLEY_OK)
//       report(medley_message(db));
//
// Threads. A connection, with its tables and cursors, is for one thread at a time, and may move
// between threads. Give each thread its own. After fork(), a child's calls on a durable store that
// it has inherited fail with MEDLEY_MISUSE.
//
// Errors. A call that fails changes nothing, and leaves a transaction open unless it says not.
// medley_message() then gives the cause. Any call may fail with MEDLEY_NO_MEMORY or MEDLEY_MISUSE,
// and any that reads a row with MEDLEY_BUSY or MEDLEY_CORRUPT. The library never prints or exits.
// A call that opens a table or a cursor sets it to NULL if it fails.
#ifndef MEDLEY_H
#define MEDLEY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MEDLEY_API __attribute__((visibility("default")))

typedef struct Medley Medley;
typedef struct MedleyTable MedleyTable;
typedef struct MedleyCursor MedleyCursor;

// Later releases may add failures, and will not renumber these.
typedef enum MedleyStatus {
  MEDLEY_OK = 0,
  MEDLEY_NOT_FOUND = 1,  // no such row, table or index; or the cursor is at its end
  MEDLEY_EXISTS = 2,     // the key, or the table's name, is taken
  MEDLEY_CONFLICT = 3,   // another transaction committed first; running this one again is safe
  MEDLEY_CONSTRAINT = 4, // the row breaks NOT NULL or UNIQUE, or a value does not suit its column
  MEDLEY_ERROR = 5,      // the request cannot be met
  MEDLEY_MISUSE = 6,     // a bad argument, or calls in the wrong order
  MEDLEY_NO_MEMORY = 7,
  MEDLEY_BUSY = 8,    // a SQL transaction that also writes a database file has stalled on the row
  MEDLEY_TOO_BIG = 9, // a row is over 500 MB, or the text and blobs in a key are over 1 MiB
  MEDLEY_IN_USE = 10, // another process has the store open
  MEDLEY_CANNOT_OPEN = 11,
  MEDLEY_CORRUPT = 12,
  MEDLEY_FULL = 13,      // the disk is; writing works again once there is room
  MEDLEY_IO = 14,        // a flush has failed
  MEDLEY_READ_ONLY = 15, // a flush failed earlier; close every connection, and open it again
} MedleyStatus;

// The release, such as "0.1.0".
MEDLEY_API const char *medley_version(void);

// ---- Values ----

typedef enum MedleyType {
  MEDLEY_NULL = 0,
  MEDLEY_INTEGER = 1,
  MEDLEY_REAL = 2, // never a NaN
  MEDLEY_TEXT = 3, // UTF-8
  MEDLEY_BLOB = 4,
} MedleyType;

// Bytes that you pass in are copied. Bytes that you get back are the library's. They last until the
// transaction ends, or outside one until the connection's next medley_get, medley_next or
// medley_close_cursor. They are not aligned. Text among them is followed by a NUL, unless it holds
// one.
typedef struct MedleyValue {
  MedleyType type;
  size_t size; // of text or a blob, in bytes
  union {
    int64_t integer;
    double real;
    const char *text;
    const void *blob;
  };
} MedleyValue;

static inline MedleyValue medley_null(void) {
  const MedleyValue value = {MEDLEY_NULL, 0, {0}};
  return value;
}

static inline MedleyValue medley_integer(int64_t integer) {
  const MedleyValue value = {MEDLEY_INTEGER, 0, {integer}};
  return value;
}

static inline MedleyValue medley_real(double real) {
  MedleyValue value = {MEDLEY_REAL, 0, {0}};
  value.real = real;
  return value;
}

// A NULL pointer gives a NULL value.
static inline MedleyValue medley_text(const char *text) {
  MedleyValue value = {text ? MEDLEY_TEXT : MEDLEY_NULL, text ? strlen(text) : 0, {0}};
  value.text = text;
  return value;
}

static inline MedleyValue medley_blob(const void *blob, size_t size) {
  MedleyValue value = {MEDLEY_BLOB, size, {0}};
  value.blob = blob;
  return value;
}

// ---- Connections ----

// Connects to a store. `name` is the path of a durable one, which is created if missing;
// ":memory:NAME" for a volatile one that lasts while the process has a connection to it; or
// ":memory:" for a private one.
//
// Pass `*db` to medley_close even after a failure, when it holds only the message, or is NULL.
// Fails with MEDLEY_CANNOT_OPEN, MEDLEY_IN_USE, MEDLEY_CORRUPT, MEDLEY_FULL or MEDLEY_IO.
MEDLEY_API MedleyStatus medley_open(const char *name, Medley **db);

// Aborts any transaction, and frees the connection with its tables and cursors. The store's last
// connection leaves everything durable. Does nothing to NULL.
MEDLEY_API void medley_close(Medley *db);

// Why the last call failed. Never NULL, and good until the connection's next call.
MEDLEY_API const char *medley_message(const Medley *db);

typedef enum MedleySetting {
  // 1: this connection's commits wait for the disk. With 0, the default, a killed process still
  // loses nothing, but a power failure can lose the last two epochs.
  MEDLEY_SYNC_FULL = 1,
  // How often the store flushes, for all its connections: 1 to 60000 ms, at first 50.
  MEDLEY_EPOCH_MS = 2,
} MedleySetting;

MEDLEY_API MedleyStatus medley_configure(Medley *db, MedleySetting setting, int64_t value);

// Returns once everything committed so far would survive a power failure, or fails with MEDLEY_IO.
MEDLEY_API MedleyStatus medley_sync(Medley *db);

// Copies what is committed to a new store at `path`, while others go on writing. Fails with
// MEDLEY_CANNOT_OPEN if the path is taken, or with MEDLEY_FULL or MEDLEY_IO.
MEDLEY_API MedleyStatus medley_backup(Medley *db, const char *path);

// Checks every checksum, row and index. MEDLEY_CORRUPT's message says what is damaged.
MEDLEY_API MedleyStatus medley_check(Medley *db);

// ---- Transactions ----
//
// A transaction reads one snapshot, plus its own writes. Outside one, each call is a transaction by
// itself, and never fails with MEDLEY_CONFLICT.

// Transactions do not nest.
MEDLEY_API MedleyStatus medley_begin(Medley *db);

// Ends the transaction, whatever the result. A failure has applied nothing, except that MEDLEY_IO
// means committed but perhaps not durable. One that only read tables never fails.
MEDLEY_API MedleyStatus medley_commit(Medley *db);

// Does nothing outside a transaction.
MEDLEY_API void medley_abort(Medley *db);

// Runs `body` in a transaction, and commits if it returns MEDLEY_OK. After a conflict it runs it
// again, until it succeeds, so `body` should have no effects outside the store. Any other status
// from `body` aborts the transaction and is returned. `body` does not itself commit or abort.
typedef MedleyStatus MedleyBody(Medley *db, void *context);
MEDLEY_API MedleyStatus medley_run(Medley *db, MedleyBody *body, void *context);

// ---- Tables ----

typedef enum MedleyKind {
  MEDLEY_AUTO = 0,     // a hash table and a skiplist
  MEDLEY_HASH = 1,     // the fastest, but with no order and no ranges
  MEDLEY_SKIPLIST = 2, // the smallest
  MEDLEY_QUEUE = 3,    // has no key columns; its rowids are in the order of their commits
} MedleyKind;

typedef struct MedleyColumn {
  const char *name;
  MedleyType type; // MEDLEY_NULL declares none, so that it takes any value
  bool not_null;
} MedleyColumn;

// Creates a table whose primary key is its first `key_count` columns, which may be none. A SQL
// connection sees it after its next medley_open(). Fails with MEDLEY_EXISTS if the name is taken.
// Secondary indexes and other constraints are made through SQL.
MEDLEY_API MedleyStatus medley_create_table(Medley *db, const char *name, MedleyKind kind,
                                            const MedleyColumn *columns, size_t column_count,
                                            size_t key_count);

// Fails with MEDLEY_NOT_FOUND if there is none.
MEDLEY_API MedleyStatus medley_drop_table(Medley *db, const char *name);

// Gives the connection's handle for a table, or fails with MEDLEY_NOT_FOUND. The handle lasts as
// long as the connection. Once the table is altered or dropped, calls on it fail with MEDLEY_ERROR
// until it is opened again. From then on, so do the cursors from before it was altered.
MEDLEY_API MedleyStatus medley_open_table(Medley *db, const char *name, MedleyTable **table);

// ---- Rows ----
//
// A row is an array with a value for each column, in the order of their declaration. A key has one
// for each column of the primary key, in that key's order. A table with no primary key has its
// rowid as its key, and as an extra first column.
//
// Writes keep every index, and enforce NOT NULL, UNIQUE and STRICT. Where SQL would convert a value
// between text and a number, they fail with MEDLEY_CONSTRAINT, and so does such a key or bound.
// Integers and reals are converted as in SQL. A DEFAULT never applies, since every column is given.
//
// Only SQL can evaluate a CHECK, so an insert or a put fails with MEDLEY_ERROR if the table has
// one, or has REFERENCES. So does replacing or removing a row that REFERENCES may point to, or
// dropping its table.
//
// Outside a transaction, writes can also fail as medley_commit does.

// Fills `row` with the first `column_count` columns of the row that has this key. If there is none,
// fails with MEDLEY_NOT_FOUND and leaves `row` alone.
MEDLEY_API MedleyStatus medley_get(MedleyTable *table, const MedleyValue *key, size_t key_count,
                                   MedleyValue *row, size_t column_count);

// Adds a row, or fails with MEDLEY_EXISTS. If the key is a rowid or an INTEGER PRIMARY KEY, a NULL
// there has one assigned. `rowid` may be NULL, and otherwise receives the row's, or 0 if it has
// none. A queue takes only NULL there, and inside a transaction gives only a temporary rowid.
MEDLEY_API MedleyStatus medley_insert(MedleyTable *table, const MedleyValue *row,
                                      size_t column_count, int64_t *rowid);

// Replaces the row that has the same key, or else adds it. It never deletes another row to satisfy
// UNIQUE.
MEDLEY_API MedleyStatus medley_put(MedleyTable *table, const MedleyValue *row, size_t column_count);

// Fails with MEDLEY_NOT_FOUND if there is no such row.
MEDLEY_API MedleyStatus medley_remove(MedleyTable *table, const MedleyValue *key, size_t key_count);

// ---- Cursors ----

// The rows from one key to another in an index's order, both included. A bound may be the first few
// columns of a key, and then includes all keys that start so. All zeros is the whole table.
typedef struct MedleyRange {
  const char *index; // the name of a secondary index, or NULL for the primary key
  const MedleyValue *low;
  size_t low_count;
  const MedleyValue *high;
  size_t high_count;
  bool backward; // from `high` to `low`
} MedleyRange;

// Opens a cursor before the first row of a range, or with NULL of the whole table. A MEDLEY_HASH
// table has only that, in no order, and through its secondary indexes.
//
// A cursor that is opened in a transaction works until that ends, and a change to the part that it
// has walked is a conflict. One that is opened outside reads a snapshot of its own, which holds old
// rows in memory until it is closed, and does not work during a transaction. Either may or may not
// show what its own connection writes ahead of it.
MEDLEY_API MedleyStatus medley_open_cursor(MedleyTable *table, const MedleyRange *range,
                                           MedleyCursor **cursor);

// Moves to the next row and reads it as medley_get does, or fails with MEDLEY_NOT_FOUND at the end.
// After any other failure but MEDLEY_MISUSE, the cursor can only be closed.
MEDLEY_API MedleyStatus medley_next(MedleyCursor *cursor, MedleyValue *row, size_t column_count);

// Does nothing to NULL.
MEDLEY_API void medley_close_cursor(MedleyCursor *cursor);

#ifdef __cplusplus
}
#endif

#endif
