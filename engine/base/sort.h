// A stable sort in linear time, for records of one size that start with their 64-bit rank.
#ifndef MEDLEY_BASE_SORT_H
#define MEDLEY_BASE_SORT_H

#include "engine/base/buffer.h"

enum {
  SORTED_RECORD_BYTES = 32
};

Status sort_records(HeapCache *cache, Buffer *records);

#endif
