// For the keeper's thread: choosing segments to clean, placing their copies, and freeing them.
#ifndef MEDLEY_LOG_CLEANING_H
#define MEDLEY_LOG_CLEANING_H

#include "engine/log/keeper.h"

// Whether the file is at its limit, and short of free space.
bool cleaning_is_due(const Keeper *keeper);

// Returns whether it cleaned a segment.
bool cleaning_do_one(Keeper *keeper);

// Whether cleaned segments are about to come free, and are not held by a snapshot that lingers.
bool cleaning_will_free(const Keeper *keeper);

// Frees the cleaned segments that are ready, and returns whether there were any.
bool cleaning_release(Keeper *keeper);

// For a Cleaner. Both return the new address, or NULL after filling the cleaning's fault.
const uint8_t *cleaning_relocate(Cleaning *cleaning, const uint8_t *record, size_t size);
const uint8_t *cleaning_add(Cleaning *cleaning, const Record *record);

#endif
