/* Where the database and the extension are, and the removal of what a run created. */
#ifndef TPCC_FILES_H
#define TPCC_FILES_H

#include "tpcc/failure.h"

#include <limits.h>

typedef struct {
  char text[PATH_MAX];
} Path;

/* Spells a path so that SQLite and Medley cannot take it for a URI or for ":memory:". */
bool files_plain_path(const char *given, Path *path, Failure *failure);

/* `given` if not NULL, else medley.so beside the executable, else the installed one. */
bool files_find_extension(const char *given, Path *path, Failure *failure);

/* Makes a fresh folder under `parent`, and names a database inside it. */
bool files_make_folder(const char *parent, Path *folder, Path *database, Failure *failure);
bool files_remove_folder(const Path *folder, Failure *failure);

/* These three include the files that SQLite keeps beside a database, where it matters. */
bool files_require_absent(const Path *database, Failure *failure);
bool files_require_present(const Path *database, Failure *failure);
bool files_remove_database(const Path *database, Failure *failure);

#endif
