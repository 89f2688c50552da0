#include "pmem/pool.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "pmem/checksum.h"

enum {
  METADATA_BYTES = POOL_TABLE_OFFSET + POOL_GROUP_UNITS * sizeof(SealedWord)
};

static uint32_t superblock_checksum(const Superblock *superblock) {
  return checksum_extend(0, superblock, offsetof(Superblock, checksum));
}

bool superblock_is_intact(const Superblock *superblock) {
  uint64_t value;
  return superblock->checksum == superblock_checksum(superblock) &&
         sealed_load(&superblock->unit_count, &value) &&
         sealed_load(&superblock->checkpoint, &value) && sealed_load(&superblock->flushed, &value);
}

// Creation first writes just the superblock. A power failure can leave that write as zeros.
static bool is_unwritten(const Superblock *superblock, size_t file_size) {
  static const uint8_t zeros[sizeof *superblock];
  const uint8_t *bytes = (const uint8_t *)superblock;
  return file_size == 0 || (file_size == sizeof zeros && memcmp(bytes, zeros, sizeof zeros) == 0);
}

static bool write_first_superblock(Pool *pool, Superblock *superblock, uint32_t salt,
                                   Fault *fault) {
  memcpy(superblock->magic, POOL_MAGIC, sizeof superblock->magic);
  superblock->version = POOL_FORMAT_VERSION;
  superblock->salt = salt;
  superblock->checksum = superblock_checksum(superblock);
  sealed_store(&superblock->unit_count, 0);
  sealed_store(&superblock->checkpoint, 0);
  sealed_store(&superblock->flushed, 0);
  pool->file.size = sizeof *superblock;
  return file_write(&pool->file, superblock, sizeof *superblock, 0, fault);
}

// The first 32 bytes keep this layout in every format, so that any release can tell the version.
static bool check_superblock(const Superblock *superblock, size_t file_size, uint32_t *unit_count,
                             Fault *fault) {
  uint64_t units;
  if (memcmp(superblock->magic, POOL_MAGIC, sizeof superblock->magic) != 0)
    return FAULT(fault, FAULT_NOT_A_POOL,
                 "it is not a Medley store; medley_import() copies a SQLite database into one");
  if (superblock->version > POOL_FORMAT_VERSION)
    return FAULT(fault, FAULT_NOT_A_POOL,
                 "it has the newer format %u, and this release reads up to %d; upgrade Medley",
                 superblock->version, POOL_FORMAT_VERSION);
  if (file_size < sizeof *superblock)
    return FAULT(fault, FAULT_CORRUPT, "it is truncated to %zu bytes", file_size);
  if (!superblock_is_intact(superblock) || !sealed_load(&superblock->unit_count, &units))
    return FAULT(fault, FAULT_CORRUPT, "its superblock, at offset 0, is damaged");
  if (units > file_size / POOL_UNIT_BYTES || units > UINT32_MAX)
    return FAULT(fault, FAULT_CORRUPT, "it is truncated to %zu bytes, from %zu", file_size,
                 (size_t)units * POOL_UNIT_BYTES);
  *unit_count = (uint32_t)units;
  return true;
}

static size_t segment_array_bytes(const Pool *pool) {
  return pool->mapping.capacity / POOL_UNIT_BYTES * sizeof(Segment);
}

// The array is as large as the pool may grow, but only its pages in use take memory.
static bool map_pool(Pool *pool, uint32_t unit_count, Fault *fault) {
  const size_t size = (size_t)unit_count * POOL_UNIT_BYTES;
  if (!mapping_open(&pool->mapping, size, fault))
    return false;
  void *segments = mmap(NULL, segment_array_bytes(pool), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (segments == MAP_FAILED)
    return FAULT_ERRNO(fault, FAULT_NO_MEMORY, "map it", errno);
  pool->segments = segments;
  pool->superblock = (Superblock *)(void *)pool->mapping.base;
  atomic_init(&pool->unit_count, unit_count);
  if (unit_count == 0)
    return pool_grow(pool, 1, fault);
  // If the file was just copied, the busy metadata is cached in a large folio. Advice only.
  (void)posix_fadvise(pool->file.descriptor, 0, (off_t)8 * POOL_UNIT_BYTES, POSIX_FADV_DONTNEED);
  return mapping_extend(&pool->mapping, pool->file.descriptor, size, fault);
}

static bool load_pool(Pool *pool, const char *path, uint32_t salt, Fault *fault) {
  Superblock superblock = {0};
  const size_t present = pool->file.size < sizeof superblock ? pool->file.size : sizeof superblock;
  uint32_t unit_count = 0;
  (void)posix_fadvise(pool->file.descriptor, 0, 0, POSIX_FADV_RANDOM); // advice only
  if (!file_read(&pool->file, &superblock, present, 0, fault))
    return false;
  if (is_unwritten(&superblock, pool->file.size) &&
      !write_first_superblock(pool, &superblock, salt, fault))
    return false;
  pool->salt = superblock.salt;
  if (!check_superblock(&superblock, pool->file.size, &unit_count, fault))
    return false;
  // Also when creation is taken up again, since it may have stopped before these.
  if (unit_count == 0 && !(file_sync(&pool->file, fault) && file_sync_folder(path, fault)))
    return false;
  return map_pool(pool, unit_count, fault);
}

bool pool_open(Pool *pool, const char *path, uint32_t salt, Fault *fault) {
  memset(pool, 0, sizeof *pool);
  if (!file_open(&pool->file, path, fault))
    return false;
  if (load_pool(pool, path, salt, fault))
    return true;
  pool_close(pool);
  return false;
}

void pool_close(Pool *pool) {
  if (pool->segments != NULL)
    (void)munmap(pool->segments, segment_array_bytes(pool)); // a failure leaves only address space
  pool->segments = NULL;
  mapping_close(&pool->mapping);
  file_close(&pool->file);
}

bool pool_grow(Pool *pool, uint32_t unit_count, Fault *fault) {
  const uint32_t old_count = atomic_load(&pool->unit_count);
  const size_t old_size = (size_t)old_count * POOL_UNIT_BYTES;
  const size_t size = (size_t)unit_count * POOL_UNIT_BYTES;
  if (!file_allocate(&pool->file, old_size, size - old_size, fault) ||
      !mapping_extend(&pool->mapping, pool->file.descriptor, size, fault))
    return false;
  Flush tables = {.mapping = &pool->mapping};
  for (uint32_t unit = old_count; unit < unit_count; unit++) {
    pool->free_units += !unit_is_metadata(unit);
    for (uint32_t i = 0; unit_is_metadata(unit) && i < POOL_GROUP_UNITS; i++)
      unit_entry_store(pool_unit_entry(pool, unit + i), (UnitEntry){0});
    if (unit_is_metadata(unit))
      flush_add(&tables, pool_unit(pool, unit), METADATA_BYTES);
  }
  if (!flush_finish(&tables, fault) ||
      !mapping_sync_file(&pool->mapping, pool->file.descriptor, fault))
    return false;
  sealed_store(&pool->superblock->unit_count, unit_count);
  if (!mapping_persist(&pool->mapping, pool->superblock, sizeof *pool->superblock, fault))
    return false;
  atomic_store(&pool->unit_count, unit_count);
  return true;
}

bool pool_persist_metadata(const Pool *pool, Fault *fault) {
  const uint32_t unit_count = atomic_load(&pool->unit_count);
  Flush flush = {.mapping = &pool->mapping};
  for (uint32_t unit = 0; unit < unit_count; unit += POOL_GROUP_UNITS) {
    const uint32_t rest = unit_count - unit;
    const size_t entries = rest < POOL_GROUP_UNITS ? rest : POOL_GROUP_UNITS;
    flush_add(&flush, pool_unit(pool, unit), POOL_TABLE_OFFSET + entries * sizeof(SealedWord));
  }
  return flush_finish(&flush, fault);
}
