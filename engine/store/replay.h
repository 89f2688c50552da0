// Rebuilds a store's catalog and indexes from its pool.
#ifndef MEDLEY_STORE_REPLAY_H
#define MEDLEY_STORE_REPLAY_H

#include "engine/table/access.h"

// For an empty store that nobody else uses yet, whose access has the log of a freshly opened pool.
// The pool is written to only once all of it has been read and found sound.
Status replay_pool(Access *access);

#endif
