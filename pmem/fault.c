#include "pmem/fault.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void fault_format(Fault *fault, FaultKind kind, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fault->kind = kind;
  if (vsnprintf(fault->text, sizeof fault->text, format, arguments) < 0)
    fault->text[0] = '\0';
  va_end(arguments);
}

void fault_describe_errno(Fault *fault, FaultKind kind, const char *action, int error_number) {
  const char *remedy = "";
  if (error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG) {
    kind = FAULT_FULL;
    remedy = "; make room or raise the limit, then try again";
  } else if (error_number == ENOMEM) {
    kind = FAULT_NO_MEMORY;
  }
  fault_format(fault, kind, "cannot %s: %s%s", action, strerror(error_number), remedy);
}

bool fault_flush_failed(Fault *fault, int error_number) {
  return FAULT(fault, FAULT_IO, "cannot flush it: %s", strerror(error_number));
}
