#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_SUITES_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_SUITES_H

#include "tests/support/suite.h"

SuiteMaker words_suite;
SuiteMaker indexes_suite;
SuiteMaker transactions_suite;
SuiteMaker linking_suite;
SuiteMaker drop_suite;
SuiteMaker cleaner_suite;
SuiteMaker crash_suite;
SuiteMaker progress_suite;
SuiteMaker priority_suite;
SuiteMaker queue_suite;
SuiteMaker tree_suite;
SuiteMaker skiplist_suite;
SuiteMaker composition_suite;
SuiteMaker sleepers_suite;
SuiteMaker queue_tables_suite;

// A soak tries this many times as many.
static inline uint64_t seed_count(uint64_t quick) {
  return test_size(quick, 20 * quick);
}

#endif
