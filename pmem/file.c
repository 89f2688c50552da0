#include "pmem/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static FileIdentity identity_of(const struct stat *status) {
  return (FileIdentity){status->st_dev, status->st_ino};
}

bool file_identify(const char *path, FileIdentity *identity) {
  struct stat status;
  if (stat(path, &status) != 0)
    return false;
  *identity = identity_of(&status);
  return true;
}

// Never a standard stream's number, lest a stray print land in the store.
static int open_above_streams(const char *path, int flags) {
  const int descriptor = open(path, flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0644);
  if (descriptor < 0 || descriptor > STDERR_FILENO)
    return descriptor;
  const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  const int error_number = errno;
  (void)close(descriptor); // nothing was written through it
  errno = error_number;
  return moved;
}

static bool file_lock(PoolFile *file, const char *path, Fault *fault) {
  struct stat locked;
  struct stat status;
  file->lock_descriptor = open_above_streams(path, O_RDWR);
  if (file->lock_descriptor < 0)
    return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "open it", errno);
  if (flock(file->lock_descriptor, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK)
      return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "lock it", errno);
    return FAULT(fault, FAULT_IN_USE,
                 "it is in use by another process; a store is open in one process at a time");
  }
  if (fstat(file->descriptor, &status) != 0 || fstat(file->lock_descriptor, &locked) != 0)
    return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "examine it", errno);
  if (!S_ISREG(status.st_mode))
    return FAULT(fault, FAULT_CANNOT_OPEN, "it is not a regular file");
  if (status.st_dev != locked.st_dev || status.st_ino != locked.st_ino)
    return FAULT(fault, FAULT_CANNOT_OPEN, "it was replaced while being opened; try again");
  file->identity = identity_of(&status);
  file->size = (size_t)status.st_size;
  return true;
}

bool file_open(PoolFile *file, const char *path, Fault *fault) {
  *file = (PoolFile){open_above_streams(path, O_RDWR | O_CREAT), -1, {0, 0}, 0};
  if (file->descriptor < 0 && errno == ENOENT)
    return FAULT(fault, FAULT_CANNOT_OPEN, "cannot create it: its folder does not exist");
  if (file->descriptor < 0)
    return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "open it", errno);
  if (file_lock(file, path, fault))
    return true;
  file_close(file);
  return false;
}

// Whatever matters was flushed already, so errors here have nothing to report.
void file_close(PoolFile *file) {
  if (file->lock_descriptor >= 0) // a child that has just forked may still share it
    (void)flock(file->lock_descriptor, LOCK_UN);
  file_disown(file);
  if (file->descriptor >= 0)
    (void)close(file->descriptor);
  file->descriptor = -1;
}

void file_disown(PoolFile *file) {
  if (file->lock_descriptor >= 0)
    (void)close(file->lock_descriptor);
  file->lock_descriptor = -1;
}

bool file_read(const PoolFile *file, void *data, size_t size, size_t offset, Fault *fault) {
  ssize_t done;
  do
    done = pread(file->descriptor, data, size, (off_t)offset);
  while (done < 0 && errno == EINTR);
  return done == (ssize_t)size || FAULT_ERRNO(fault, FAULT_IO, "read it", done < 0 ? errno : EIO);
}

// Past the limit the kernel would also send SIGXFSZ, which kills by default.
static bool within_size_limit(size_t end, Fault *fault) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0)
    return FAULT_ERRNO(fault, FAULT_IO, "find the file size limit", errno);
  return limit.rlim_cur == RLIM_INFINITY || end <= limit.rlim_cur ||
         FAULT_ERRNO(fault, FAULT_FULL, "grow it", EFBIG);
}

bool file_write(const PoolFile *file, const void *data, size_t size, size_t offset, Fault *fault) {
  if (!within_size_limit(offset + size, fault))
    return false;
  ssize_t done;
  do
    done = pwrite(file->descriptor, data, size, (off_t)offset);
  while (done < 0 && errno == EINTR);
  return done == (ssize_t)size ||
         FAULT_ERRNO(fault, FAULT_IO, "write it", done < 0 ? errno : ENOSPC);
}

bool file_allocate(const PoolFile *file, size_t offset, size_t size, Fault *fault) {
  if (!within_size_limit(offset + size, fault))
    return false;
  int error_number;
  do
    error_number = posix_fallocate(file->descriptor, (off_t)offset, (off_t)size);
  while (error_number == EINTR);
  return error_number == 0 || FAULT_ERRNO(fault, FAULT_IO, "grow it", error_number);
}

bool file_sync(const PoolFile *file, Fault *fault) {
  return fdatasync(file->descriptor) == 0 || fault_flush_failed(fault, errno);
}

bool file_sync_folder(const char *path, Fault *fault) {
  char folder[PATH_MAX];
  if (realpath(path, folder) == NULL)
    return FAULT_ERRNO(fault, FAULT_IO, "find its folder", errno);
  char *last_slash = strrchr(folder, '/');
  if (last_slash != NULL)
    last_slash[1] = '\0';
  const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) // a folder may be writable but not readable; SQLite too goes on then
    return errno == EACCES || FAULT_ERRNO(fault, FAULT_IO, "open its folder", errno);
  const int error_number = fsync(descriptor) == 0 ? 0 : errno;
  (void)close(descriptor);
  return error_number == 0 || error_number == EINVAL ||
         FAULT_ERRNO(fault, FAULT_IO, "flush its folder", error_number);
}
