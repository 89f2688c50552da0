/* WHERE and ON clauses, biased towards the shapes that an index can serve. */
#include "tests/conformance/differential/generator.h"

static const char *const comparisons[] = {
    " = ", " = ", " = ", " < ", " <= ", " > ", " >= ", " IS ", " <> ", " IS NOT "};
static const char *const ranges[] = {" < ", " <= ", " > ", " >= "};

uint32_t pick_column(Generator *generator, const Table *table) {
  if (table->key_count > 0 && chance(generator, 65))
    return table->keys[below(generator, table->key_count)].columns[0];
  return below(generator, table->column_count);
}

/* A rowid is named only where a column holds it: hidden ones differ between the sides. */
void emit_column(Generator *generator, const Source *source, uint32_t column) {
  if (column == source->table->rowid_column && chance(generator, 15))
    EMIT(generator, "%s.rowid", source->alias);
  else
    EMIT(generator, "%s.c%u", source->alias, column);
}

bool emit_collation(Generator *generator, uint32_t percent, bool collated) {
  static const char *const names[] = {"BINARY", "NOCASE", "RTRIM"};
  if (!chance(generator, percent))
    return collated;
  const uint32_t choice = below(generator, 3);
  EMIT(generator, " COLLATE %s", names[choice]);
  return choice != 0;
}

static void emit_cast_end(Generator *generator) {
  static const char *const types[] = {"INTEGER", "REAL", "TEXT", "NUMERIC", "BLOB"};
  EMIT(generator, " AS %s)", RANDOM_ITEM(&generator->random, types));
}

/*
 * A constant to compare with a column. A CAST gives it an affinity of its own, under which '0' and
 * '0.0' can both equal it. Some of SQLite's plans take such rows to be sorted already.
 */
static void emit_constant(Generator *generator, const Source *source, uint32_t column) {
  const bool cast = !generator->ordered && chance(generator, 8);
  EMIT(generator, cast ? "CAST(" : "");
  emit_value(generator, source->table->columns[column].taste);
  if (cast)
    emit_cast_end(generator);
}

/* Some column, with its own affinity, another, or none. */
static void emit_operand(Generator *generator, const Source *source) {
  const bool cast = chance(generator, 12);
  EMIT(generator, cast ? "CAST(" : chance(generator, 10) ? "+" : "");
  emit_column(generator, source, pick_column(generator, source->table));
  if (cast)
    emit_cast_end(generator);
}

static void emit_comparison(Generator *generator, const Source *source, uint32_t column) {
  if (chance(generator, 15)) {
    emit_constant(generator, source, column);
    EMIT_ONE_OF(generator, comparisons);
    emit_column(generator, source, column);
  } else {
    emit_column(generator, source, column);
    EMIT_ONE_OF(generator, comparisons);
    emit_constant(generator, source, column);
  }
  emit_collation(generator, generator->disjunctive ? 0 : 15, false);
}

static void emit_between(Generator *generator, const Source *source, uint32_t column) {
  emit_column(generator, source, column);
  emit_collation(generator, 8, false);
  EMIT(generator, chance(generator, 10) ? " NOT BETWEEN " : " BETWEEN ");
  emit_constant(generator, source, column);
  EMIT(generator, " AND ");
  emit_constant(generator, source, column);
}

static void emit_in_list(Generator *generator, const Source *source, uint32_t column) {
  emit_column(generator, source, column);
  emit_collation(generator, 8, false);
  EMIT(generator, chance(generator, 10) ? " NOT IN (" : " IN (");
  for (uint32_t i = 0, count = below(generator, 7); i < count; i++) {
    EMIT(generator, i ? ", " : "");
    emit_value(generator, source->table->columns[column].taste);
  }
  EMIT(generator, ")");
}

static void emit_pattern(Generator *generator, const Source *source, uint32_t column) {
  static const char *const tests[] = {" IS NULL",   " IS NULL",      " IS NOT NULL", " LIKE 'a%'",
                                      " LIKE 'B_'", " LIKE '1%'",    " LIKE '%b'",   " LIKE 'a'",
                                      " GLOB 'a*'", " GLOB '[A-C]*'"};
  emit_column(generator, source, column);
  EMIT_ONE_OF(generator, tests);
}

/* Equalities on a prefix of a key, then any test of its next column. */
static void emit_key_search(Generator *generator, const Source *source, const Key *key) {
  const uint32_t last = chance(generator, 60) ? key->column_count - 1 : 0;
  for (uint32_t i = 0; i <= last; i++) {
    const uint32_t column = key->columns[i];
    EMIT(generator, i ? " AND " : "");
    if (chance(generator, 20)) {
      emit_in_list(generator, source, column);
    } else if (i == last && chance(generator, 50)) {
      emit_comparison(generator, source, column);
    } else {
      emit_column(generator, source, column);
      EMIT(generator, chance(generator, 15) ? " IS " : " = ");
      emit_constant(generator, source, column);
    }
  }
}

/* The key's first column and one more, which is returned. */
static uint32_t emit_column_pair(Generator *generator, const Source *source, const Key *key) {
  const uint32_t second =
      key->column_count > 1 ? key->columns[1] : below(generator, source->table->column_count);
  EMIT(generator, "(%s.c%u, %s.c%u)", source->alias, key->columns[0], source->alias, second);
  return second;
}

static void emit_row_value(Generator *generator, const Source *source, const Key *key) {
  const uint32_t first = key->columns[0];
  const uint32_t second = emit_column_pair(generator, source, key);
  const bool listed = chance(generator, 25);
  if (listed)
    EMIT(generator, " IN (VALUES ");
  else
    EMIT_ONE_OF(generator, comparisons);
  for (uint32_t i = 0; i < (listed ? 3 : 1); i++) {
    EMIT(generator, i ? ", (" : "(");
    emit_value(generator, source->table->columns[first].taste);
    EMIT(generator, ", ");
    emit_value(generator, source->table->columns[second].taste);
    EMIT(generator, ")");
  }
  EMIT(generator, listed ? ")" : "");
}

void emit_join_condition(Generator *generator, const Source *inner, const Source *outer) {
  const bool flipped = chance(generator, 40); /* The left operand's collation wins. */
  emit_operand(generator, flipped ? outer : inner);
  if (chance(generator, 75))
    EMIT(generator, chance(generator, 85) ? " = " : " IS ");
  else
    EMIT_ONE_OF(generator, ranges);
  emit_operand(generator, flipped ? inner : outer);
  emit_collation(generator, 10, false);
}

static void emit_subquery(Generator *generator, const Source *source, uint32_t column) {
  const Source inner = {any_table(generator), "s"};
  if (inner.table == generator->written) { /* It might or might not see the rows changed so far. */
    emit_comparison(generator, source, column);
    return;
  }
  if (chance(generator, 40)) {
    EMIT(generator, chance(generator, 25) ? "NOT " : "");
    EMIT(generator, "EXISTS (SELECT 1 FROM %s AS s WHERE ", inner.table->name);
    emit_join_condition(generator, &inner, source);
  } else {
    emit_column(generator, source, column);
    EMIT(generator, chance(generator, 15) ? " NOT IN (SELECT " : " IN (SELECT ");
    emit_operand(generator, &inner);
    EMIT(generator, " FROM %s AS s", inner.table->name);
    if (chance(generator, 50)) {
      EMIT(generator, " WHERE ");
      emit_comparison(generator, &inner, pick_column(generator, inner.table));
    } else { /* without it SQLite may use a DESC index, and miss the NULLs that NOT IN must see */
      EMIT(generator, " WHERE 1");
    }
  }
  EMIT(generator, ")");
}

/*
 * Medley may refuse this one (see is_refusal). With an index, SQLite 3.40 can give the columns each
 * other's affinities and lose a COLLATE, so ordinary tables answer it without.
 */
static void emit_row_subquery(Generator *generator, const Source *source, const Key *key) {
  const Source inner = {any_table(generator), "s"};
  if (inner.table == generator->written) {
    emit_row_value(generator, source, key);
    return;
  }
  EMIT(generator, UNINDEXED_IF_ORDINARY "(");
  emit_column_pair(generator, source, key);
  EMIT(generator, " IN (SELECT ");
  emit_operand(generator, &inner);
  emit_collation(generator, 10, false);
  EMIT(generator, ", ");
  emit_operand(generator, &inner);
  EMIT(generator, " FROM %s AS s WHERE 1))", inner.table->name);
}

static void emit_term(Generator *generator, const Source *source) {
  const Table *table = source->table;
  const uint32_t column = pick_column(generator, table);
  const Key lone = {.column_count = 1, .columns = {column}};
  const Key *key = table->key_count ? &table->keys[below(generator, table->key_count)] : &lone;
  const uint32_t roll = below(generator, 100);
  if (roll < 30)
    emit_comparison(generator, source, column);
  else if (roll < 52)
    emit_key_search(generator, source, key);
  else if (roll < 62)
    emit_between(generator, source, column);
  else if (roll < 72)
    emit_in_list(generator, source, column);
  else if (roll < 82)
    emit_pattern(generator, source, column);
  else if (roll < 87)
    emit_row_value(generator, source, key);
  else if (roll < 89)
    emit_row_subquery(generator, source, key);
  else if (roll < 92 && !generator->disjunctive)
    emit_join_condition(generator, source, source);
  else
    emit_subquery(generator, source, column);
}

/*
 * SQLite 3.40 rewrites "x = a OR x = b" as an IN under the collation of x, so its answer depends on
 * the plan. Equalities in a disjunction therefore never bring another collation.
 */
void emit_predicate(Generator *generator, const Source *source) {
  generator->disjunctive = chance(generator, 20);
  EMIT(generator, chance(generator, 4) ? "NOT (" : "(");
  emit_term(generator, source);
  for (uint32_t odds = generator->disjunctive ? 100 : 20; chance(generator, odds); odds = 25) {
    EMIT(generator, generator->disjunctive && chance(generator, 80) ? " OR " : " AND ");
    emit_term(generator, source);
  }
  generator->disjunctive = false;
  EMIT(generator, ")");
}
