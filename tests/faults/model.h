// Runs SQL, and compares a store with the ordinary database that is its model.
#ifndef MEDLEY_TESTS_FAULTS_MODEL_H
#define MEDLEY_TESTS_FAULTS_MODEL_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct Answer {
  int code;      // a primary result code
  uint64_t rows; // a digest
} Answer;

// Runs one statement or several.
Answer answer_of(sqlite3 *db, const char *sql);

// Whether both queries succeed, with the same rows. Prints them if not.
bool answers_agree(sqlite3 *db, const char *sql, sqlite3 *model, const char *model_sql);

// Whether `db` has the model's tables, indexes and rows. `catalog` is its medley_schema or
// sqlite_schema.
bool model_matches(sqlite3 *model, sqlite3 *db, const char *catalog);

#endif
