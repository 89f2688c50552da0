// One connection's means of working on tables: its transaction, the catalog, and scratch space.
#ifndef MEDLEY_TABLE_ACCESS_H
#define MEDLEY_TABLE_ACCESS_H

#include "engine/table/definition.h"
#include "engine/txn/txn.h"

// Ids under which the store keeps its own rows. They are stored.
enum {
  TABLE_ID_DEFINITIONS = 1,
  TABLE_ID_SEQUENCES = 2,
  TABLE_ID_FIRST = 16,
};

// The catalog is itself made of maps, so DDL is as transactional as any write (see catalog.h).
typedef struct Catalog {
  MapSet maps;
  Map *names;       // a table's or an index's name, or a table's id -> the Table; never stored
  Map *definitions; // a table's id -> its stored form
  Map *sequences;   // (a table's id, a worker's id) -> a rowid that AUTOINCREMENT must stay above
  _Atomic uint32_t next_table_id;
  _Atomic bool has_had_references; // set before any table with REFERENCES commits
} Catalog;

// Where a connection last found a queue to begin. That holds for any snapshot from `snapshot` on.
typedef struct QueueHead {
  uint64_t snapshot;
  uint32_t table_id;
  uint32_t key_size;
  uint8_t key[16];
} QueueHead;

typedef struct FollowedRow {
  int64_t temporary;
  int64_t rowid;
  const Map *map;
} FollowedRow;

enum {
  QUEUE_HEADS = 8
};

// What a connection keeps for queue.h.
typedef struct Queues {
  int64_t temporaries; // rowids given out
  int64_t unused;      // the last of them, until a row has it; else 0
  uint64_t era;        // of the last transaction that took one
  Buffer enqueued;
  FollowedRow followed;
  QueueHead heads[QUEUE_HEADS];
} Queues;

typedef struct Access {
  Txn txn;
  Catalog *catalog;
  // If not 0, a snapshot that is still held. Changing a row that has changed since then conflicts.
  uint64_t older_snapshot;
  Buffer key;
  Buffer other_key;
  Buffer values;
  Queues queues;
} Access;

static inline HeapCache *access_cache(const Access *access) {
  return txn_cache(&access->txn);
}

// An id as part of a key. The terminator keeps a prefix from ending in 0xff.
enum {
  ID_KEY_BYTES = 5
};

static inline Bytes id_key(uint8_t *to, uint32_t id) {
  store_u32(to, __builtin_bswap32(id));
  to[4] = 0;
  return (Bytes){to, ID_KEY_BYTES};
}

static inline uint32_t id_from_key(const uint8_t *key) {
  return __builtin_bswap32(load_u32(key));
}

#endif
