#ifndef MEDLEY_TESTS_ENGINE_SUITES_H
#define MEDLEY_TESTS_ENGINE_SUITES_H

#include "tests/engine/fixture.h"

Suite *compose_suite(void);
Suite *definition_suite(void);
Suite *heap_suite(void);
Suite *index_suite(void);
Suite *key_suite(void);
Suite *linking_suite(void);
Suite *lodgers_suite(void);
Suite *manual_suite(void);
Suite *operations_suite(void);
Suite *priority_suite(void);
Suite *reclaim_suite(void);
Suite *rotation_suite(void);
Suite *row_suite(void);
Suite *structures_suite(void);
Suite *write_set_suite(void);

#endif
