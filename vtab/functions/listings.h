// medley_schema and medley_stats: read-only tables that every connection has.
#ifndef MEDLEY_VTAB_FUNCTIONS_LISTINGS_H
#define MEDLEY_VTAB_FUNCTIONS_LISTINGS_H

#include "vtab/sqlite.h"

// One module serves both, by the name that it is registered under.
extern const sqlite3_module LISTING_MODULE;

#endif
