// Refuses the lookups for `(a, b) IN (SELECT ...)` that could give the wrong rows.
//
// SQLite offers each column of such an IN as a plain equality, looks up each of the subquery's
// values, and then compares by the column's affinity and collation alone. No plan can repair that,
// and xBestIndex cannot tell the offer from a join's. So we narrow it down in three steps:
//
// 1. SQLite plans again with some constraint unusable only for a join or an IN. Any other plan is
//    safe, and pays nothing.
// 2. A value matters only if it is text, or a number that some text in the index may read as.
// 3. For such a value we read the statement's SQL, once, and remember in its copy of idxStr that
//    it is safe.
#ifndef MEDLEY_VTAB_QUERY_ROW_IN_H
#define MEDLEY_VTAB_QUERY_ROW_IN_H

#include "vtab/query/plan.h"

// Ends each xBestIndex, and sets its idxStr.
int row_in_note_plan(Vtab *vtab, Plan *plan, sqlite3_index_info *info);

// For a plan that `may_serve_row_in`, once its index is resolved. `label` is xFilter's idxStr.
int row_in_check(Vtab *vtab, const Plan *plan, const char *label, sqlite3_value **arguments);

#endif
