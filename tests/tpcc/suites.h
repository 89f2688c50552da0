#ifndef TESTS_TPCC_SUITES_H
#define TESTS_TPCC_SUITES_H

#include <check.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

TCase *command_tests(void);
TCase *consistency_tests(void);
TCase *histogram_tests(void);
TCase *medley_tests(void);
TCase *options_tests(void);
TCase *random_tests(void);
TCase *transaction_tests(void);

#endif
