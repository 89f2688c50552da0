#include "tests/conformance/side.h"
#include "tests/support/extension.h"

#include "tests/conformance/lines.h"

#include <ctype.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool side_knows_index(const char *kind) {
  return strcmp(kind, "auto") == 0 || strcmp(kind, "hash") == 0 || strcmp(kind, "skiplist") == 0;
}

/* Runs and frees SQL made by sqlite3_mprintf. */
static bool set_up(sqlite3 *db, char *sql) {
  const bool done = sqlite3_exec(db, allocated(sql), NULL, NULL, NULL) == SQLITE_OK;
  if (!done)
    fprintf(stderr, "%s: %s\n", sql, sqlite3_errmsg(db));
  sqlite3_free(sql);
  return done;
}

static bool load_extension(sqlite3 *db) {
  char *message = NULL;
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, NULL);
  if (sqlite3_load_extension(db, test_extension(), "sqlite3_medley_init", &message) == SQLITE_OK)
    return true;
  fprintf(stderr, "cannot load %s: %s\n", test_extension(), message ? message : "out of memory");
  sqlite3_free(message);
  return false;
}

static bool open_connection(Side *side) {
  if (sqlite3_open(":memory:", &side->db) != SQLITE_OK) {
    fprintf(stderr, "cannot open a connection: %s\n", sqlite3_errmsg(side->db));
    return false;
  }
  sqlite3_extended_result_codes(side->db, 1);
  const char *encoding = side->options.encoding;
  if (encoding && !set_up(side->db, sqlite3_mprintf("PRAGMA encoding = %Q", encoding)))
    return false;
  if (!side->options.medley)
    return true;
  if (!load_extension(side->db))
    return false;
  if (side->folder)
    return set_up(side->db, sqlite3_mprintf("SELECT medley_open('%q/store')", side->folder));
  return set_up(side->db, sqlite3_mprintf("SELECT medley_open(':memory:')"));
}

bool side_open(Side *side, const SideOptions *options) {
  *side = (Side){.options = *options};
  if (options->medley && options->durable) {
    const char *parent = getenv("TMPDIR");
    side->folder = allocated(sqlite3_mprintf("%s/medley-XXXXXX", parent ? parent : "/tmp"));
    if (!mkdtemp(side->folder)) {
      perror(side->folder);
      return false;
    }
  }
  return open_connection(side);
}

bool side_reopen(Side *side) {
  if (sqlite3_close(side->db) != SQLITE_OK) {
    fprintf(stderr, "cannot close the connection: %s\n", sqlite3_errmsg(side->db));
    return false;
  }
  return open_connection(side);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
  (void)status;
  (void)type;
  (void)walk;
  return remove(path);
}

void side_close(Side *side) {
  sqlite3_close(side->db);
  if (side->folder)
    nftw(side->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
  sqlite3_free(side->folder);
  *side = (Side){0};
}

/* A space in `words` matches any run of white space. */
static bool begins_with(const char *sql, const char *words) {
  for (; *words; words++) {
    if (*words == ' ')
      sql += strspn(sql, " \t\n");
    else if (toupper((unsigned char)*sql++) != *words)
      return false;
  }
  return true;
}

bool side_is_ddl(const char *sql) {
  static const char *const forms[] = {" CREATE TABLE", " CREATE INDEX", " CREATE UNIQUE INDEX",
                                      " DROP TABLE",   " DROP INDEX",   " ALTER TABLE"};
  for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
    if (begins_with(sql, forms[i]))
      return true;
  return false;
}

int side_prepare_ddl(const Side *side, const char *sql, sqlite3_stmt **prepared) {
  if (!side->options.medley)
    return sqlite3_prepare_v2(side->db, sql, -1, prepared, NULL);
  int code =
      sqlite3_prepare_v2(side->db, "SELECT medley_ddl(?, 'index=' || ?)", -1, prepared, NULL);
  if (code == SQLITE_OK)
    code = sqlite3_bind_text(*prepared, 1, sql, -1, SQLITE_TRANSIENT);
  if (code == SQLITE_OK)
    code = sqlite3_bind_text(*prepared, 2, side->options.index, -1, SQLITE_STATIC);
  return code;
}

int side_execute(const Side *side, const char *sql) {
  if (!side->options.medley || !side_is_ddl(sql))
    return sqlite3_exec(side->db, sql, NULL, NULL, NULL);
  sqlite3_stmt *prepared = NULL;
  const int code = side_prepare_ddl(side, sql, &prepared);
  while (code == SQLITE_OK && sqlite3_step(prepared) == SQLITE_ROW)
    continue;
  const int final = sqlite3_finalize(prepared);
  return code == SQLITE_OK ? final : code;
}
