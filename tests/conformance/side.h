/* One side of a comparison: a connection whose tables are either ordinary or Medley's. */
#ifndef TESTS_CONFORMANCE_SIDE_H
#define TESTS_CONFORMANCE_SIDE_H

#include <sqlite3.h>
#include <stdbool.h>

typedef struct {
  bool medley;
  bool durable;
  const char *index;    /* auto, hash or skiplist */
  const char *encoding; /* of the host database; NULL for UTF-8 */
} SideOptions;

typedef struct {
  sqlite3 *db;
  SideOptions options;
  char *folder; /* holds a durable store until side_close */
} Side;

bool side_knows_index(const char *kind);

/* These two print the reason when they fail. Call side_close either way. */
bool side_open(Side *side, const SideOptions *options);
bool side_reopen(Side *side);
void side_close(Side *side);

/* Whether `sql` is one of the statements that medley_ddl takes. */
bool side_is_ddl(const char *sql);

/* Prepares DDL to act on this side's kind of table. */
int side_prepare_ddl(const Side *side, const char *sql, sqlite3_stmt **prepared);

/* Runs `sql`, sending DDL to this side's kind of table, and discards any rows. */
int side_execute(const Side *side, const char *sql);

#endif
