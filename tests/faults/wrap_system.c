// Calls that only release something (close, munmap, unlink) never fail here: nobody could act on
// that. Flushes that are not made to fail are skipped, since no test here cuts the power.
#include <errno.h>
#include <fcntl.h>
#include <libpmem2.h>
#include <pthread.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "tests/faults/inject.h"
#include "tests/support/suite.h"
#include "tests/support/wrap.h"

static bool fails_with(const char *name, int error_number) {
  if (!inject_fails(CALL_SYSTEM, name))
    return false;
  errno = error_number;
  return true;
}

#define OR_ERRNO(error_number, name, ...)                                                          \
  (fails_with(#name, error_number) ? -1 : __real_##name(__VA_ARGS__))
#define OR_RESULT(result, name, ...)                                                               \
  (inject_fails(CALL_SYSTEM, #name) ? (result) : __real_##name(__VA_ARGS__))

WRAP(int, open, const char *path, int flags, mode_t mode) {
  return OR_ERRNO(EMFILE, open, path, flags, mode);
}

WRAP(int, access, const char *path, int mode) {
  return OR_ERRNO(EIO, access, path, mode);
}

WRAP(int, stat, const char *path, struct stat *status) {
  return OR_ERRNO(EIO, stat, path, status);
}

WRAP(int, lstat, const char *path, struct stat *status) {
  return OR_ERRNO(EIO, lstat, path, status);
}

WRAP(int, fstat, int descriptor, struct stat *status) {
  return OR_ERRNO(EIO, fstat, descriptor, status);
}

WRAP(char *, realpath, const char *path, char *resolved) {
  return fails_with("realpath", EIO) ? NULL : __real_realpath(path, resolved);
}

WRAP(int, flock, int descriptor, int operation) {
  return OR_ERRNO(ENOLCK, flock, descriptor, operation);
}

// Not EIO, which SQLite takes to mean that its own file is corrupt.
WRAP(ssize_t, pread, int descriptor, void *data, size_t size, off_t offset) {
  return OR_ERRNO(ESTALE, pread, descriptor, data, size, offset);
}

WRAP(ssize_t, pwrite, int descriptor, const void *data, size_t size, off_t offset) {
  return OR_ERRNO(ENOSPC, pwrite, descriptor, data, size, offset);
}

WRAP(int, fallocate, int descriptor, int mode, off_t offset, off_t size) {
  return OR_ERRNO(ENOSPC, fallocate, descriptor, mode, offset, size);
}

WRAP(int, posix_fallocate, int descriptor, off_t offset, off_t size) {
  return OR_RESULT(ENOSPC, posix_fallocate, descriptor, offset, size);
}

WRAP(int, posix_fadvise, int descriptor, off_t offset, off_t size, int advice) {
  return OR_RESULT(EINVAL, posix_fadvise, descriptor, offset, size, advice);
}

WRAP(int, madvise, void *start, size_t size, int advice) {
  return OR_ERRNO(EFAULT, madvise, start, size, advice);
}

WRAP(int, fsync, int descriptor) {
  (void)descriptor;
  return fails_with("fsync", EIO) ? -1 : 0;
}

WRAP(int, fdatasync, int descriptor) {
  (void)descriptor;
  return fails_with("fdatasync", EIO) ? -1 : 0;
}

WRAP(int, msync, void *start, size_t size, int flags) {
  (void)start, (void)size, (void)flags;
  return fails_with("msync", EIO) ? -1 : 0;
}

WRAP(int, renameat2, int from_folder, const char *from, int to_folder, const char *to,
     unsigned flags) {
  return OR_ERRNO(EINVAL, renameat2, from_folder, from, to_folder, to, flags);
}

WRAP(int, link, const char *from, const char *to) {
  return OR_ERRNO(EPERM, link, from, to);
}

WRAP(int, getrlimit, int resource, struct rlimit *limit) {
  return OR_ERRNO(EPERM, getrlimit, resource, limit);
}

WRAP(ssize_t, getrandom, void *data, size_t size, unsigned flags) {
  return OR_ERRNO(EAGAIN, getrandom, data, size, flags);
}

static int counted(Resource resource, int64_t change, int result) {
  inject_count(resource, result == 0 ? change : 0);
  return result;
}

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes,
     void *(*body)(void *), void *argument) {
  return counted(RESOURCE_THREADS, 1,
                 OR_RESULT(EAGAIN, pthread_create, thread, attributes, body, argument));
}

WRAP(int, pthread_join, pthread_t thread, void **result) {
  return counted(RESOURCE_THREADS, -1, __real_pthread_join(thread, result));
}

#define PMEM2_NEW(name, ...)                                                                       \
  counted(RESOURCE_PMEM2_OBJECTS, 1, OR_RESULT(-ENOMEM, name, __VA_ARGS__))

WRAP(int, pmem2_source_from_fd, struct pmem2_source **object, int descriptor) {
  return PMEM2_NEW(pmem2_source_from_fd, object, descriptor);
}

WRAP(int, pmem2_config_new, struct pmem2_config **object) {
  return PMEM2_NEW(pmem2_config_new, object);
}

WRAP(int, pmem2_map_new, struct pmem2_map **object, const struct pmem2_config *config,
     const struct pmem2_source *source) {
  return PMEM2_NEW(pmem2_map_new, object, config, source);
}

#define WRAP_PMEM2_DELETE(type)                                                                    \
  WRAP(int, type##_delete, struct type **object) {                                                 \
    const bool exists = *object != NULL;                                                           \
    return counted(RESOURCE_PMEM2_OBJECTS, -exists, __real_##type##_delete(object));               \
  }

WRAP_PMEM2_DELETE(pmem2_source)
WRAP_PMEM2_DELETE(pmem2_config)
WRAP_PMEM2_DELETE(pmem2_map)

// Import and export reach their files through SQLite, which has one name or the other for a call.
void inject_hook_sqlite_files(void) {
  static const struct {
    const char *name;
    sqlite3_syscall_ptr wrapper;
  } calls[] = {{"open", (sqlite3_syscall_ptr)__wrap_open},
               {"pread", (sqlite3_syscall_ptr)__wrap_pread},
               {"pread64", (sqlite3_syscall_ptr)__wrap_pread},
               {"pwrite", (sqlite3_syscall_ptr)__wrap_pwrite},
               {"pwrite64", (sqlite3_syscall_ptr)__wrap_pwrite}};
  sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
  for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
    ck_assert_int_eq(vfs->xSetSystemCall(vfs, calls[i].name, calls[i].wrapper), SQLITE_OK);
}
