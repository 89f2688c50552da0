// Looks a running store over: its counters, and whether it is sound.
#ifndef MEDLEY_STORE_INSPECT_H
#define MEDLEY_STORE_INSPECT_H

#include "engine/store/session.h"

typedef struct Statistic {
  const char *name;
  const char *text; // the value, unless it is NULL
  uint64_t number;
} Statistic;

enum {
  STATISTIC_COUNT = 18
};

void inspect_statistics(Session *session, Statistic statistics[STATISTIC_COUNT]);

// Checks the pool's checksums, every row, and every index. STATUS_CORRUPT says what is damaged.
Status inspect_check(Session *session);

#endif
