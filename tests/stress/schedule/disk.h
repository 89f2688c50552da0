// A pretend disk under one pool, which holds what was flushed and nothing else.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_DISK_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_DISK_H

#include "pmem/mapping.h"

typedef enum Crash {
  CRASH_KILL, // the page cache survives
  CRASH_POWER,
  CRASH_KINDS,
} Crash;

// Counts all that the mapping now holds as flushed, and follows it until disk_detach.
void disk_attach(const Mapping *mapping);
void disk_detach(void);

// Writes the file that a crash at this instant would leave.
void disk_save(Crash crash, const char *path);

#endif
