// The `medley` module: creating, connecting, renaming and dropping its tables.
#ifndef MEDLEY_VTAB_MODULE_H
#define MEDLEY_VTAB_MODULE_H

#include "vtab/sqlite.h"

extern const sqlite3_module TABLE_MODULE;

#endif
