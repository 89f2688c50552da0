// A store: tables, their indexes and their catalog, in memory or over a pool.
#ifndef MEDLEY_STORE_STORE_H
#define MEDLEY_STORE_STORE_H

#include <pthread.h>

#include "engine/log/keeper.h"
#include "engine/table/access.h"

enum {
  DEFAULT_EPOCH_MILLISECONDS = 50,
  LONGEST_EPOCH_MILLISECONDS = 60 * 1000
};

typedef struct Durability {
  Log log;
  Keeper keeper;
  pthread_t flusher_thread;
  pthread_t keeper_thread;
  bool flusher_started;
  bool keeper_started;
  bool is_open;    // the pool is
  Journal journal; // of the store's own access, which only reads
} Durability;

typedef struct Store {
  Runtime runtime;
  Catalog catalog;
  // The store's own: for recovery, then the cleaner, then closing.
  Access access;
  Error error;
  Durability *durability; // NULL in a volatile store

  // The registry's.
  char *name; // of a shared volatile store
  uint32_t users;
  struct Store *next;
} Store;

Status store_create_volatile(Store **result);

// Opens or creates the pool, recovers it, and starts the background threads.
Status store_create_durable(const char *path, Store **result, Error *error);

// Makes everything durable, and frees everything. No session may remain.
void store_destroy(Store *store);

static inline Log *store_log(const Store *store) {
  return store->durability == NULL ? NULL : &store->durability->log;
}

// Whether this process is a fork of the one that opened this durable store.
static inline bool store_is_inherited(const Store *store) {
  return store->durability != NULL && atomic_load(&store->durability->log.inherited);
}

// Sets up an access with a worker of its own, and takes it down.
Status store_attach(Store *store, Access *access, Error *error, Journal *journal);
void store_detach(Access *access);

#endif
