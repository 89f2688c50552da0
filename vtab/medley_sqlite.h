// The SQLite extension's entry point, for a program that links Medley instead of loading it.
//
//     sqlite3_auto_extension((void (*)(void))sqlite3_medley_init);
//
// gives the extension to every connection that is opened afterwards. Link either the library, with
// `pkg-config --libs medley sqlite3`, or medley.c compiled with -DSQLITE_CORE.
#ifndef MEDLEY_SQLITE_H
#define MEDLEY_SQLITE_H

#include <sqlite3.h>

#ifdef __cplusplus
extern "C" {
#endif

// Under SQLITE_CORE it ignores `api`, and may also be called directly, for one connection. On
// failure `*message` may be set, to text that sqlite3_free() frees.
__attribute__((visibility("default"))) int sqlite3_medley_init(sqlite3 *db, char **message,
                                                               const sqlite3_api_routines *api);

#ifdef __cplusplus
}
#endif

#endif
