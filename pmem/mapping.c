#include "pmem/mapping.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define GIBIBYTE ((size_t)1 << 30)
#define LEAST_CAPACITY (256 * GIBIBYTE)
#define CAPACITY_STEP ((size_t)64 << 20)
#define HUGE_PAGE_BYTES ((size_t)2 << 20)

// Linux reports a failed write to just one caller, who may have been flushing something else. So
// flushes go one at a time, and after one fails they all do. Only background threads come here.
struct SyncGate {
  pthread_mutex_t lock;
  pthread_mutex_t queue; // held while waiting, so that a busy flusher cannot go twice in a row
  int error_number;
};

static void *reserve_addresses(void *start, size_t size, int flags) {
  return mmap(start, size, PROT_NONE, flags | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

static bool has_free_addresses(size_t size) {
  void *start = reserve_addresses(NULL, size, 0);
  return start != MAP_FAILED && munmap(start, size) == 0;
}

// Address space is nearly free, but may be limited. It then takes a quarter of what is left, or as
// much as the file needs, so that the application is not starved.
bool mapping_open(Mapping *mapping, size_t file_size, Fault *fault) {
  mapping->gate = malloc(sizeof *mapping->gate);
  if (mapping->gate == NULL)
    return FAULT_ERRNO(fault, FAULT_NO_MEMORY, "map it", ENOMEM);
  *mapping->gate =
      (SyncGate){.lock = PTHREAD_MUTEX_INITIALIZER, .queue = PTHREAD_MUTEX_INITIALIZER};
  size_t capacity = LEAST_CAPACITY;
  while (capacity / 8 < file_size)
    capacity *= 2;
  while (capacity / 2 > file_size && capacity > CAPACITY_STEP && !has_free_addresses(4 * capacity))
    capacity /= 2;
  void *start = reserve_addresses(NULL, capacity + HUGE_PAGE_BYTES, 0);
  if (start == MAP_FAILED)
    return FAULT_ERRNO(fault, FAULT_IO, "reserve address space", errno);
  mapping->reservation = start;
  mapping->base = (uint8_t *)start + -(uintptr_t)start % HUGE_PAGE_BYTES;
  mapping->capacity = capacity;
  return true;
}

bool mapping_extend(Mapping *mapping, int descriptor, size_t size, Fault *fault) {
  uint8_t *start = mapping->base + mapping->size;
  const size_t added = size - mapping->size;
  if (size > mapping->capacity)
    return FAULT(fault, FAULT_FULL,
                 "it has filled the address space reserved for it; close and reopen it");
  if (mapping->size == 0 && !nvm_open(&mapping->nvm, descriptor, fault))
    return false;
  if (mmap(start, added, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED | mapping->nvm.map_flags,
           descriptor, (off_t)mapping->size) == MAP_FAILED) {
    fault_describe_errno(fault, FAULT_IO, "map it", errno);
    (void)reserve_addresses(start, added, MAP_FIXED); // the failure may have left a hole
    return false;
  }
  // Read-ahead builds large folios, which are written back whole if one byte is dirty. Advice only.
  (void)madvise(start, added, MADV_RANDOM);
  mapping->size = size;
  return true;
}

// A failure here leaves only address space behind, and nobody could act on it.
void mapping_close(Mapping *mapping) {
  nvm_close(&mapping->nvm);
  if (mapping->reservation != NULL)
    (void)munmap(mapping->reservation, mapping->capacity + HUGE_PAGE_BYTES);
  free(mapping->gate);
  *mapping = (Mapping){0};
}

void flush_add(Flush *flush, const void *start, size_t size) {
  const uint8_t *low = start;
  if (size == 0)
    return;
  if (flush->mapping->nvm.granularity != GRANULARITY_PAGE)
    flush->mapping->nvm.flush_lines(start, size);
  if (flush->low == NULL || low < flush->low)
    flush->low = low;
  if (flush->high == NULL || low + size > flush->high)
    flush->high = low + size;
}

// Flushes pages, or if there are none the whole file. Locking fails only on misuse.
static bool sync_through(SyncGate *gate, int descriptor, void *pages, size_t size, Fault *fault) {
  pthread_mutex_lock(&gate->queue);
  pthread_mutex_lock(&gate->lock);
  pthread_mutex_unlock(&gate->queue);
  if (gate->error_number == 0 &&
      (pages != NULL ? msync(pages, size, MS_SYNC) : fdatasync(descriptor)) != 0)
    gate->error_number = errno;
  const int error_number = gate->error_number;
  pthread_mutex_unlock(&gate->lock);
  return error_number == 0 || fault_flush_failed(fault, error_number);
}

bool mapping_sync_file(const Mapping *mapping, int descriptor, Fault *fault) {
  return sync_through(mapping->gate, descriptor, NULL, 0, fault);
}

// At page granularity libpmem2 would abort the process when msync fails, so we call msync
// ourselves: once, over the span of the ranges, since it writes only dirty pages.
bool flush_finish(Flush *flush, Fault *fault) {
  const Flush done = *flush;
  flush->low = flush->high = NULL;
  if (done.low == NULL)
    return true;
  if (done.mapping->nvm.granularity != GRANULARITY_PAGE) {
    done.mapping->nvm.drain_lines();
    return true;
  }
  const uintptr_t first_page = (uintptr_t)done.low & ~((uintptr_t)getpagesize() - 1);
  return sync_through(done.mapping->gate, -1, (void *)first_page, (uintptr_t)done.high - first_page,
                      fault);
}

bool mapping_persist(const Mapping *mapping, const void *start, size_t size, Fault *fault) {
  Flush flush = {.mapping = mapping};
  flush_add(&flush, start, size);
  return flush_finish(&flush, fault);
}
