// Makes a new file appear whole or not at all: it is written under another name, then linked.
#ifndef MEDLEY_PMEM_STAGING_H
#define MEDLEY_PMEM_STAGING_H

#include <limits.h>

#include "pmem/fault.h"

typedef struct StagedFile {
  char path[PATH_MAX];
} StagedFile;

// Creates an empty file beside `target`, which must not exist.
bool staging_begin(StagedFile *staged, const char *target, Fault *fault);

// Gives the file, whose content is durable, its name. Never replaces another.
bool staging_publish(const StagedFile *staged, const char *target, Fault *fault);

// Removes the temporary name.
void staging_end(const StagedFile *staged);

#endif
