// Persistent memory: whether a file is on it, and libpmem2's routines for flushing cache lines.
// A build without MEDLEY_WITH_PMDK takes every file as ordinary, which is slower there and as safe.
#ifndef MEDLEY_PMEM_NVM_H
#define MEDLEY_PMEM_NVM_H

#include <stddef.h>

#include "pmem/fault.h"

typedef enum Granularity {
  GRANULARITY_PAGE, // an ordinary file
  GRANULARITY_CACHE_LINE,
  GRANULARITY_BYTE,
} Granularity;

// All zeros is an ordinary file.
typedef struct Nvm {
  Granularity granularity;
  int map_flags; // what mmap needs, beside MAP_SHARED, for flushed lines to be durable
  void (*flush_lines)(const void *start, size_t size);
  void (*drain_lines)(void);
  struct pmem2_map *first_page;
} Nvm;

// The file is at least a page long.
bool nvm_open(Nvm *nvm, int descriptor, Fault *fault);
void nvm_close(Nvm *nvm);

#endif
