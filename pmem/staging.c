#include "pmem/staging.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pmem/file.h"

enum {
  NAME_TRIES = 1000
};

static bool already_exists(Fault *fault) {
  return FAULT(fault, FAULT_CANNOT_OPEN, "it already exists; remove it or choose another path");
}

// Not mkstemp, whose file would ignore the umask.
bool staging_begin(StagedFile *staged, const char *target, Fault *fault) {
  struct stat status;
  if (lstat(target, &status) == 0)
    return already_exists(fault);
  for (int try = 0; try < NAME_TRIES; try++) {
    const int length = snprintf(staged->path, sizeof staged->path, "%s-partial%d", target, try);
    if (length < 0 || (size_t)length >= sizeof staged->path)
      return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "create it", ENAMETOOLONG);
    const int descriptor = open(staged->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    if (descriptor >= 0) {
      (void)close(descriptor); // nothing was written
      return true;
    }
    if (errno != EEXIST)
      break;
  }
  return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "create it", errno);
}

// Some file systems have no hard links, and others no rename that refuses to replace.
bool staging_publish(const StagedFile *staged, const char *target, Fault *fault) {
  if (renameat2(AT_FDCWD, staged->path, AT_FDCWD, target, RENAME_NOREPLACE) != 0 &&
      (errno == EEXIST || link(staged->path, target) != 0))
    return errno == EEXIST ? already_exists(fault)
                           : FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "create it", errno);
  return file_sync_folder(target, fault);
}

void staging_end(const StagedFile *staged) {
  (void)unlink(staged->path); // it is gone already if it was renamed
}
