// Copies the records that still matter out of a segment, so that the keeper can free it.
//
// The indexes alone say what matters: a row's record does if the row's newest version points to it.
// Moving it changes only that pointer, so it conflicts with nobody. The copy is labelled "true as
// of" a label read before the cleaner's snapshot. Any commit that replaces the row is not in that
// snapshot, so has a higher label, and wins in recovery.
//
// A tombstone matters while its key is absent and some other segment may hold an older row.
#ifndef MEDLEY_STORE_CLEANER_H
#define MEDLEY_STORE_CLEANER_H

#include "engine/log/keeper.h"

// A Cleaner, whose context is an Access that is used for nothing else. After a failure, the next
// cleaning of that segment goes on from there, so that no tombstone is copied twice.
bool cleaner_clean(void *context, Cleaning *cleaning);

#endif
