#ifndef MEDLEY_TESTS_FAULTS_TEST_API_H
#define MEDLEY_TESTS_FAULTS_TEST_API_H

#include "tests/support/suite.h"

Suite *api_faults_suite(void);

#endif
