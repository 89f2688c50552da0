// How the pool reports a failure.
#ifndef MEDLEY_PMEM_FAULT_H
#define MEDLEY_PMEM_FAULT_H

#include <stdbool.h>

typedef enum FaultKind {
  FAULT_NO_MEMORY = 1,
  FAULT_CANNOT_OPEN,
  FAULT_IN_USE,
  FAULT_NOT_A_POOL,
  FAULT_CORRUPT,
  FAULT_FULL,
  FAULT_IO,
} FaultKind;

// Functions that take a Fault return false after filling it. The text does not name the file.
typedef struct Fault {
  FaultKind kind;
  char text[256];
} Fault;

void fault_format(Fault *fault, FaultKind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// Describes a failed call by its errno. A lack of space or memory overrides `kind`.
void fault_describe_errno(Fault *fault, FaultKind kind, const char *action, int error_number);

// A failed flush may have dropped dirty pages, whatever its errno, so it is always FAULT_IO.
bool fault_flush_failed(Fault *fault, int error_number);

#define FAULT(fault, kind, ...) (fault_format(fault, kind, __VA_ARGS__), false)
#define FAULT_ERRNO(fault, kind, action, number)                                                   \
  (fault_describe_errno(fault, kind, action, number), false)

#endif
