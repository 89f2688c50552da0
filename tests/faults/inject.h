// Makes the Nth call of some kind fail, and counts what the process holds. The calls are
// intercepted by the linker (see Makefile.inc) and through SQLite's own hooks.
#ifndef MEDLEY_TESTS_FAULTS_INJECT_H
#define MEDLEY_TESTS_FAULTS_INJECT_H

#include <stdbool.h>
#include <stdint.h>

typedef enum CallKind {
  CALL_MALLOC,        // malloc and its kin, and with them every block of the store's heap
  CALL_SQLITE_MALLOC, // SQLite's allocations, and the extension's through SQLite
  CALL_SYSTEM,        // system calls, threads and libpmem2
  CALL_ANONYMOUS_MMAP // which is where the real heap gets its memory
} CallKind;

typedef struct Injection {
  CallKind kind;
  uint64_t first; // of the calls that fail, from 1
  bool persists;
} Injection;

typedef enum Resource {
  RESOURCE_BLOCKS,
  RESOURCE_SQLITE_BLOCKS,
  RESOURCE_MAPPED_BYTES,
  RESOURCE_PMEM2_OBJECTS,
  RESOURCE_THREADS,
  RESOURCE_DESCRIPTORS,
  RESOURCE_COUNT
} Resource;

typedef struct Holdings {
  int64_t counts[RESOURCE_COUNT];
} Holdings;

// Both come before any other use of SQLite.
void inject_hook_sqlite_memory(void);
void inject_hook_sqlite_files(void);

// Calls are counted, and can fail, only while injection is enabled.
void inject_plan(Injection injection);
void inject_enable(bool enabled);

// The first call that was made to fail since the plan, or NULL.
const char *inject_victim(void);

Holdings inject_holdings(void);

// Says what the process has leaked since it held `before`, or is NULL.
const char *inject_leak(Holdings before);

// For the interceptors.
bool inject_fails(CallKind kind, const char *name);
void inject_count(Resource resource, int64_t change);

#endif
