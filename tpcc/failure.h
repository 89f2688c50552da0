/* Why a step failed, in words for the user. */
#ifndef TPCC_FAILURE_H
#define TPCC_FAILURE_H

#include <stdbool.h>

typedef struct {
  char message[1024];
} Failure;

/* Always returns false, so that a caller can write `return failure_set(...)`. */
bool failure_set(Failure *failure, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
