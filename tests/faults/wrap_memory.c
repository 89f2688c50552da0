#include <errno.h>
#include <sqlite3.h>
#include <stddef.h>
#include <sys/mman.h>

#include "tests/faults/inject.h"
#include "tests/support/suite.h"
#include "tests/support/wrap.h"

static void *counted(Resource resource, void *block) {
  inject_count(resource, block != NULL);
  return block;
}

#define ALLOCATE(name, ...)                                                                        \
  (inject_fails(CALL_MALLOC, #name) ? NULL : counted(RESOURCE_BLOCKS, __real_##name(__VA_ARGS__)))

WRAP(void *, malloc, size_t size) {
  return ALLOCATE(malloc, size);
}

WRAP(void *, calloc, size_t count, size_t size) {
  return ALLOCATE(calloc, count, size);
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size) {
  return ALLOCATE(aligned_alloc, alignment, size);
}

WRAP(char *, strdup, const char *text) {
  return ALLOCATE(strdup, text);
}

WRAP(char *, strndup, const char *text, size_t size) {
  return ALLOCATE(strndup, text, size);
}

WRAP(void *, realloc, void *block, size_t size) {
  if (block == NULL)
    return ALLOCATE(realloc, block, size);
  return inject_fails(CALL_MALLOC, "realloc") ? NULL : __real_realloc(block, size);
}

WRAP(void, free, void *block) {
  inject_count(RESOURCE_BLOCKS, -(block != NULL));
  __real_free(block);
}

WRAP(void *, mmap, void *at, size_t size, int protection, int flags, int descriptor, off_t offset) {
  if (inject_fails(CALL_SYSTEM, "mmap") || inject_fails(CALL_ANONYMOUS_MMAP, "mmap")) {
    errno = ENOMEM;
    return MAP_FAILED;
  }
  void *memory = __real_mmap(at, size, protection, flags, descriptor, offset);
  inject_count(RESOURCE_MAPPED_BYTES,
               memory == MAP_FAILED || (flags & MAP_FIXED) ? 0 : (int64_t)size);
  return memory;
}

WRAP(int, munmap, void *memory, size_t size) {
  inject_count(RESOURCE_MAPPED_BYTES, -(int64_t)size);
  return __real_munmap(memory, size);
}

static sqlite3_mem_methods usual;

static void *sqlite_malloc(int size) {
  if (inject_fails(CALL_SQLITE_MALLOC, "sqlite3_malloc"))
    return NULL;
  return counted(RESOURCE_SQLITE_BLOCKS, usual.xMalloc(size));
}

static void *sqlite_realloc(void *block, int size) {
  return inject_fails(CALL_SQLITE_MALLOC, "sqlite3_realloc") ? NULL : usual.xRealloc(block, size);
}

static void sqlite_free(void *block) {
  inject_count(RESOURCE_SQLITE_BLOCKS, -1);
  usual.xFree(block);
}

// Without lookaside, every allocation comes here.
void inject_hook_sqlite_memory(void) {
  ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &usual), SQLITE_OK);
  sqlite3_mem_methods hooks = usual;
  hooks.xMalloc = sqlite_malloc;
  hooks.xRealloc = sqlite_realloc;
  hooks.xFree = sqlite_free;
  ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_MALLOC, &hooks), SQLITE_OK);
  ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0), SQLITE_OK);
  ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0), SQLITE_OK);
}
