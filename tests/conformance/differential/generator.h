/*
 * Writes random statements and runs them on a pair of connections.
 *
 * Beside the tables under test there is a table `plain`, ordinary on both sides, and at times a
 * view `v` and a trigger on `plain`.
 */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_GENERATOR_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_GENERATOR_H

#include "tests/conformance/differential/pair.h"
#include "tests/conformance/differential/random.h"
#include "tests/conformance/differential/schema.h"

typedef struct {
  Random random;
  Pair *pair;
  Schema schema;
  Statement statement;  /* being written */
  uint32_t spread;      /* how many distinct everyday values there are */
  uint32_t oddity;      /* percentage of values that ignore their column's type */
  uint32_t binding;     /* percentage of this statement's values that are parameters */
  bool extremes;        /* values may reach the largest integer */
  bool disjunctive;     /* the predicate being written may have an OR */
  bool ordered;         /* the statement sorts or groups */
  const Table *written; /* the table that subqueries must not read, if any */
} Generator;

/* A table as a query names it. */
typedef struct {
  const Table *table;
  const char *alias;
} Source;

#define EMIT(generator, ...) sqlite3_str_appendf((generator)->statement.sql, __VA_ARGS__)
#define EMIT_ONE_OF(generator, array)                                                              \
  EMIT(generator, "%s", RANDOM_ITEM(&(generator)->random, array))

static inline uint32_t below(Generator *generator, uint32_t bound) {
  return random_below(&generator->random, bound);
}

static inline bool chance(Generator *generator, uint32_t percent) {
  return random_chance(&generator->random, percent);
}

static inline const Table *any_table(Generator *generator) {
  return &generator->schema.tables[below(generator, generator->schema.table_count)];
}

static inline void begin_statement(Generator *generator, StatementKind kind) {
  generator->statement = statement_new(kind);
  generator->ordered = false;
  generator->binding = kind != STATEMENT_DDL && chance(generator, 40) ? 80 : 0;
}

static inline void run_statement(Generator *generator) {
  pair_run(generator->pair, &generator->statement);
  statement_free(&generator->statement);
}

/* value.c: a literal or a parameter. */
void emit_value(Generator *generator, Taste taste);
void emit_non_null(Generator *generator, Taste taste);

/* A value to store in a column, which its type will seldom refuse. */
void emit_stored_value(Generator *generator, const Table *table, uint32_t column, bool nullable);

/* predicate.c. The column is more often than not the first of a key. */
uint32_t pick_column(Generator *generator, const Table *table);
void emit_column(Generator *generator, const Source *source, uint32_t column);
void emit_predicate(Generator *generator, const Source *source);
void emit_join_condition(Generator *generator, const Source *inner, const Source *outer);

/* Maybe appends a COLLATE clause. Returns whether the collation in force is other than BINARY. */
bool emit_collation(Generator *generator, uint32_t percent, bool collated);

/* query.c, write.c and ddl.c. All but create_table need the schema to have a table. */
void run_query(Generator *generator);
void run_insert(Generator *generator);
void run_update(Generator *generator);
void run_delete(Generator *generator);
void run_plain_write(Generator *generator);
void run_ddl(Generator *generator);
void create_table(Generator *generator);
void create_index(Generator *generator);

/* Drops the view and the trigger. */
void drop_dependents(Generator *generator);

#endif
