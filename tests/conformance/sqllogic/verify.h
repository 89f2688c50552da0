/* Runs one sqllogictest record and judges its result. */
#ifndef TESTS_CONFORMANCE_SQLLOGIC_VERIFY_H
#define TESTS_CONFORMANCE_SQLLOGIC_VERIFY_H

#include "tests/conformance/side.h"
#include "tests/conformance/sqllogic/script.h"

/* NULL if the record passes; otherwise the reason, to be freed with sqlite3_free. */
char *verify_record(const Side *side, const Record *record);

#endif
