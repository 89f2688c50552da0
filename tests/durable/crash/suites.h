#ifndef MEDLEY_TESTS_DURABLE_CRASH_SUITES_H
#define MEDLEY_TESTS_DURABLE_CRASH_SUITES_H

#include "tests/support/suite.h"

Suite *release_suite(void);
Suite *io_suite(void);
Suite *kill_suite(void);
Suite *power_suite(void);

#endif
