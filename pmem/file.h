// The pool's file: opening it, keeping other processes out, and giving it disk blocks.
#ifndef MEDLEY_PMEM_FILE_H
#define MEDLEY_PMEM_FILE_H

#include <stddef.h>
#include <stdint.h>

#include "pmem/fault.h"

typedef struct FileIdentity {
  uint64_t device;
  uint64_t inode;
} FileIdentity;

// The lock has a descriptor of its own, which is never mapped. A forked child can then let go of
// the lock by closing it, and the lock dies with the process that took it.
typedef struct PoolFile {
  int descriptor;
  int lock_descriptor;
  FileIdentity identity;
  size_t size; // when it was opened
} PoolFile;

// False if there is no such file.
bool file_identify(const char *path, FileIdentity *identity);

// Opens and locks a regular file, creating an empty one if there is none.
bool file_open(PoolFile *file, const char *path, Fault *fault);
void file_close(PoolFile *file);

// In a forked child: lets go of the lock, which stays with the parent. Async-signal-safe.
void file_disown(PoolFile *file);

bool file_read(const PoolFile *file, void *data, size_t size, size_t offset, Fault *fault);
bool file_write(const PoolFile *file, const void *data, size_t size, size_t offset, Fault *fault);

// Gives a range its disk blocks, so that a store through the mapping cannot raise SIGBUS.
bool file_allocate(const PoolFile *file, size_t offset, size_t size, Fault *fault);
bool file_sync(const PoolFile *file, Fault *fault);

// Makes the name `path` durable.
bool file_sync_folder(const char *path, Fault *fault);

#endif
