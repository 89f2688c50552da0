// For the keeper's thread: how large the file may be, and the opening of segments within that.
#ifndef MEDLEY_LOG_ALLOTMENT_H
#define MEDLEY_LOG_ALLOTMENT_H

#include "engine/log/keeper.h"

void allotment_resurvey(Keeper *keeper);

// Whether a lane has lately asked for a bulk segment.
bool allotment_is_busy(const Keeper *keeper);

// The units that the file may have beyond twice its live data.
uint64_t allotment_slack(const Keeper *keeper);

// In units. Negative while the file is within its limit for so much live data.
int64_t allotment_excess(const Keeper *keeper, uint64_t live_bytes);

bool allotment_may_grow(const Keeper *keeper);

// NULL, with `fault->kind` 0, if there is no free run and `grow` is false.
Segment *allotment_open(Keeper *keeper, uint32_t wanted, bool for_lane, bool grow, Fault *fault);

// The settled unit with the most room, if that is worth having; else NULL.
Segment *allotment_find_resumable(const Pool *pool);

// Opens `keeper->resumable` again. NULL on failure.
Segment *allotment_resume(Keeper *keeper, Fault *fault);

#endif
