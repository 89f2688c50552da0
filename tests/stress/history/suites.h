#ifndef MEDLEY_TESTS_STRESS_HISTORY_SUITES_H
#define MEDLEY_TESTS_STRESS_HISTORY_SUITES_H

#include "tests/support/suite.h"

SuiteMaker checker_suite;
SuiteMaker histories_suite;
SuiteMaker structures_suite;

#endif
