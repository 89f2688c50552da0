#include "tests/conformance/differential/round.h"

#include "tests/conformance/differential/generator.h"

enum {
  ROUND_STEPS = 250,
  AUDIT_INTERVAL = 25,
  OPENING_INSERTS = 15,
};

static bool in_transaction(const Generator *generator) {
  return !sqlite3_get_autocommit(generator->pair->reference.db);
}

static void reread_schema(Generator *generator) {
  schema_read(&generator->schema, generator->pair->reference.db);
}

/* The savepoint names repeat, so some are shadowed and some do not exist. */
static void run_control(Generator *generator) {
  static const char *const outside[] = {
      "BEGIN", "BEGIN", "BEGIN", "BEGIN IMMEDIATE", "SAVEPOINT s%u", "SAVEPOINT s%u", "COMMIT"};
  static const char *const inside[] = {
      "COMMIT",          "COMMIT",          "COMMIT",         "ROLLBACK",    "SAVEPOINT s%u",
      "SAVEPOINT s%u",   "SAVEPOINT s%u",   "SAVEPOINT s%u",  "RELEASE s%u", "RELEASE s%u",
      "ROLLBACK TO s%u", "ROLLBACK TO s%u", "ROLLBACK TO s%u"};
  const char *format = in_transaction(generator) ? RANDOM_ITEM(&generator->random, inside)
                                                 : RANDOM_ITEM(&generator->random, outside);
  pair_run_sql(generator->pair, format, below(generator, 2));
  reread_schema(generator);
}

static void set_pragma(Generator *generator) {
  if (chance(generator, 50)) {
    pair_run_sql(generator->pair, "PRAGMA case_sensitive_like = %u", below(generator, 2));
    return;
  }
  pair_run_sql(generator->pair, "PRAGMA ignore_check_constraints = ON");
  run_insert(generator);
  pair_run_sql(generator->pair, "PRAGMA ignore_check_constraints = OFF");
}

static void audit(Generator *generator) {
  for (uint32_t i = 0; i < generator->schema.table_count; i++)
    pair_run_sql(generator->pair, "SELECT * FROM %s", generator->schema.tables[i].name);
  pair_run_sql(generator->pair, "SELECT * FROM plain");
  if (!in_transaction(generator))
    pair_check_store(generator->pair);
}

static void create_plain(Generator *generator) {
  pair_run_sql(generator->pair, "CREATE TABLE plain(c0, c1 NUMERIC)");
}

/* The subject's host is in memory, so what lives there is dropped on both sides first. */
static void reopen(Generator *generator) {
  const SideOptions *options = &generator->pair->subject.options;
  if (!options->medley || !options->durable)
    return;
  if (in_transaction(generator))
    pair_run_sql(generator->pair, chance(generator, 70) ? "COMMIT" : "ROLLBACK");
  drop_dependents(generator);
  pair_run_sql(generator->pair, "DROP TABLE plain");
  pair_reopen(generator->pair);
  pair_run_sql(generator->pair, "PRAGMA case_sensitive_like = 0");
  create_plain(generator);
  reread_schema(generator);
  audit(generator);
}

/*
 * The real -2^63 equals the smallest rowid in SQLite's scans but not in its seeks, so that key is
 * stored, read back and deleted before a query can meet it.
 */
static void retire_smallest_key(Generator *generator, const Table *table) {
  static const char where[] = "WHERE rowid = -9223372036854775808";
  if (table->rowid_column == NO_COLUMN || !generator->extremes ||
      pair_ask(generator->pair, "SELECT count(*) FROM %s %s", table->name, where) == 0)
    return;
  pair_run_sql(generator->pair, "SELECT * FROM %s %s", table->name, where);
  pair_run_sql(generator->pair, "DELETE FROM %s %s", table->name, where);
}

static void retire_smallest_keys(Generator *generator) {
  for (uint32_t i = 0; i < generator->schema.table_count; i++)
    retire_smallest_key(generator, &generator->schema.tables[i]);
}

static void step(Generator *generator) {
  const bool was_in_transaction = in_transaction(generator);
  const uint32_t roll = below(generator, 1000);
  if (generator->schema.table_count == 0)
    create_table(generator);
  else if (roll < 430)
    run_query(generator);
  else if (roll < 690)
    run_insert(generator);
  else if (roll < 810)
    run_update(generator);
  else if (roll < 840)
    run_delete(generator);
  else if (roll < 860)
    run_plain_write(generator);
  else if (roll < 868)
    set_pragma(generator);
  else if (roll < 950)
    run_control(generator);
  else if (roll < 995)
    run_ddl(generator);
  else
    reopen(generator);
  if (was_in_transaction && !in_transaction(generator)) /* OR ROLLBACK may have undone DDL. */
    reread_schema(generator);
  retire_smallest_keys(generator);
}

static void populate(Generator *generator) {
  create_plain(generator);
  for (uint32_t i = 1 + below(generator, 3); i > 0; i--)
    create_table(generator);
  if (generator->schema.table_count == 0)
    return;
  for (uint32_t i = below(generator, 5); i > 0; i--)
    create_index(generator);
  for (uint32_t i = 0; i < OPENING_INSERTS; i++)
    run_insert(generator);
  retire_smallest_keys(generator);
}

void round_play(Pair *pair, uint64_t seed) {
  static const uint32_t spreads[] = {6, 12, 12, 30, 80};
  static const uint32_t oddities[] = {3, 15, 30, 60};
  if (pair->failure)
    return;
  Generator generator = {.random = {seed}, .pair = pair};
  generator.spread = RANDOM_ITEM(&generator.random, spreads);
  generator.oddity = RANDOM_ITEM(&generator.random, oddities);
  generator.extremes = chance(&generator, 60);
  populate(&generator);
  for (uint32_t i = 1; i <= ROUND_STEPS && !pair->failure; i++) {
    step(&generator);
    if (i == ROUND_STEPS && in_transaction(&generator))
      pair_run_sql(pair, "COMMIT");
    if (i % AUDIT_INTERVAL == 0)
      audit(&generator);
  }
  reopen(&generator);
}
