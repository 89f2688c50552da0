// Intercepts, through the linker's --wrap, each call by which a pool reaches its medium.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_CALLS_H
#define MEDLEY_TESTS_DURABLE_CRASH_CALLS_H

#include <stdint.h>
#include <sys/types.h>

typedef enum CallKind {
  CALL_MSYNC,
  CALL_SYNC_FILE,
  CALL_SYNC_FOLDER,
  CALL_WRITE,
  CALL_ALLOCATE,
  CALL_FLUSH_LINES,
  CALL_DRAIN,
} CallKind;

// What a call is part of. space_release flushes three times.
typedef enum Purpose {
  PURPOSE_OTHER,
  PURPOSE_EPOCH,
  PURPOSE_TABLES_BEFORE_CHECKPOINT,
  PURPOSE_CHECKPOINT_BEFORE_FREEING,
  PURPOSE_FREEING_BEFORE_REUSE,
} Purpose;

typedef struct Call {
  CallKind kind;
  Purpose purpose;
  size_t offset; // in the file of the pool that was mapped last
  size_t size;
  const uint8_t *mapping; // of that pool
} Call;

// Runs before the call, on its thread. Returns 0, or an errno for the call to fail with.
typedef int CallObserver(const Call *call);

// NULL for none.
void calls_observe(CallObserver *observer);

#endif
