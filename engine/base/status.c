#include "engine/base/status.h"

#include <stdarg.h>
#include <stdio.h>

void error_format(Error *error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  if (vsnprintf(error->message, sizeof error->message, format, arguments) < 0)
    error->message[0] = '\0';
  va_end(arguments);
}

const char *error_message(const Error *error, Status status) {
  switch (status) {
  case STATUS_NO_MEMORY:
    return "medley: out of memory";
  case STATUS_BUSY:
    return "medley: busy: another connection is between the two phases of a commit that also "
           "writes a database file; try again";
  case STATUS_NO_ROW:
    return "medley: there is no such row";
  default:
    return error->message;
  }
}
