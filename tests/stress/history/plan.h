// Makes up the transactions of a history.
#ifndef MEDLEY_TESTS_STRESS_HISTORY_PLAN_H
#define MEDLEY_TESTS_STRESS_HISTORY_PLAN_H

#include "tests/stress/history/history.h"

typedef struct Mix {
  uint16_t tables;
  uint16_t keys;
  uint16_t operations; // at most
  bool scans_by_rank;
  uint8_t weights[OPERATION_KINDS];
} Mix;

// One in four only reads, and a few roll back.
void plan_random(Transaction *transaction, const Mix *mix, uint64_t *random);

// Reads the whole of a table.
void plan_audit(Transaction *transaction, uint16_t table);

bool plan_only_reads(const Transaction *transaction);

#endif
