// Derives from a table's rows what is kept only in memory, and checks that it still agrees.
#ifndef MEDLEY_TABLE_BUILD_H
#define MEDLEY_TABLE_BUILD_H

#include "engine/table/access.h"

// Fills the empty map of a secondary index from the rows that the transaction sees. Nobody else
// can reach the map before the commit, so its entries need be no part of the transaction; the scan
// is, and fails the commit if a row changes meanwhile.
Status build_index(Access *access, const Table *table, const Index *index);

// For a table that was just read from the pool: checks its rows, sets its rowid counter and the
// planner's hints, and builds its secondary indexes.
Status build_table(Access *access, const Table *table);

// STATUS_CORRUPT, saying what is wrong, unless every row is sound and every index matches.
Status build_check(Access *access, const Table *table);

#endif
