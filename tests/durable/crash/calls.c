#include "tests/durable/crash/calls.h"

#include <errno.h>
#include <libpmem2.h>

#include "pmem/space.h"
#include "tests/support/wrap.h"

static _Atomic(CallObserver *) current_observer;
static _Atomic(const uint8_t *) mapping;
static _Atomic(pmem2_flush_fn) real_flush;
static _Atomic(pmem2_drain_fn) real_drain;
static _Thread_local Purpose purpose;

void calls_observe(CallObserver *observer) {
  current_observer = observer;
}

// Sets errno if the call is to fail.
static bool is_allowed(CallKind kind, size_t offset, size_t size) {
  CallObserver *observer = current_observer;
  const int failure =
      observer == NULL ? 0 : observer(&(Call){kind, purpose, offset, size, mapping});
  if ((kind == CALL_MSYNC || kind == CALL_DRAIN) && purpose >= PURPOSE_TABLES_BEFORE_CHECKPOINT &&
      purpose < PURPOSE_FREEING_BEFORE_REUSE)
    purpose++;
  errno = failure;
  return failure == 0;
}

static size_t offset_of(const void *address) {
  return (uintptr_t)address - (uintptr_t)mapping;
}

WRAP(int, msync, void *start, size_t size, int flags) {
  return is_allowed(CALL_MSYNC, offset_of(start), size) ? __real_msync(start, size, flags) : -1;
}

WRAP(int, fdatasync, int file) {
  return is_allowed(CALL_SYNC_FILE, 0, 0) ? __real_fdatasync(file) : -1;
}

WRAP(int, fsync, int folder) {
  return is_allowed(CALL_SYNC_FOLDER, 0, 0) ? __real_fsync(folder) : -1;
}

WRAP(ssize_t, pwrite, int file, const void *data, size_t size, off_t offset) {
  return is_allowed(CALL_WRITE, (size_t)offset, size) ? __real_pwrite(file, data, size, offset)
                                                      : -1;
}

WRAP(int, fallocate, int file, int mode, off_t offset, off_t size) {
  return is_allowed(CALL_ALLOCATE, (size_t)offset, (size_t)size)
             ? __real_fallocate(file, mode, offset, size)
             : -1;
}

WRAP(int, posix_fallocate, int file, off_t offset, off_t size) {
  return is_allowed(CALL_ALLOCATE, (size_t)offset, (size_t)size)
             ? __real_posix_fallocate(file, offset, size)
             : errno;
}

static void flush_lines(const void *start, size_t size) {
  if (is_allowed(CALL_FLUSH_LINES, offset_of(start), size))
    real_flush(start, size);
}

static void drain_lines(void) {
  if (is_allowed(CALL_DRAIN, 0, 0))
    real_drain();
}

WRAP(bool, mapping_open, Mapping *opened, size_t file_size, Fault *fault) {
  const bool is_open = __real_mapping_open(opened, file_size, fault);
  mapping = opened->base;
  return is_open;
}

WRAP(pmem2_flush_fn, pmem2_get_flush_fn, struct pmem2_map *map) {
  real_flush = __real_pmem2_get_flush_fn(map);
  return flush_lines;
}

WRAP(pmem2_drain_fn, pmem2_get_drain_fn, struct pmem2_map *map) {
  real_drain = __real_pmem2_get_drain_fn(map);
  return drain_lines;
}

WRAP(void *, epoch_run_flusher, void *log) {
  purpose = PURPOSE_EPOCH;
  return __real_epoch_run_flusher(log);
}

WRAP(bool, space_release, Pool *pool, uint64_t checkpoint, Segment *segments, Fault *fault) {
  const Purpose usual = purpose;
  purpose = PURPOSE_TABLES_BEFORE_CHECKPOINT;
  const bool released = __real_space_release(pool, checkpoint, segments, fault);
  purpose = usual;
  return released;
}
