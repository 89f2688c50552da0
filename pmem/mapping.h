// A file mapped at an address that never changes as it grows, and its flushing.
#ifndef MEDLEY_PMEM_MAPPING_H
#define MEDLEY_PMEM_MAPPING_H

#include <stddef.h>
#include <stdint.h>

#include "pmem/nvm.h"

typedef struct SyncGate SyncGate;

// All zeros is closed. One thread at a time may extend it, while any number flush.
typedef struct Mapping {
  uint8_t *base;
  size_t capacity; // of address space
  size_t size;     // mapped so far
  Nvm nvm;
  void *reservation; // `base` is its first huge page
  SyncGate *gate;
} Mapping;

// Ranges that one thread is making durable together. Start with all zeros but for `mapping`.
typedef struct Flush {
  const Mapping *mapping;
  const uint8_t *low;
  const uint8_t *high;
} Flush;

// Reserves address space for a file of `file_size` bytes to grow in.
bool mapping_open(Mapping *mapping, size_t file_size, Fault *fault);

// Maps the file up to `size`, which it has already reached.
bool mapping_extend(Mapping *mapping, int descriptor, size_t size, Fault *fault);

void mapping_close(Mapping *mapping);

void flush_add(Flush *flush, const void *start, size_t size);

// On success, what the ranges held when they were added survives a power failure.
bool flush_finish(Flush *flush, Fault *fault);

// Flushes the whole file, with its size.
bool mapping_sync_file(const Mapping *mapping, int descriptor, Fault *fault);

bool mapping_persist(const Mapping *mapping, const void *start, size_t size, Fault *fault);

#endif
