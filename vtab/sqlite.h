// SQLite's interface, through the table of routines that the host passes when it loads us.
#ifndef MEDLEY_VTAB_SQLITE_H
#define MEDLEY_VTAB_SQLITE_H

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

// Returns from the enclosing function unless `call` gives SQLITE_OK.
#define TRY_SQL(call)                                                                              \
  do {                                                                                             \
    const int try_code = (call);                                                                   \
    if (__builtin_expect(try_code != SQLITE_OK, 0))                                                \
      return try_code;                                                                             \
  } while (0)

#endif
