/*
 * Schema changes. ON CONFLICT clauses, generated columns, and partial and expression indexes are
 * left out: Medley refuses them.
 */
#include "tests/conformance/differential/generator.h"

enum {
  INDEX_NAMES = 8
};

typedef enum {
  PRIMARY_NONE,
  PRIMARY_INTEGER, /* a column declared INTEGER PRIMARY KEY */
  PRIMARY_COLUMN,  /* any other column declared PRIMARY KEY */
  PRIMARY_LIST,    /* a PRIMARY KEY table constraint */
} PrimaryForm;

typedef struct {
  bool strict;
  bool without_rowid;
  PrimaryForm primary;
  uint32_t key_column;
  uint32_t column_count;
} Design;

typedef struct {
  const char *name;
  Taste taste;
} Type;

/* The first six are those of STRICT tables. "FLOATING POINT" holds "INT"; "STRING" is numeric. */
enum {
  STRICT_TYPES = 6
};
/* clang-format off */
static const Type types[] = {
    {" INTEGER", TASTE_INTEGER}, {" INT", TASTE_INTEGER}, {" REAL", TASTE_REAL},
    {" TEXT", TASTE_TEXT}, {" ANY", TASTE_ANY}, {" BLOB", TASTE_BLOB}, {"", TASTE_ANY},
    {"", TASTE_ANY}, {" NUMERIC", TASTE_ANY}, {" text", TASTE_TEXT}, {" VARCHAR(10)", TASTE_TEXT},
    {" CLOB", TASTE_TEXT}, {" DECIMAL(10, 2)", TASTE_ANY}, {" DOUBLE PRECISION", TASTE_REAL},
    {" UNSIGNED BIG INT", TASTE_INTEGER}, {" FLOATING POINT", TASTE_INTEGER},
    {" CHARINT", TASTE_INTEGER}, {" STRING", TASTE_ANY}, {" BOOLEAN", TASTE_ANY}};
/* clang-format on */

static Taste emit_type(Generator *generator, bool strict) {
  const Type *type = &types[below(generator, strict ? STRICT_TYPES : sizeof types / sizeof *types)];
  EMIT(generator, "%s", type->name);
  emit_collation(generator, type->taste == TASTE_TEXT || type->taste == TASTE_ANY ? 50 : 10, false);
  return type->taste;
}

static void emit_check(Generator *generator, uint32_t column) {
  static const char *const tests[] = {"c%u <> 3",          "c%u <> 'a'",
                                      "c%u > 0",           "c%u NOT IN (2, '4', 'B')",
                                      "length(c%u) < 100", "typeof(c%u) <> 'real'",
                                      "c%u NOT LIKE 'a_'"};
  if (chance(generator, 25))
    EMIT(generator, " CONSTRAINT rule%u", column);
  EMIT(generator, " CHECK (");
  EMIT(generator, RANDOM_ITEM(&generator->random, tests), column);
  EMIT(generator, ")");
}

static void emit_key_columns(Generator *generator, uint32_t column_count, uint32_t first) {
  const uint32_t step = chance(generator, 50) ? 1 : column_count - 1;
  const uint32_t count = chance(generator, 45) ? 1 : 2 + below(generator, MAX_KEY_COLUMNS - 1);
  for (uint32_t i = 0; i < count && i < column_count; i++) {
    EMIT(generator, "%sc%u", i ? ", " : "(", (first + i * step) % column_count);
    emit_collation(generator, 15, false);
    EMIT(generator, chance(generator, 25) ? " DESC" : "");
  }
  EMIT(generator, ")");
}

static void emit_integer_key(Generator *generator, const Design *design) {
  EMIT(generator, " INTEGER PRIMARY KEY");
  if (chance(generator, 8)) /* By a quirk, this makes it an ordinary key and not the rowid. */
    EMIT(generator, " DESC");
  /* The sides' counters differ, so they would run out of keys at different times. */
  else if (!design->without_rowid && !generator->extremes && chance(generator, 40))
    EMIT(generator, " AUTOINCREMENT");
}

static void emit_definition(Generator *generator, const Design *design, uint32_t column) {
  const bool is_key = design->primary != PRIMARY_NONE && column == design->key_column;
  EMIT(generator, "%sc%u", column ? ", " : "", column);
  if (is_key && design->primary == PRIMARY_INTEGER) {
    emit_integer_key(generator, design);
    return;
  }
  const Taste taste = emit_type(generator, design->strict);
  if (is_key && design->primary == PRIMARY_COLUMN)
    EMIT(generator, chance(generator, 25) ? " PRIMARY KEY DESC" : " PRIMARY KEY");
  EMIT(generator, chance(generator, 15) ? " NOT NULL" : "");
  EMIT(generator, chance(generator, 10) ? " UNIQUE" : "");
  if (chance(generator, 30)) {
    const bool expression = chance(generator, 50);
    EMIT(generator, expression ? " DEFAULT (" : " DEFAULT ");
    if (expression)
      emit_value(generator, taste);
    else
      EMIT(generator, taste == TASTE_TEXT ? "'a'" : "%u", below(generator, 5));
    EMIT(generator, expression ? ")" : "");
  }
  /* The key may be the rowid, and a CHECK would then depend on which one is assigned. */
  if (!is_key && chance(generator, 12))
    emit_check(generator, column);
}

static void emit_table_constraints(Generator *generator, const Design *design) {
  const uint32_t columns = design->column_count;
  if (design->primary == PRIMARY_LIST) {
    EMIT(generator, ", PRIMARY KEY ");
    emit_key_columns(generator, columns, design->key_column);
  }
  if (chance(generator, 15)) {
    EMIT(generator, ", UNIQUE ");
    emit_key_columns(generator, columns, below(generator, columns));
  }
  if (columns > 2 && chance(generator, 10))
    EMIT(generator, ", CHECK (c%u <> c%u)", (design->key_column + 1) % columns,
         (design->key_column + 2) % columns);
}

static void run_and_reread(Generator *generator) {
  run_statement(generator);
  schema_read(&generator->schema, generator->pair->reference.db);
}

void create_table(Generator *generator) {
  static const PrimaryForm forms[] = {PRIMARY_NONE,   PRIMARY_INTEGER, PRIMARY_INTEGER,
                                      PRIMARY_COLUMN, PRIMARY_LIST,    PRIMARY_LIST};
  Design design = {.primary = RANDOM_ITEM(&generator->random, forms)};
  design.strict = chance(generator, 15);
  design.without_rowid = design.primary != PRIMARY_NONE && chance(generator, 25);
  design.column_count = 2 + below(generator, 4);
  design.key_column = chance(generator, 60) ? 0 : below(generator, design.column_count);
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, chance(generator, 20) ? "CREATE TABLE IF NOT EXISTS" : "CREATE TABLE");
  EMIT(generator, " t%u(", below(generator, MAX_TABLES));
  for (uint32_t column = 0; column < design.column_count; column++)
    emit_definition(generator, &design, column);
  emit_table_constraints(generator, &design);
  EMIT(generator, ")%s%s%s", design.strict ? " STRICT" : "",
       design.strict && design.without_rowid ? "," : "",
       design.without_rowid ? " WITHOUT ROWID" : "");
  run_and_reread(generator);
}

void create_index(Generator *generator) {
  const Table *table = any_table(generator);
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, chance(generator, 25) ? "CREATE UNIQUE INDEX" : "CREATE INDEX");
  EMIT(generator, chance(generator, 20) ? " IF NOT EXISTS" : "");
  EMIT(generator, " i%u ON %s", below(generator, INDEX_NAMES), table->name);
  emit_key_columns(generator, table->column_count, below(generator, table->column_count));
  run_and_reread(generator);
}

static void drop_index(Generator *generator) {
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, chance(generator, 30) ? "DROP INDEX IF EXISTS" : "DROP INDEX");
  EMIT(generator, " i%u", below(generator, INDEX_NAMES));
  run_and_reread(generator);
}

void drop_dependents(Generator *generator) {
  pair_run_sql(generator->pair, "DROP VIEW IF EXISTS v");
  pair_run_sql(generator->pair, "DROP TRIGGER IF EXISTS purge");
  generator->schema.has_view = false;
}

static void drop_table(Generator *generator) {
  drop_dependents(generator); /* Left dangling, they would only make later statements fail. */
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, chance(generator, 30) ? "DROP TABLE IF EXISTS" : "DROP TABLE");
  EMIT(generator, " t%u", below(generator, MAX_TABLES));
  run_and_reread(generator);
}

static void rename_table(Generator *generator) {
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, "ALTER TABLE %s", any_table(generator)->name);
  EMIT(generator, " RENAME TO t%u", below(generator, MAX_TABLES));
  run_and_reread(generator);
}

/*
 * The default is a plain one of the column's type. SQLite gives existing rows an added default
 * by rules of its own, without the checks and conversions of an INSERT.
 */
static void add_column(Generator *generator) {
  static const char *const defaults[] = {[TASTE_ANY] = "'b'",
                                         [TASTE_INTEGER] = "3",
                                         [TASTE_REAL] = "1.5",
                                         [TASTE_TEXT] = "'A'",
                                         [TASTE_BLOB] = "x'01'"};
  const Table *table = any_table(generator);
  if (table->column_count == MAX_COLUMNS)
    return;
  begin_statement(generator, STATEMENT_DDL);
  EMIT(generator, "ALTER TABLE %s ADD COLUMN c%u", table->name, table->column_count);
  const Taste taste = emit_type(generator, table->strict);
  EMIT(generator, chance(generator, 25) ? " NOT NULL" : "");
  if (chance(generator, 60))
    EMIT(generator, " DEFAULT %s", defaults[taste]);
  if (chance(generator, 12))
    emit_check(generator, table->column_count);
  run_and_reread(generator);
  /* Shows the old rows' new column. It also makes SQLite forget a column that failed its CHECK. */
  pair_run_sql(generator->pair, "SELECT * FROM %s", table->name);
}

/* Temporary, so that they can reach tables that are declared in either main or temp. */
static void create_dependents(Generator *generator) {
  const Source source = {any_table(generator), "a"};
  drop_dependents(generator);
  if (chance(generator, 50))
    pair_run_sql(generator->pair,
                 "CREATE TEMP TRIGGER purge AFTER INSERT ON plain"
                 " BEGIN DELETE FROM %s WHERE c%u = new.c0; END",
                 source.table->name, pick_column(generator, source.table));
  begin_statement(generator, STATEMENT_PLAIN);
  generator->binding = 0;
  EMIT(generator, "CREATE TEMP VIEW v(c0, c1) AS SELECT c%u, c1 FROM %s AS a",
       pick_column(generator, source.table), source.table->name);
  if (chance(generator, 50)) {
    EMIT(generator, " WHERE ");
    emit_predicate(generator, &source);
  }
  run_and_reread(generator);
}

void run_ddl(Generator *generator) {
  static void (*const changes[])(Generator *) = {
      create_table, create_table, create_index, create_index, create_index,      drop_index,
      drop_index,   drop_table,   rename_table, add_column,   create_dependents, create_dependents};
  RANDOM_ITEM(&generator->random, changes)(generator);
}
