#include "engine/store/registry.h"

#include <stdlib.h>

#define MEMORY_PREFIX ":memory:"

// Two spellings of a path that does not exist yet cannot be told apart, so durable stores open and
// close one at a time, under `transition_lock`. Finding an open store needs only `list_lock`.
// Locking and unlocking a default mutex fail only on misuse.
static pthread_mutex_t transition_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static Store *open_stores;
static bool watches_forks;

static void before_fork(void) {
  pthread_mutex_lock(&transition_lock);
  pthread_mutex_lock(&list_lock);
}

static void after_fork(void) {
  pthread_mutex_unlock(&list_lock);
  pthread_mutex_unlock(&transition_lock);
}

static void after_fork_in_child(void) {
  for (Store *store = open_stores; store != NULL; store = store->next) {
    if (store->durability != NULL) {
      atomic_store(&store->durability->log.inherited, true);
      file_disown(&store->durability->log.pool.file);
    }
  }
  after_fork();
}

static bool is_memory_name(const char *name) {
  return strncmp(name, MEMORY_PREFIX, strlen(MEMORY_PREFIX)) == 0;
}

static bool has_identity(const Store *store, FileIdentity identity) {
  if (store->durability == NULL)
    return false;
  const FileIdentity own = store->durability->log.pool.file.identity;
  return own.device == identity.device && own.inode == identity.inode;
}

bool registry_names(const char *name, const Store *store) {
  FileIdentity identity;
  if (is_memory_name(name))
    return store->durability == NULL &&
           strcmp(name, store->name == NULL ? MEMORY_PREFIX : store->name) == 0;
  return file_identify(name, &identity) && has_identity(store, identity);
}

static Store *join_open_store(const char *name) {
  FileIdentity identity = {0};
  const bool in_memory = is_memory_name(name);
  if (!in_memory && !file_identify(name, &identity))
    return NULL;
  pthread_mutex_lock(&list_lock);
  Store *store = open_stores;
  while (store != NULL &&
         (store_is_inherited(store) ||
          !(in_memory ? registry_names(name, store) : has_identity(store, identity))))
    store = store->next;
  if (store != NULL)
    store->users++;
  pthread_mutex_unlock(&list_lock);
  return store;
}

static Status create_named_volatile(const char *name, Store **store) {
  TRY(store_create_volatile(store));
  (*store)->name = strdup(name);
  if ((*store)->name != NULL)
    return STATUS_OK;
  store_destroy(*store);
  return STATUS_NO_MEMORY;
}

static Status create_shared(const char *name, Store **store, Error *error) {
  if (!watches_forks && pthread_atfork(before_fork, after_fork, after_fork_in_child) != 0)
    return STATUS_NO_MEMORY;
  watches_forks = true;
  TRY(is_memory_name(name) ? create_named_volatile(name, store)
                           : store_create_durable(name, store, error));
  pthread_mutex_lock(&list_lock);
  (*store)->users = 1;
  (*store)->next = open_stores;
  open_stores = *store;
  pthread_mutex_unlock(&list_lock);
  return STATUS_OK;
}

Status registry_open(const char *name, Store **store, Error *error) {
  if (strcmp(name, MEMORY_PREFIX) == 0) {
    TRY(store_create_volatile(store));
    (*store)->users = 1;
    return STATUS_OK;
  }
  *store = join_open_store(name);
  if (*store != NULL)
    return STATUS_OK;
  pthread_mutex_lock(&transition_lock);
  *store = join_open_store(name);
  const Status status = *store != NULL ? STATUS_OK : create_shared(name, store, error);
  pthread_mutex_unlock(&transition_lock);
  return status;
}

// Leaves the store, unless this is its last user and `even_if_last` is false. Returns who is left.
static uint32_t leave(Store *store, bool even_if_last) {
  pthread_mutex_lock(&list_lock);
  const uint32_t others = store->users - 1;
  if (others > 0 || even_if_last)
    store->users = others;
  for (Store **link = &open_stores; store->users == 0 && *link != NULL; link = &(*link)->next) {
    if (*link == store) {
      *link = store->next;
      break;
    }
  }
  pthread_mutex_unlock(&list_lock);
  return others;
}

void registry_close(Store *store) {
  if (store_is_inherited(store))
    return;
  if (store->durability == NULL) {
    if (leave(store, true) == 0)
      store_destroy(store);
  } else if (leave(store, false) == 0) {
    pthread_mutex_lock(&transition_lock);
    if (leave(store, true) == 0)
      store_destroy(store);
    pthread_mutex_unlock(&transition_lock);
  }
}

uint32_t registry_users(const Store *store) {
  pthread_mutex_lock(&list_lock);
  const uint32_t users = store->users;
  pthread_mutex_unlock(&list_lock);
  return users;
}
