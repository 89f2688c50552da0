#ifndef MEDLEY_TESTS_DURABLE_SUITES_H
#define MEDLEY_TESTS_DURABLE_SUITES_H

#include "tests/support/suite.h"

Suite *backup_suite(void);
Suite *damage_suite(void);
Suite *fixture_suite(void);
Suite *refusal_suite(void);
Suite *reopen_suite(void);
Suite *space_suite(void);

#endif
