// The SQL that faults are injected into. Each workload is short and starts afresh, so that trying
// every call in it is affordable.
#ifndef MEDLEY_TESTS_FAULTS_WORKLOADS_H
#define MEDLEY_TESTS_FAULTS_WORKLOADS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum StepKind {
  STEP_END,
  STEP_SQL,    // the same on the store and on the model, with the same rows or refusal
  STEP_DDL,    // through medley_ddl; it has no single quotes
  STEP_CUSTOM, // `sql` on the store, and `model_sql`, if any, on the model
  STEP_OPEN,   // connects if need be, and calls medley_open
  STEP_CLOSE,
  STEP_BACKUP,
  STEP_EXPORT,
} StepKind;

typedef struct Step {
  StepKind kind;
  const char *sql;
  const char *model_sql;
} Step;

typedef struct Workload {
  const char *name;
  const Step *setup; // meets no faults
  const Step *steps;
  bool only_durable;
} Workload;

extern const Workload WORKLOADS[];
extern const size_t WORKLOAD_COUNT;

// The ordinary database that the workloads import, and what is in it.
#define IMPORTED_PATH "imported.db"
extern const char IMPORTED_SQL[];

#endif
