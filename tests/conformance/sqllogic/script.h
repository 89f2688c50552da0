/* Reads a sqllogictest file one record at a time. */
#ifndef TESTS_CONFORMANCE_SQLLOGIC_SCRIPT_H
#define TESTS_CONFORMANCE_SQLLOGIC_SCRIPT_H

#include "tests/conformance/lines.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef enum {
  RECORD_MALFORMED,
  RECORD_STATEMENT_OK,
  RECORD_STATEMENT_ERROR,
  RECORD_QUERY,
} RecordKind;

typedef enum {
  SORT_NONE,
  SORT_ROWS,
  SORT_VALUES,
} SortMode;

typedef struct {
  RecordKind kind;
  uint32_t line;
  char *sql;   /* NULL if the record has none */
  char *types; /* of a query: I, R or T for each column */
  SortMode sort;
  Lines expected;
} Record;

typedef struct {
  FILE *file;
  char *text; /* the current line */
  size_t capacity;
  uint32_t line;
  Record record;
} Script;

bool script_open(Script *script, const char *path);

/* The next record that applies to SQLite, valid until the next call; NULL at the end. */
const Record *script_next(Script *script);

/* Returns false if the file could not be read to its end. */
bool script_close(Script *script);

#endif
