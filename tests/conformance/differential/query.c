/* SELECT statements. */
#include "tests/conformance/differential/generator.h"

static void emit_from(Generator *generator, const Source *source, uint32_t percent_filtered) {
  EMIT(generator, " FROM %s AS %s", source->table->name, source->alias);
  if (chance(generator, percent_filtered)) {
    EMIT(generator, " WHERE ");
    emit_predicate(generator, source);
  }
}

static void emit_limit(Generator *generator) {
  EMIT(generator, " LIMIT %u", below(generator, 6));
  if (chance(generator, 40))
    EMIT(generator, " OFFSET %u", below(generator, 5));
}

/* Emits result column `position`, which is sorted or grouped, and notes how it compares. */
static void emit_compared(Generator *generator, const Source *source, uint32_t column,
                          uint32_t position) {
  generator->ordered = true;
  emit_column(generator, source, column);
  if (emit_collation(generator, 12, source->table->columns[column].collated))
    generator->statement.rows.collated |= 1U << position;
}

/* Some key's leading columns, or arbitrary ones. */
static Key pick_order(Generator *generator, const Table *table) {
  Key key = {.column_count = 1 + below(generator, 2)};
  if (table->key_count > 0 && chance(generator, 75)) {
    key = table->keys[below(generator, table->key_count)];
    if (chance(generator, 30))
      key.column_count = 1 + below(generator, key.column_count);
    return key;
  }
  for (uint32_t i = 0; i < key.column_count; i++)
    key.columns[i] = below(generator, table->column_count);
  return key;
}

static void emit_compared_list(Generator *generator, const Source *source, const Key *key) {
  for (uint32_t i = 0; i < key->column_count; i++) {
    EMIT(generator, i ? ", " : "");
    emit_compared(generator, source, key->columns[i], i);
  }
}

static void emit_order_by(Generator *generator, const Key *key) {
  static const char *const nulls[] = {" NULLS FIRST", " NULLS LAST"};
  const bool backwards = chance(generator, 50);
  for (uint32_t i = 0; i < key->column_count; i++) {
    const bool descending = (key->descending[i] != backwards) != chance(generator, 10);
    EMIT(generator, "%s%u%s", i ? ", " : " ORDER BY ", i + 1, descending ? " DESC" : "");
    if (chance(generator, 5))
      EMIT_ONE_OF(generator, nulls);
  }
  generator->statement.rows.sorted = key->column_count;
}

static void select_rows(Generator *generator, const Source *source) {
  if (chance(generator, 60))
    EMIT(generator, "*");
  else
    emit_column(generator, source, pick_column(generator, source->table));
  emit_from(generator, source, 100);
}

static void select_ordered(Generator *generator, const Source *source) {
  const Key key = pick_order(generator, source->table);
  const bool limited = chance(generator, 50);
  emit_compared_list(generator, source, &key);
  /* Which of several tied rows a LIMIT keeps is undefined, so only their keys are selected. */
  if (limited && key.columns[0] != source->table->rowid_column)
    generator->statement.rows.loose = key.column_count;
  else
    EMIT(generator, ", *");
  emit_from(generator, source, 65);
  emit_order_by(generator, &key);
  if (limited)
    emit_limit(generator);
}

/* With no ORDER BY, a LIMIT defines only how many rows there are. */
static void select_limited(Generator *generator, const Source *source) {
  EMIT(generator, "1");
  emit_from(generator, source, 80);
  emit_limit(generator);
}

/* min, max, DISTINCT and GROUP BY may show any one of the values that compare equal. */
static void select_extreme(Generator *generator, const Source *source) {
  EMIT(generator, chance(generator, 50) ? "min(" : "max(");
  emit_compared(generator, source, pick_column(generator, source->table), 0);
  EMIT(generator, ")");
  emit_from(generator, source, 55);
  generator->statement.rows.loose = 1;
}

static void select_groups(Generator *generator, const Source *source) {
  const Key key = pick_order(generator, source->table);
  const bool distinct = chance(generator, 45);
  EMIT(generator, distinct ? "DISTINCT " : "");
  emit_compared_list(generator, source, &key);
  EMIT(generator, distinct ? "" : ", count(*), sum(length(hex(a.c1)))");
  emit_from(generator, source, 50);
  for (uint32_t i = 0; !distinct && i < key.column_count; i++)
    EMIT(generator, "%s%u", i ? ", " : " GROUP BY ", i + 1);
  if (chance(generator, 40))
    emit_order_by(generator, &key);
  generator->statement.rows.loose = key.column_count;
}

/* Values are not summed: rounding and overflow depend on the order of the rows. */
static void select_count(Generator *generator, const Source *source) {
  if (chance(generator, 60))
    EMIT(generator, "count(*)");
  else
    EMIT(generator, "count(DISTINCT a.c%u)", pick_column(generator, source->table));
  emit_from(generator, source, 70);
}

static void select_join(Generator *generator, const Source *source) {
  static const char *const joins[] = {"JOIN",      "JOIN",      "JOIN",     "CROSS JOIN",
                                      "LEFT JOIN", "LEFT JOIN", "FULL JOIN"};
  static const Table plain = {.name = "plain", .rowid_column = NO_COLUMN, .column_count = 2};
  const Source other = {chance(generator, 12) ? &plain : any_table(generator), "b"};
  EMIT(generator, "* FROM %s AS a %s %s AS b ON ", source->table->name,
       RANDOM_ITEM(&generator->random, joins), other.table->name);
  emit_join_condition(generator, &other, source);
  if (chance(generator, 25)) {
    EMIT(generator, " AND "); /* An OR could mix collations: see emit_predicate. */
    emit_join_condition(generator, &other, source);
  }
  if (chance(generator, 45)) {
    EMIT(generator, " WHERE ");
    emit_predicate(generator, chance(generator, 50) ? source : &other);
  }
}

static void select_correlated(Generator *generator, const Source *source) {
  const Source inner = {any_table(generator), "b"};
  EMIT(generator, "*, (SELECT count(*) FROM %s AS b WHERE ", inner.table->name);
  emit_join_condition(generator, &inner, source);
  EMIT(generator, ")");
  emit_from(generator, source, 40);
}

static void select_view(Generator *generator, const Source *source) {
  static const Table view = {.name = "v", .rowid_column = NO_COLUMN, .column_count = 2};
  select_rows(generator, generator->schema.has_view ? &(Source){&view, "a"} : source);
}

void run_query(Generator *generator) {
  static void (*const shapes[])(Generator *, const Source *) = {
      select_rows,    select_rows,    select_rows,      select_rows,    select_ordered,
      select_ordered, select_ordered, select_limited,   select_extreme, select_groups,
      select_groups,  select_count,   select_join,      select_join,    select_join,
      select_view,    select_extreme, select_correlated};
  const Source source = {any_table(generator), "a"};
  begin_statement(generator, STATEMENT_PLAIN);
  EMIT(generator, "SELECT ");
  RANDOM_ITEM(&generator->random, shapes)(generator, &source);
  run_statement(generator);
}
