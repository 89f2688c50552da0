/* INSERT, UPDATE and DELETE. UPSERT and RETURNING are left out: Medley tables refuse them. */
#include "tests/conformance/differential/generator.h"

/* Tables stop doubling at this size, which keeps joins quick. */
enum {
  CROWDED_ROWS = 60
};

static const char *const conflicts[] = {"",
                                        "",
                                        "",
                                        "",
                                        " OR ABORT",
                                        " OR FAIL",
                                        " OR IGNORE",
                                        " OR IGNORE",
                                        " OR REPLACE",
                                        " OR REPLACE",
                                        " OR ROLLBACK"};

/* The columns that an INSERT names. */
typedef struct {
  uint32_t count;
  uint32_t columns[MAX_COLUMNS];
  bool listed;
} Targets;

/* Some columns in a random order, or all of them with no list. */
static Targets pick_targets(Generator *generator, const Table *table, bool with_rowid) {
  Targets targets = {.listed = chance(generator, 45)};
  for (uint32_t column = 0; column < table->column_count; column++) {
    const bool wanted = column == table->rowid_column ? with_rowid : chance(generator, 70);
    if (targets.listed && !wanted)
      continue;
    const uint32_t place = targets.listed ? below(generator, targets.count + 1) : targets.count;
    targets.columns[targets.count++] = targets.columns[place];
    targets.columns[place] = column;
  }
  return targets;
}

static void emit_target_names(Generator *generator, const Targets *targets) {
  for (uint32_t i = 0; i < targets->count; i++)
    EMIT(generator, "%sc%u", i ? ", " : "", targets->columns[i]);
}

static void begin_insert(Generator *generator, const Table *table, const Targets *targets,
                         const char *conflict) {
  begin_statement(generator, STATEMENT_WRITE);
  generator->statement.sets_rowid = table->rowid_column != NO_COLUMN;
  EMIT(generator, "INSERT%s INTO %s", conflict, table->name);
  if (targets->listed && targets->count > 0) {
    EMIT(generator, "(");
    emit_target_names(generator, targets);
    EMIT(generator, ")");
  }
}

/* With `assigning`, the INTEGER PRIMARY KEY is NULL; without, it never is. */
static void emit_values(Generator *generator, const Table *table, const Targets *targets,
                        uint32_t rows, bool assigning) {
  if (targets->count == 0) {
    EMIT(generator, " DEFAULT VALUES");
    return;
  }
  for (uint32_t row = 0; row < rows; row++) {
    EMIT(generator, row ? ", (" : " VALUES (");
    for (uint32_t i = 0; i < targets->count; i++) {
      const bool is_rowid = targets->columns[i] == table->rowid_column;
      EMIT(generator, i ? ", " : "");
      if (is_rowid && assigning)
        EMIT(generator, "NULL");
      else
        emit_stored_value(generator, table, targets->columns[i], !is_rowid);
    }
    EMIT(generator, ")");
  }
}

static void insert_values(Generator *generator, const Table *table, const char *conflict) {
  Targets targets = pick_targets(generator, table, true);
  if (table->rowid_column == NO_COLUMN && chance(generator, 4))
    targets.count = 0;
  begin_insert(generator, table, &targets, conflict);
  emit_values(generator, table, &targets, chance(generator, 50) ? 1 : 2 + below(generator, 5),
              false);
  run_statement(generator);
}

/* Only one row, since last_insert_rowid() reveals only one assigned key. */
static void insert_assigning(Generator *generator, const Table *table, const char *conflict) {
  Targets targets = pick_targets(generator, table, chance(generator, 25));
  if (chance(generator, 8))
    targets.count = 0;
  begin_insert(generator, table, &targets, conflict);
  const int values_at = sqlite3_str_length(generator->statement.sql);
  emit_values(generator, table, &targets, 1, true);
  Statement original = generator->statement;

  /* The reference takes the same values from a subquery, and the key from a last parameter. */
  Statement keyed = statement_new(STATEMENT_WRITE);
  keyed.sets_rowid = true;
  sqlite3_str_appendf(keyed.sql, "WITH given AS (%s) INSERT%s INTO %s(",
                      targets.count ? statement_sql(&original) + values_at : "SELECT 1", conflict,
                      table->name);
  for (uint32_t i = 0; i < targets.count; i++)
    if (targets.columns[i] != table->rowid_column)
      sqlite3_str_appendf(keyed.sql, "c%u, ", targets.columns[i]);
  sqlite3_str_appendf(keyed.sql, "c%u) SELECT ", table->rowid_column);
  for (uint32_t i = 0; i < targets.count; i++)
    if (targets.columns[i] != table->rowid_column)
      sqlite3_str_appendf(keyed.sql, "column%u, ", i + 1);
  sqlite3_str_appendall(keyed.sql, "? FROM given");
  for (size_t i = 0; i < original.parameters.count; i++)
    lines_add(&keyed.parameters, original.parameters.items[i]);

  pair_run_assigning(generator->pair, &original, &keyed, table->name);
  statement_free(&keyed);
  statement_free(&generator->statement);
}

/* Conflicts depend on the order of the rows, so it is made total. atan2 tells -0.0 from 0.0. */
static void emit_total_order(Generator *generator, const Table *table) {
  for (uint32_t i = 0; i < table->column_count; i++)
    EMIT(generator, "%sa.c%u COLLATE BINARY, typeof(a.c%u), atan2(a.c%u, -1)",
         i ? ", " : " ORDER BY ", i, i, i);
}

static void insert_select(Generator *generator, const Table *table, const char *conflict) {
  const Source source = {chance(generator, 65) ? table : any_table(generator), "a"};
  Targets targets = pick_targets(generator, table, true);
  if (targets.count == 0)
    targets.count = 1;
  begin_insert(generator, table, &targets, conflict);
  for (uint32_t i = 0; i < targets.count; i++) {
    const uint32_t column = targets.columns[i] % source.table->column_count;
    EMIT(generator, i ? ", " : " SELECT ");
    if (targets.columns[i] == table->rowid_column) /* A NULL would have its key assigned. */
      EMIT(generator, "coalesce(a.c%u + %u, 0)", column, below(generator, generator->spread));
    else if (table->columns[targets.columns[i]].taste == TASTE_INTEGER && chance(generator, 50))
      EMIT(generator, "a.c%u + %u", column, below(generator, generator->spread));
    else
      EMIT(generator, "a.c%u", column);
  }
  EMIT(generator, " FROM %s AS a WHERE ", source.table->name);
  emit_predicate(generator, &source);
  emit_total_order(generator, source.table);
  if (pair_ask(generator->pair, "SELECT count(*) FROM %s", table->name) > CROWDED_ROWS)
    EMIT(generator, " LIMIT 2");
  run_statement(generator);
}

void run_insert(Generator *generator) {
  const Table *table = any_table(generator);
  const char *conflict = RANDOM_ITEM(&generator->random, conflicts);
  if (chance(generator, 10))
    insert_select(generator, table, conflict);
  else if (table->rowid_column != NO_COLUMN && chance(generator, 30))
    insert_assigning(generator, table, conflict);
  else
    insert_values(generator, table, conflict);
}

static void emit_assignment(Generator *generator, const Table *table, uint32_t column) {
  const uint32_t roll = below(generator, 100);
  EMIT(generator, "c%u = ", column);
  if (roll < 60)
    emit_stored_value(generator, table, column, true);
  else if (roll < 72)
    EMIT(generator, "c%u", below(generator, table->column_count));
  else if (roll < 90)
    EMIT(generator, "c%u + 1", column);
  else /* Joining a blob to text could store malformed text, whose handling is undefined. */
    EMIT(generator, "iif(typeof(c%u) = 'text', upper(c%u) || ' ', c%u)", column, column, column);
}

/* Returns how many assignments it made: none if no column may change. */
static uint32_t emit_assignments(Generator *generator, const Table *table, bool keys_too) {
  const uint32_t first = pick_column(generator, table);
  uint32_t count = 0;
  for (uint32_t i = 0; i < table->column_count; i++) {
    const uint32_t column = (first + i) % table->column_count;
    if ((table->columns[column].unique && !keys_too) || (count > 0 && chance(generator, 75)))
      continue;
    EMIT(generator, count++ ? ", " : " SET ");
    emit_assignment(generator, table, column);
  }
  return count;
}

static void emit_write_filter(Generator *generator, const Table *table) {
  generator->written = table;
  emit_predicate(generator, &(Source){table, "a"});
  generator->written = NULL;
}

static int64_t count_matches(Generator *generator, const Table *table, const Statement *where) {
  sqlite3_str *out = sqlite3_str_new(NULL);
  statement_expand(where, out);
  return pair_ask(generator->pair, "SELECT count(*) FROM %s AS a WHERE %z", table->name,
                  sqlite3_str_finish(out));
}

/*
 * The order in which an UPDATE visits rows is undefined. With several rows it would decide which
 * unique keys collide, what OR FAIL keeps, and whether OR ROLLBACK meets a constraint before a
 * STRICT type error merely aborts it. So those are tried only when at most one row matches.
 */
static void update_matching(Generator *generator, const Table *table) {
  static const char *const orderless[] = {"", " OR ABORT", " OR IGNORE", " OR REPLACE",
                                          " OR ROLLBACK"};
  begin_statement(generator, STATEMENT_WRITE);
  emit_write_filter(generator, table);
  Statement where = generator->statement;
  const bool several = count_matches(generator, table, &where) > 1;

  begin_statement(generator, STATEMENT_WRITE);
  generator->statement.any_violation = several;
  EMIT(generator, "UPDATE%s %s AS a",
       several ? orderless[below(generator, table->strict ? 4 : 5)]
               : RANDOM_ITEM(&generator->random, conflicts),
       table->name);
  if (emit_assignments(generator, table, !several) == 0)
    EMIT(generator, " SET c0 = c0");
  EMIT(generator, " WHERE %s", statement_sql(&where));
  for (size_t i = 0; i < where.parameters.count; i++)
    lines_add(&generator->statement.parameters, where.parameters.items[i]);
  statement_free(&where);
  run_statement(generator);
}

/* Moves many keys at once, ahead of the scan and so far that no order can make them collide. */
static void update_all_keys(Generator *generator, const Table *table) {
  const uint32_t key = table->rowid_column;
  const uint32_t spread = generator->spread;
  if (pair_ask(generator->pair, "SELECT count(*) FROM %s WHERE rowid BETWEEN %u AND %u",
               table->name, 2 * spread, 3 * spread) > 0)
    return;
  begin_statement(generator, STATEMENT_WRITE);
  EMIT(generator, "UPDATE %s SET c%u = c%u + %u WHERE c%u BETWEEN %u AND %u", table->name, key, key,
       2 * spread, key, below(generator, spread), spread);
  run_statement(generator);
}

/* Changes one row, found by the whole of a key, which is how most applications update. */
static void update_one(Generator *generator, const Table *table) {
  begin_statement(generator, STATEMENT_WRITE);
  EMIT(generator, "UPDATE%s %s", RANDOM_ITEM(&generator->random, conflicts), table->name);
  emit_assignments(generator, table, true);
  const int64_t key = pair_ask(
      generator->pair, "SELECT coalesce((SELECT rowid FROM %s ORDER BY 1 LIMIT 1 OFFSET %u), 0)",
      table->name, below(generator, 8));
  EMIT(generator, " WHERE c%u = %lld", table->rowid_column, (long long)key);
  run_statement(generator);
}

void run_update(Generator *generator) {
  const Table *table = any_table(generator);
  const uint32_t roll = table->rowid_column == NO_COLUMN ? 100 : below(generator, 100);
  if (roll < 5)
    update_all_keys(generator, table);
  else if (roll < 30)
    update_one(generator, table);
  else
    update_matching(generator, table);
}

void run_delete(Generator *generator) {
  const Source source = {any_table(generator), "a"};
  begin_statement(generator, STATEMENT_WRITE);
  EMIT(generator, "DELETE FROM %s AS a", source.table->name);
  if (chance(generator, 10)) {
    /* Only for a correlated subquery does SQLite 3.40 find all the rows before it deletes any. */
    EMIT(generator, " WHERE EXISTS (SELECT 1 FROM %s AS s WHERE ", source.table->name);
    emit_join_condition(generator, &(Source){source.table, "s"}, &source);
    EMIT(generator, " AND s.c1 < a.c1)");
  } else if (chance(generator, 96)) {
    EMIT(generator, " WHERE ");
    emit_write_filter(generator, source.table);
  }
  run_statement(generator);
}

/* Mixes an ordinary table into the transaction, and fires the trigger if there is one. */
void run_plain_write(Generator *generator) {
  begin_statement(generator, STATEMENT_WRITE);
  EMIT(generator, "INSERT INTO plain VALUES (");
  emit_value(generator, TASTE_ANY);
  EMIT(generator, ", ");
  emit_value(generator, TASTE_ANY);
  EMIT(generator, ")");
  run_statement(generator);
}
