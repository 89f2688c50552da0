#include "tpcc/files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const suffixes[] = {"", "-wal", "-shm", "-journal"};

static bool join(Path *path, const char *head, const char *tail, Failure *failure) {
  const int length = snprintf(path->text, sizeof path->text, "%s%s", head, tail);
  return (length >= 0 && (size_t)length < sizeof path->text) ||
         failure_set(failure, "a path is too long; use a shorter one than '%.80s...'", path->text);
}

bool files_plain_path(const char *given, Path *path, Failure *failure) {
  return join(path, given[0] == '/' || given[0] == '.' ? "" : "./", given, failure);
}

static bool find_near_executable(const char *suffix, Path *path) {
  Path self;
  Failure ignored;
  if (realpath("/proc/self/exe", self.text) == NULL)
    return false;
  char *slash = strrchr(self.text, '/');
  if (slash == NULL)
    return false;
  *slash = '\0';
  return join(path, self.text, suffix, &ignored) && access(path->text, F_OK) == 0;
}

bool files_find_extension(const char *given, Path *path, Failure *failure) {
  if (given != NULL)
    return files_plain_path(given, path, failure);
  return find_near_executable("/medley.so", path) ||
         find_near_executable("/../lib/medley.so", path) ||
         join(path, MEDLEY_INSTALLED_EXTENSION, "", failure);
}

bool files_make_folder(const char *parent, Path *folder, Path *database, Failure *failure) {
  Path plain;
  if (!files_plain_path(parent, &plain, failure) ||
      !join(folder, plain.text, "/medley-tpcc-XXXXXX", failure) ||
      !join(database, folder->text, "/tpcc", failure))
    return false;
  if (mkdtemp(folder->text) == NULL)
    return failure_set(failure, "cannot make a folder in '%s': %s; choose another with --dir",
                       parent, strerror(errno));
  memcpy(database->text, folder->text, strlen(folder->text)); /* fills in the Xs */
  return true;
}

bool files_remove_folder(const Path *folder, Failure *failure) {
  DIR *listing = opendir(folder->text);
  if (listing != NULL) {
    /* Whatever fails here makes rmdir fail, which is reported. */
    for (const struct dirent *entry = readdir(listing); entry != NULL; entry = readdir(listing))
      if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
        unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
  }
  return rmdir(folder->text) == 0 ||
         failure_set(failure, "cannot remove '%s': %s", folder->text, strerror(errno));
}

bool files_require_absent(const Path *database, Failure *failure) {
  for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
    Path path;
    struct stat status;
    if (!join(&path, database->text, suffixes[i], failure))
      return false;
    if (lstat(path.text, &status) == 0)
      return failure_set(failure, "'%s' exists; run on it with --no-load, or choose another path",
                         path.text);
    if (errno != ENOENT)
      return failure_set(failure, "cannot use '%s': %s", path.text, strerror(errno));
  }
  return true;
}

bool files_require_present(const Path *database, Failure *failure) {
  struct stat status;
  if (stat(database->text, &status) != 0)
    return failure_set(failure, "cannot use '%s': %s; create it with --load-only", database->text,
                       strerror(errno));
  return (S_ISREG(status.st_mode) && status.st_size > 0) ||
         failure_set(failure, "'%s' is not a database; create one with --load-only",
                     database->text);
}

bool files_remove_database(const Path *database, Failure *failure) {
  for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
    Path path;
    if (!join(&path, database->text, suffixes[i], failure))
      return false;
    if (unlink(path.text) != 0 && errno != ENOENT)
      return failure_set(failure, "cannot remove '%s': %s", path.text, strerror(errno));
  }
  return true;
}
