#include "pmem/mapping.h"

#include <errno.h>
#include <libpmem2.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define GIBIBYTE ((size_t)1 << 30)
#define LEAST_CAPACITY (256 * GIBIBYTE)
#define CAPACITY_STEP ((size_t)64 << 20)

struct MappingPiece {
  struct pmem2_map *map;
  MappingPiece *earlier;
};

// Linux reports a failed write to just one caller, who may have been flushing something else. So
// flushes go one at a time, and after one fails they all do. Only background threads come here.
struct SyncGate {
  pthread_mutex_t lock;
  int error_number;
};

// A result is a negated errno, or one of libpmem2's own, which start at PMEM2_E_UNKNOWN.
static bool pmem2_succeeded(int result, const char *action, Fault *fault) {
  return result == 0 ||
         FAULT_ERRNO(fault, FAULT_IO, action, result > PMEM2_E_UNKNOWN ? -result : EINVAL);
}

// Address space is nearly free, but a limit on it may be set, so it settles for less.
bool mapping_open(Mapping *mapping, size_t file_size, Fault *fault) {
  mapping->gate = malloc(sizeof *mapping->gate);
  if (mapping->gate == NULL)
    return FAULT_ERRNO(fault, FAULT_NO_MEMORY, "map it", ENOMEM);
  *mapping->gate = (SyncGate){.lock = PTHREAD_MUTEX_INITIALIZER};
  size_t capacity = LEAST_CAPACITY;
  while (capacity / 8 < file_size)
    capacity *= 2;
  int result = pmem2_vm_reservation_new(&mapping->reservation, NULL, capacity);
  while (result != 0 && capacity / 2 >= file_size && capacity > CAPACITY_STEP) {
    capacity /= 2;
    result = pmem2_vm_reservation_new(&mapping->reservation, NULL, capacity);
  }
  if (!pmem2_succeeded(result, "reserve address space", fault))
    return false;
  mapping->base = pmem2_vm_reservation_get_address(mapping->reservation);
  mapping->capacity = capacity;
  return true;
}

static int map_range(const Mapping *mapping, int descriptor, size_t size, struct pmem2_map **map) {
  struct pmem2_source *source = NULL;
  struct pmem2_config *config = NULL;
  int result = pmem2_source_from_fd(&source, descriptor);
  if (result == 0)
    result = pmem2_config_new(&config);
  if (result == 0)
    result = pmem2_config_set_required_store_granularity(config, PMEM2_GRANULARITY_PAGE);
  if (result == 0)
    result = pmem2_config_set_offset(config, mapping->size);
  if (result == 0)
    result = pmem2_config_set_length(config, size - mapping->size);
  if (result == 0)
    result = pmem2_config_set_vm_reservation(config, mapping->reservation, mapping->size);
  if (result == 0)
    result = pmem2_map_new(map, config, source);
  (void)pmem2_config_delete(&config); // these two only free memory
  (void)pmem2_source_delete(&source);
  return result;
}

static Granularity granularity_of(struct pmem2_map *map) {
  switch (pmem2_map_get_store_granularity(map)) {
  case PMEM2_GRANULARITY_BYTE:
    return GRANULARITY_BYTE;
  case PMEM2_GRANULARITY_CACHE_LINE:
    return GRANULARITY_CACHE_LINE;
  default:
    return GRANULARITY_PAGE;
  }
}

bool mapping_extend(Mapping *mapping, int descriptor, size_t size, Fault *fault) {
  if (size > mapping->capacity)
    return FAULT(fault, FAULT_FULL,
                 "it has filled the address space reserved for it; close and reopen it");
  MappingPiece *piece = malloc(sizeof *piece);
  if (piece == NULL)
    return FAULT_ERRNO(fault, FAULT_NO_MEMORY, "map it", ENOMEM);
  if (!pmem2_succeeded(map_range(mapping, descriptor, size, &piece->map), "map it", fault)) {
    free(piece);
    return false;
  }
  if (mapping->pieces == NULL) {
    mapping->granularity = granularity_of(piece->map);
    mapping->flush_lines = pmem2_get_flush_fn(piece->map);
    mapping->drain_lines = pmem2_get_drain_fn(piece->map);
  }
  // Read-ahead builds large folios, which are written back whole if one byte is dirty. Advice only.
  (void)madvise(mapping->base + mapping->size, size - mapping->size, MADV_RANDOM);
  piece->earlier = mapping->pieces;
  mapping->pieces = piece;
  mapping->size = size;
  return true;
}

// A failure here leaves only address space behind, and nobody could act on it.
void mapping_close(Mapping *mapping) {
  while (mapping->pieces != NULL) {
    MappingPiece *piece = mapping->pieces;
    mapping->pieces = piece->earlier;
    (void)pmem2_map_delete(&piece->map);
    free(piece);
  }
  if (mapping->reservation != NULL)
    (void)pmem2_vm_reservation_delete(&mapping->reservation);
  free(mapping->gate);
  *mapping = (Mapping){0};
}

void flush_add(Flush *flush, const void *start, size_t size) {
  const uint8_t *low = start;
  if (size == 0)
    return;
  if (flush->mapping->granularity != GRANULARITY_PAGE)
    flush->mapping->flush_lines(start, size);
  if (flush->low == NULL || low < flush->low)
    flush->low = low;
  if (flush->high == NULL || low + size > flush->high)
    flush->high = low + size;
}

// Flushes pages, or if there are none the whole file. Locking fails only on misuse.
static bool sync_through(SyncGate *gate, int descriptor, void *pages, size_t size, Fault *fault) {
  pthread_mutex_lock(&gate->lock);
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

// At page granularity libpmem2 aborts the process when msync fails, so we call msync ourselves:
// once, over the span of the ranges, since it writes only dirty pages.
bool flush_finish(Flush *flush, Fault *fault) {
  const Flush done = *flush;
  flush->low = flush->high = NULL;
  if (done.low == NULL)
    return true;
  if (done.mapping->granularity != GRANULARITY_PAGE) {
    done.mapping->drain_lines();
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
