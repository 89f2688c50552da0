// The process's open stores, so that connections which name the same one share it.
//
// Its locks are taken only to open and to close. Joining an open store waits for no recovery.
#ifndef MEDLEY_STORE_REGISTRY_H
#define MEDLEY_STORE_REGISTRY_H

#include "engine/store/store.h"

// `name` is ":memory:" for a private volatile store, ":memory:NAME" for a shared one, or a path.
Status registry_open(const char *name, Store **store, Error *error);

// The last user's close destroys the store. A forked child leaves an inherited one as it is.
void registry_close(Store *store);

// Whether `name` is a name of this store.
bool registry_names(const char *name, const Store *store);

// The number of its users.
uint32_t registry_users(const Store *store);

#endif
