#include "vtab/query/candidate.h"

#include "vtab/schema/declare.h"
#include "vtab/values.h"

// In units of one row read in key order.
#define COST_OF_HASH_LOOKUP 2.0
#define COST_OF_SEEK 5.0
#define COST_OF_INDEXED_ROW 2.0
#define ROWS_PER_IN_LIST 25.0 // SQLite's own guess

uint32_t request_column(const Request *request, int declared) {
  const Table *table = request->table;
  if (declared < 0)
    return table->rowid_column;
  if ((uint32_t)declared >= table_declared_count(table))
    return NO_COLUMN;
  return (uint32_t)declared + table_first_declared_column(table);
}

// The rowid is always an integer, so text's collation and encoding do not matter to it.
static bool is_rowid(const Request *request, KeyPart part) {
  return part.column == request->table->rowid_column;
}

static bool sorts_as_host(const Request *request, KeyPart part) {
  return is_rowid(request, part) || !request->vtab->utf16 || part.collation != COLLATION_BINARY;
}

static int find_constraint(const Request *request, KeyPart part, unsigned char operation) {
  sqlite3_index_info *info = request->info;
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
    if (!constraint->usable || constraint->op != operation ||
        request_column(request, constraint->iColumn) != part.column)
      continue;
    if (operation == SQLITE_INDEX_CONSTRAINT_ISNULL || is_rowid(request, part) ||
        collation_named(sqlite3_vtab_collation(info, i)) == part.collation)
      return i;
  }
  return NO_CONSTRAINT;
}

// SQLite runs an IN as a loop of equalities, but loses the list's affinity in checking each, which
// matters to a column that is not numeric. There we take the whole list, and it checks the IN.
static bool match_part(const Request *request, const Candidate *candidate, CandidateTerm *term) {
  const KeyPart part = term->term.part;
  int *constraint = &term->constraints[0];
  *constraint = find_constraint(request, part, SQLITE_INDEX_CONSTRAINT_EQ);
  term->term.match = MATCH_EQUAL;
  if (*constraint != NO_CONSTRAINT) {
    if (term->term.affinity >= AFFINITY_NUMERIC || !sqlite3_vtab_in(request->info, *constraint, -1))
      return true;
    term->term.match = MATCH_IN;
    return !candidate->has_in;
  }
  *constraint = find_constraint(request, part, SQLITE_INDEX_CONSTRAINT_IS);
  term->term.match = *constraint != NO_CONSTRAINT ? MATCH_IS : MATCH_NULL;
  if (*constraint == NO_CONSTRAINT)
    *constraint = find_constraint(request, part, SQLITE_INDEX_CONSTRAINT_ISNULL);
  return *constraint != NO_CONSTRAINT;
}

static Bound find_bound(const Request *request, KeyPart part, unsigned char open,
                        unsigned char closed, int *constraint) {
  *constraint = find_constraint(request, part, open);
  if (*constraint != NO_CONSTRAINT)
    return BOUND_OPEN;
  *constraint = find_constraint(request, part, closed);
  return *constraint != NO_CONSTRAINT ? BOUND_CLOSED : BOUND_NONE;
}

static bool patterns_match_blobs(void) {
#ifdef sqlite3_compileoption_used
  if (sqlite3_compileoption_used != NULL)
    return !sqlite3_compileoption_used("LIKE_DOESNT_MATCH_BLOBS");
#endif
  return true;
}

// SQLite turns a pattern's prefix into a range of text. On its own indexes it then searches the
// same range of blobs, but on a virtual table it does not.
static bool may_be_pattern(const Request *request, int upper) {
  sqlite3_value *literal = NULL;
  const int code = sqlite3_vtab_rhs_value(request->info, upper, &literal);
  return code != SQLITE_NOTFOUND &&
         (code != SQLITE_OK || sqlite3_value_type(literal) == SQLITE_TEXT) &&
         patterns_match_blobs();
}

static bool bound_part(const Request *request, CandidateTerm *term) {
  PlanTerm *range = &term->term;
  range->match = MATCH_RANGE;
  range->lower = find_bound(request, range->part, SQLITE_INDEX_CONSTRAINT_GT,
                            SQLITE_INDEX_CONSTRAINT_GE, &term->constraints[0]);
  range->upper = find_bound(request, range->part, SQLITE_INDEX_CONSTRAINT_LT,
                            SQLITE_INDEX_CONSTRAINT_LE, &term->constraints[1]);
  range->may_be_pattern = range->upper == BOUND_OPEN && !is_rowid(request, range->part) &&
                          may_be_pattern(request, term->constraints[1]);
  return sorts_as_host(request, range->part) &&
         (range->lower != BOUND_NONE || range->upper != BOUND_NONE);
}

static void take_constraints(const Request *request, Candidate *candidate) {
  const Index *index = candidate->index;
  bool may_be_null = false;
  bool may_repeat = false;
  for (uint32_t i = 0; i < index->part_count && i < CANDIDATE_MAX_TERMS; i++) {
    CandidateTerm *term = &candidate->terms[i];
    const KeyPart part = index->parts[i];
    *term =
        (CandidateTerm){{.part = part, .affinity = request->table->columns[part.column].affinity},
                        {NO_CONSTRAINT, NO_CONSTRAINT}};
    if (!match_part(request, candidate, term)) {
      candidate->term_count += bound_part(request, term);
      break;
    }
    candidate->matched_count = ++candidate->term_count;
    candidate->has_in |= term->term.match == MATCH_IN;
    may_be_null |= term->term.match == MATCH_IS || term->term.match == MATCH_NULL;
    // '5' and '05' both equal a 5 that has numeric affinity.
    may_repeat |=
        term->term.affinity < AFFINITY_NUMERIC &&
        index_numeric_text(index, i) >
            (term->term.affinity == AFFINITY_TEXT ? NUMERIC_TEXT_INTEGERS : NUMERIC_TEXT_NONE);
  }
  candidate->whole_key =
      index->unique && candidate->matched_count == index->part_count && !may_be_null;
  candidate->at_most_one = candidate->whole_key && !candidate->has_in && !may_repeat;
  if (!(index->map->kind & MAP_ORDERED) && !candidate->whole_key)
    *candidate = (Candidate){.index = index};
}

static bool is_constant(const Candidate *candidate, uint32_t column, Collation collation) {
  for (uint32_t i = 0; i < candidate->matched_count; i++) {
    const PlanTerm *term = &candidate->terms[i].term;
    if (term->part.column == column && term->part.collation == collation && term->match != MATCH_IN)
      return true;
  }
  return false;
}

// A secondary index's keys go on with the primary key. NULL past the end.
static const KeyPart *sort_part(const Request *request, const Index *index, uint32_t position) {
  const Index *primary = table_primary(request->table);
  if (position < index->part_count)
    return &index->parts[position];
  position -= index->part_count;
  return index != primary && position < primary->part_count ? &primary->parts[position] : NULL;
}

// SQLite offers an ORDER BY term only under the column's own collation.
static bool follows_order(const Request *request, Candidate *candidate) {
  const sqlite3_index_info *info = request->info;
  uint32_t position = 0;
  bool has_direction = false;
  for (int i = 0; i < info->nOrderBy; i++) {
    const uint32_t column = request_column(request, info->aOrderBy[i].iColumn);
    const Collation collation = request->table->columns[column].collation;
    if (is_constant(candidate, column, collation))
      continue;
    const KeyPart *part = sort_part(request, candidate->index, position++);
    while (part != NULL && is_constant(candidate, part->column, part->collation))
      part = sort_part(request, candidate->index, position++);
    if (part == NULL || part->column != column || !sorts_as_host(request, *part) ||
        (part->collation != collation && !is_rowid(request, *part)))
      return false;
    const bool descending = part->descending != (info->aOrderBy[i].desc != 0);
    if (has_direction && descending != candidate->descending)
      return false;
    candidate->descending = descending;
    has_direction = true;
    if (is_rowid(request, *part))
      break; // no two rows tie
  }
  return true;
}

// A plan that cannot use its index in order sorts by these columns itself, so they must all be
// ones that it can sort as the host would.
static bool can_sort_order(const Request *request) {
  for (int i = 0; i < request->info->nOrderBy; i++) {
    const uint32_t column = request_column(request, request->info->aOrderBy[i].iColumn);
    if (column == NO_COLUMN ||
        !sorts_as_host(request,
                       (KeyPart){column, request->table->columns[column].collation, false}))
      return false;
  }
  return request->info->nOrderBy > 0;
}

// These two are exact at powers of two and straight between them, which spares the math library.
static double log2_of(double number) {
  const int whole = 63 - __builtin_clzll((uint64_t)number | 1);
  return whole + number / (double)(UINT64_C(1) << whole) - 1;
}

static double exp2_of(double power) {
  return (double)(UINT64_C(1) << (int)power) * (1 + power - (int)power);
}

// With no statistics, each further column of a prefix is taken to matter less than the one before:
// k of them leave the (k + 1)th root of the rows.
static double estimate_rows(const Request *request, const Candidate *candidate) {
  const uint32_t matched = candidate->matched_count;
  double rows = request->rows;
  if (candidate->whole_key)
    rows = 1;
  else if (matched > 0)
    rows = exp2_of(log2_of(rows) / (matched + 1)) + 4.0 / matched;
  if (candidate->term_count > matched) {
    const PlanTerm *range = &candidate->terms[matched].term;
    rows /= range->lower != BOUND_NONE && range->upper != BOUND_NONE ? 32 : 4;
  }
  rows = rows < 1 ? 1 : rows;
  return candidate->has_in ? rows * ROWS_PER_IN_LIST : rows;
}

void candidate_assess(const Request *request, const Index *index, Candidate *candidate) {
  memset(candidate, 0, offsetof(Candidate, terms));
  candidate->index = index;
  take_constraints(request, candidate);
  candidate->gives_order = can_sort_order(request) && !candidate->has_in &&
                           (candidate->whole_key || ((index->map->kind & MAP_ORDERED) &&
                                                     follows_order(request, candidate)));
  candidate->descending &= candidate->gives_order;
  const double rows = candidate->rows = estimate_rows(request, candidate);
  const bool is_hashed = candidate->whole_key && (index->map->kind & MAP_HASHED);
  candidate->cost = (is_hashed ? COST_OF_HASH_LOOKUP : COST_OF_SEEK) +
                    rows * (index == table_primary(request->table) ? 1 : COST_OF_INDEXED_ROW);
  const bool needs_sorting = request->info->nOrderBy > 0 && !candidate->gives_order;
  candidate->cost_with_sorting =
      candidate->cost + (needs_sorting ? rows * (2 + log2_of(rows) / 4) : 0);
}

static bool matches_column(const Candidate *candidate, uint32_t column) {
  for (uint32_t i = 0; i < candidate->matched_count; i++) {
    if (candidate->terms[i].term.part.column == column)
      return true;
  }
  return false;
}

// Whether `narrow` uses every constraint that `wide` does, and an equality more, and loses no
// order.
static bool narrows(const Candidate *narrow, const Candidate *wide) {
  if (wide->whole_key || narrow->has_in || narrow->matched_count <= wide->term_count ||
      (wide->gives_order && !narrow->gives_order))
    return false;
  for (uint32_t i = 0; i < wide->term_count; i++) {
    if (!matches_column(narrow, wide->terms[i].term.part.column))
      return false;
  }
  return true;
}

// The costs rest on guesses, but an index that narrows another cannot find more rows.
bool candidate_beats(const Candidate *candidate, const Candidate *rival) {
  return narrows(candidate, rival) ||
         (!narrows(rival, candidate) && candidate->cost_with_sorting < rival->cost_with_sorting);
}
