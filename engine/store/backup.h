// Copies one snapshot of a store, volatile or durable, into a new pool file while writers run.
#ifndef MEDLEY_STORE_BACKUP_H
#define MEDLEY_STORE_BACKUP_H

#include "engine/store/session.h"

// Copies what is committed. The file appears whole and durable or not at all, and never replaces
// one that exists. `*rows` is how many rows it has.
Status backup_write(Session *session, const char *path, uint64_t *rows);

// Makes any file appear in that way. `fill` gets the path of an empty file, and makes it durable.
typedef Status FileFiller(void *context, const char *path);
Status backup_stage(const char *path, FileFiller *fill, void *context, Error *error);

#endif
