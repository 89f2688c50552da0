// Every comparison, in the order in which they run.
#ifndef MEDLEY_BENCH_CATALOG_H
#define MEDLEY_BENCH_CATALOG_H

#include "tests/bench/bench.h"

enum {
  MAX_COMPARISONS = 96
};

typedef struct Comparisons {
  int32_t rows;
  size_t count;
  Comparison items[MAX_COMPARISONS];
} Comparisons;

void comparisons_list(Comparisons *list, int32_t rows);

#endif
