#include "vtab/query/planner.h"

#include <stdlib.h>

#include "vtab/query/candidate.h"
#include "vtab/query/row_in.h"

// A statement may be prepared while its table is still empty, and be used for ever after.
#define LEAST_PLANNED_ROWS 1000.0

static void describe_term(sqlite3_str *text, const char *column, const PlanTerm *term) {
  static const char *const matches[] = {
      [MATCH_EQUAL] = "=?", [MATCH_IS] = " IS ?", [MATCH_NULL] = " IS NULL", [MATCH_IN] = " IN ?"};
  if (term->match != MATCH_RANGE)
    sqlite3_str_appendf(text, "%s%s", column, matches[term->match]);
  if (term->lower != BOUND_NONE)
    sqlite3_str_appendf(text, "%s%s", column, term->lower == BOUND_OPEN ? ">?" : ">=?");
  if (term->lower != BOUND_NONE && term->upper != BOUND_NONE)
    sqlite3_str_appendall(text, " AND ");
  if (term->upper != BOUND_NONE)
    sqlite3_str_appendf(text, "%s%s", column, term->upper == BOUND_OPEN ? "<?" : "<=?");
}

static char *describe_plan(const Table *table, const Candidate *candidate) {
  const Index *index = candidate->index;
  sqlite3_str *text = sqlite3_str_new(NULL);
  const bool is_key = index == table_primary(table) && !table_is_keyed_by_hidden_rowid(table);
  sqlite3_str_appendall(text, is_key ? "PRIMARY KEY" : index->name);
  for (uint32_t i = 0; i < candidate->term_count; i++) {
    const PlanTerm *term = &candidate->terms[i].term;
    sqlite3_str_appendall(text, i == 0 ? " (" : " AND ");
    describe_term(text, table->columns[term->part.column].name, term);
  }
  sqlite3_str_appendall(text, candidate->term_count > 0 ? ")" : "");
  sqlite3_str_appendall(text, candidate->descending ? " DESC" : "");
  return sqlite3_str_finish(text);
}

static void plan_free(Plan *plan) {
  if (plan != NULL)
    sqlite3_free(plan->description);
  free(plan);
}

static Plan *plan_create(const Request *request, const Candidate *candidate) {
  const uint32_t order_count = candidate->gives_order ? (uint32_t)request->info->nOrderBy : 0;
  const Index *index = candidate->index;
  Plan *plan = calloc(1, sizeof *plan + candidate->term_count * sizeof(PlanTerm) +
                             (order_count + index->part_count) * sizeof(KeyPart));
  if (plan == NULL)
    return NULL;
  *plan = (Plan){.description = describe_plan(request->table, candidate),
                 .wanted = {.part_count = index->part_count, .unique = index->unique},
                 .wants_primary = index == table_primary(request->table),
                 .term_count = candidate->term_count,
                 .order_count = order_count,
                 .descending = candidate->descending,
                 .whole_key = candidate->whole_key,
                 .promises_one = candidate->at_most_one,
                 .is_integer_key = candidate->whole_key,
                 .has_in = candidate->has_in,
                 .order = (KeyPart *)(plan->terms + candidate->term_count)};
  plan->wanted.parts =
      memcpy(plan->order + order_count, index->parts, index->part_count * sizeof(KeyPart));
  for (uint32_t i = 0; i < plan->term_count; i++) {
    plan->terms[i] = candidate->terms[i].term;
    plan->is_integer_key &= plan->terms[i].affinity >= AFFINITY_NUMERIC;
  }
  for (uint32_t i = 0; i < order_count; i++) {
    const uint32_t column = request_column(request, request->info->aOrderBy[i].iColumn);
    plan->order[i] = (KeyPart){column, request->table->columns[column].collation,
                               request->info->aOrderBy[i].desc};
  }
  return plan;
}

static bool parts_equal(const KeyPart *a, const KeyPart *b, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    if (!key_parts_equal(a[i], b[i]))
      return false;
  }
  return true;
}

static bool plan_wants(const Plan *plan, const Index *index, bool is_primary) {
  return plan->wants_primary == is_primary && plan->wanted.unique == index->unique &&
         plan->wanted.part_count == index->part_count &&
         parts_equal(plan->wanted.parts, index->parts, index->part_count);
}

const Index *plan_find_index(const Plan *plan, const Table *table) {
  for (const Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    if (plan_wants(plan, index, index == table_primary(table)))
      return index;
  }
  return NULL;
}

static bool ends_in_pattern(const Plan *plan) {
  return plan->term_count > 0 && plan->terms[plan->term_count - 1].may_be_pattern;
}

// The description tells the terms and the direction.
static bool plans_equal(const Plan *a, const Plan *b) {
  return plan_wants(a, &b->wanted, b->wants_primary) && a->promises_one == b->promises_one &&
         ends_in_pattern(a) == ends_in_pattern(b) && strcmp(a->description, b->description) == 0 &&
         a->order_count == b->order_count && parts_equal(a->order, b->order, a->order_count);
}

// Plans live as long as the table's declaration, so equal ones are shared. Takes over `plan`.
static int intern_plan(Vtab *vtab, Plan *plan, int *number) {
  size_t position = 0;
  if (plan == NULL || plan->description == NULL) {
    plan_free(plan);
    return SQLITE_NOMEM;
  }
  while (position < vtab->plan_count && !plans_equal(vtab->plans[position], plan))
    position++;
  *number = (int)position;
  if (position < vtab->plan_count) {
    plan_free(plan);
    return SQLITE_OK;
  }
  Plan **plans = realloc(vtab->plans, (position + 1) * sizeof *plans);
  if (plans == NULL) {
    plan_free(plan);
    return SQLITE_NOMEM;
  }
  plan->description_size = strlen(plan->description) + 1;
  vtab->plans = plans;
  plans[vtab->plan_count++] = plan;
  return SQLITE_OK;
}

// A comparison with a numeric column means one thing. With any other it depends on the affinity of
// the other side, which SQLite does not tell us. From there on we find a superset, and SQLite
// checks it.
static void claim_constraints(sqlite3_index_info *info, const Candidate *candidate) {
  int arguments = 0;
  bool exact = true;
  for (uint32_t i = 0; i < candidate->term_count; i++) {
    const CandidateTerm *term = &candidate->terms[i];
    exact &= term->term.affinity >= AFFINITY_NUMERIC && !term->term.may_be_pattern;
    if (term->term.match == MATCH_IN)
      sqlite3_vtab_in(info, term->constraints[0], 1);
    for (size_t side = 0; side < 2 && term->term.match != MATCH_NULL; side++) {
      if (term->constraints[side] != NO_CONSTRAINT)
        info->aConstraintUsage[term->constraints[side]] =
            (struct sqlite3_index_constraint_usage){++arguments, exact};
    }
  }
}

static int choose_plan(Vtab *vtab, sqlite3_index_info *info) {
  TRY_SQL(vtab_resolve(vtab));
  const Table *table = vtab->table;
  const Index *primary = table_primary(table);
  const double rows =
      (double)map_estimate(connection_txn(vtab_connection(vtab))->worker, primary->map);
  const Request request = {vtab, table, info,
                           rows < LEAST_PLANNED_ROWS ? LEAST_PLANNED_ROWS : rows};
  Candidate candidates[2];
  Candidate *best = &candidates[0];
  candidate_assess(&request, primary, best);
  for (const Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    Candidate *other = &candidates[best == &candidates[0]];
    if (index == primary)
      continue;
    candidate_assess(&request, index, other);
    if (candidate_beats(other, best))
      best = other;
  }
  TRY_SQL(intern_plan(vtab, plan_create(&request, best), &info->idxNum));
  claim_constraints(info, best);
  info->orderByConsumed = best->gives_order;
  info->idxFlags = best->at_most_one ? SQLITE_INDEX_SCAN_UNIQUE : 0;
  info->estimatedCost = best->cost;
  info->estimatedRows = (sqlite3_int64)best->rows;
  return row_in_note_plan(vtab, vtab->plans[info->idxNum], info);
}

int planner_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
  Vtab *vtab = (Vtab *)base;
  int code = vtab_check_usable(vtab);
  if (code == SQLITE_OK) {
    Txn *txn = connection_txn(vtab_connection(vtab));
    txn_hold(txn);
    code = choose_plan(vtab, info);
    txn_release(txn);
  }
  return vtab_report(vtab, code);
}

void planner_free_plans(Vtab *vtab) {
  for (size_t i = 0; i < vtab->plan_count; i++)
    plan_free(vtab->plans[i]);
  free(vtab->plans);
}
