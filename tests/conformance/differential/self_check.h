/* Shows that the differential test can fail, by making ordinary tables misbehave. */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_SELF_CHECK_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_SELF_CHECK_H

#include <stdint.h>

/* Prints each planted fault that went unnoticed, and returns their number. */
uint32_t self_check(void);

#endif
