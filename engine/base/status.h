// Result codes, and the message that explains a failure to the user.
#ifndef MEDLEY_BASE_STATUS_H
#define MEDLEY_BASE_STATUS_H

typedef enum Status {
  STATUS_OK = 0,
  STATUS_ERROR,     // the request is wrong; the message says how
  STATUS_NO_MEMORY, // carries no message
  STATUS_BUSY,      // a prepared transaction stayed undecided too long; carries no message
  STATUS_CONFLICT,
  STATUS_TOO_BIG,
  STATUS_DUPLICATE_KEY,
  STATUS_DUPLICATE_ROWID,
  STATUS_DUPLICATE_UNIQUE,
  STATUS_IN_USE,
  STATUS_CANNOT_OPEN,
  STATUS_NOT_A_STORE,
  STATUS_CORRUPT,
  STATUS_FULL,
  STATUS_IO,
  STATUS_READ_ONLY,
  STATUS_MISUSE,
  STATUS_NO_ROW, // carries no message
  STATUS_NO_SUCH_NAME,
  STATUS_BAD_VALUE,
} Status;

enum {
  ERROR_MESSAGE_SIZE = 1024
};

typedef struct Error {
  char message[ERROR_MESSAGE_SIZE];
} Error;

// Records a message, cut to fit.
void error_format(Error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Records a message and yields `status`, so that a failure is one `return`.
#define FAIL(error, status, ...) (error_format(error, __VA_ARGS__), (status))

// The message for a failure that `error` was passed to.
const char *error_message(const Error *error, Status status);

// Returns from the enclosing function unless `call` succeeds.
#define TRY(call)                                                                                  \
  do {                                                                                             \
    const Status try_status = (call);                                                              \
    if (__builtin_expect(try_status != STATUS_OK, 0))                                              \
      return try_status;                                                                           \
  } while (0)

#endif
