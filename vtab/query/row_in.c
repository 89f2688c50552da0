#include "vtab/query/row_in.h"

#include "engine/table/index_key.h"
#include "engine/table/tokens.h"
#include "vtab/schema/dependents.h"

// What would make a lookup wrong. As bits, those ruled out follow the NUL of a statement's idxStr.
typedef enum Hazard {
  HAZARD_NONE = 0,
  HAZARD_AFFINITY = 1,        // an IN whose values are not all literals
  HAZARD_COLLATE = 2,         // an IN whose values have a COLLATE
  HAZARD_INDEX_COLLATION = 4, // any IN: SQLite reports its first column's collation for them all
} Hazard;

static bool has_unusable_constraint(const sqlite3_index_info *info) {
  for (int i = 0; i < info->nConstraint; i++) {
    if (!info->aConstraint[i].usable)
      return true;
  }
  return false;
}

// The first offer for a loop has every constraint usable, and the others follow it directly.
int row_in_note_plan(Vtab *vtab, Plan *plan, sqlite3_index_info *info) {
  if (!has_unusable_constraint(info))
    vtab->first_offered = plan;
  else if (vtab->first_offered != NULL)
    vtab->first_offered->may_serve_row_in = plan->may_serve_row_in = true;
  info->idxStr = plan->description;
  if (plan->term_count == 0 || plan->terms[0].match == MATCH_RANGE)
    return SQLITE_OK;
  char *label = sqlite3_malloc64(plan->description_size + 1);
  if (label == NULL)
    return SQLITE_NOMEM;
  label[plan->description_size] = HAZARD_NONE;
  info->idxStr = memcpy(label, plan->description, plan->description_size);
  info->needToFreeIdxStr = 1;
  return SQLITE_OK;
}

static bool is_literal_token(Token token) {
  const char first = token.text[0];
  return token.kind == TOKEN_SYMBOL || strchr("'0123456789:@$", first) != NULL ||
         token_is(token, "VALUES") || token_is(token, "NULL") ||
         (token_is(token, "X") && token.text[1] == '\'');
}

// `open` follows the IN. It is the name of a table, if it is no parenthesis.
static bool values_have(Token open, Hazard hazard) {
  if (hazard == HAZARD_INDEX_COLLATION || !token_is(open, "("))
    return hazard != HAZARD_COLLATE;
  const Token end = token_closing(open);
  Token previous = open;
  int depth = 0;
  for (Token token = token_next(open); token.text < end.text; token = token_next(token)) {
    if (hazard == HAZARD_AFFINITY ? !is_literal_token(token) : token_is(token, "COLLATE"))
      return true;
    depth += token_is(token, "(") - token_is(token, ")");
    if (depth == 0 && token_is(token, "FROM") && !token_is(previous, "DISTINCT"))
      break;
    previous = token;
  }
  return false;
}

static bool may_name_function(Token token) {
  return token.kind == TOKEN_QUOTED ||
         (token.kind == TOKEN_WORD && !sqlite3_keyword_check(token.text, (int)token.size));
}

static bool has_in_after_parenthesis(const char *sql) {
  Token token = token_first(sql);
  while ((token = token_find(token, ")")).kind != TOKEN_END) {
    token = token_next(token);
    if (token_is(token, "IN"))
      return true;
  }
  return false;
}

static bool text_has_hazard(const char *sql, const void *hazard) {
  Token previous = {TOKEN_END, "", 0};
  Token token = token_first(has_in_after_parenthesis(sql) ? sql : "");
  for (; token.kind != TOKEN_END; previous = token, token = token_next(token)) {
    if (!token_is(token, "(") || may_name_function(previous))
      continue;
    Token after = token_next(token_closing(token));
    if (token_accept(&after, "IN") && token_find(token, ",").text < after.text &&
        values_have(after, *(const Hazard *)hazard))
      return true;
  }
  return false;
}

// Any running statement may be the one, and one that writes may have fired any trigger.
static bool may_be_running(sqlite3 *db, Dependent *dependents, Hazard hazard) {
  bool writes = false;
  for (sqlite3_stmt *statement = sqlite3_next_stmt(db, NULL); statement != NULL;
       statement = sqlite3_next_stmt(db, statement)) {
    if (!sqlite3_stmt_busy(statement) || sqlite3_sql(statement) == NULL)
      continue;
    if (dependents_search(dependents, sqlite3_sql(statement), text_has_hazard, &hazard))
      return true;
    writes |= !sqlite3_stmt_readonly(statement);
  }
  for (const Dependent *trigger = dependents; writes && trigger != NULL; trigger = trigger->next) {
    if (trigger->is_trigger &&
        dependents_search(dependents, trigger->sql, text_has_hazard, &hazard))
      return true;
  }
  return false;
}

// An authorizer that hides the schema from us must not stop every join on text.
static int rule_out(Vtab *vtab, const PlanTerm *term, Hazard hazard) {
  Connection *connection = vtab_connection(vtab);
  Dependent *dependents = NULL;
  const int code = dependents_load(connection, vtab->schema, &vtab->dependents_query, &dependents);
  const bool found = may_be_running(connection->db, dependents, hazard);
  dependents_free(dependents);
  if (!found)
    return code == SQLITE_AUTH ? SQLITE_OK : code;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: a row-value IN would lose its %s on the index of %s.%s; write "
                         "EXISTS, or give the subquery the column's own type and collation",
                         hazard == HAZARD_AFFINITY ? "affinity" : "collation", vtab->name,
                         vtab->table->columns[term->part.column].name);
}

static Hazard hazard_of(const Table *table, const Plan *plan, const PlanTerm *term, int type) {
  if (type == SQLITE_TEXT)
    return term->part.collation == table->columns[term->part.column].collation
               ? HAZARD_COLLATE
               : HAZARD_INDEX_COLLATION;
  if ((type != SQLITE_INTEGER && type != SQLITE_FLOAT) || term->affinity >= AFFINITY_NUMERIC)
    return HAZARD_NONE;
  const bool may_meet_text =
      plan->index == NULL || (type == SQLITE_FLOAT && term->affinity == AFFINITY_TEXT) || // 'Inf'
      index_numeric_text(plan->index, (size_t)(term - plan->terms)) != NUMERIC_TEXT_NONE;
  return may_meet_text ? HAZARD_AFFINITY : HAZARD_NONE;
}

int row_in_check(Vtab *vtab, const Plan *plan, const char *label, sqlite3_value **arguments) {
  const PlanTerm *end = plan->terms + plan->term_count;
  for (const PlanTerm *term = plan->terms; term < end && term->match != MATCH_RANGE; term++) {
    sqlite3_value *argument = term->match == MATCH_NULL ? NULL : *arguments++;
    if (term->match != MATCH_EQUAL || sqlite3_value_frombind(argument))
      continue;
    uint8_t *ruled_out = (uint8_t *)label + plan->description_size;
    const Hazard hazard = hazard_of(vtab->table, plan, term, sqlite3_value_type(argument));
    if ((*ruled_out & hazard) != hazard)
      TRY_SQL(rule_out(vtab, term, hazard));
    *ruled_out |= (uint8_t)hazard;
  }
  return SQLITE_OK;
}
