#ifndef MEDLEY_TESTS_PMEM_SUITES_H
#define MEDLEY_TESTS_PMEM_SUITES_H

#include "tests/support/suite.h"

Suite *block_suite(void);
Suite *checksum_suite(void);
Suite *mapping_suite(void);
Suite *recovery_suite(void);
Suite *space_suite(void);

#endif
