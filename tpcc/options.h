/* The command line. */
#ifndef TPCC_OPTIONS_H
#define TPCC_OPTIONS_H

#include "tpcc/backend.h"
#include "tpcc/workload.h"

enum {
  MAX_THREAD_COUNTS = 16,
};

typedef struct {
  Backend backends[BACKEND_COUNT];
  int32_t backend_count;
  int32_t threads[MAX_THREAD_COUNTS];
  int32_t thread_count;
  Scale scale;
  Mix mix;
  double seconds;
  uint64_t seed;
  const char *directory;
  const char *database;  /* or NULL */
  const char *extension; /* or NULL */
  bool full_sync;
  bool load_only;
  bool no_load;
  bool json;
  bool help;
} Options;

extern const char options_usage[];

/* The options point into `arguments`, which does not include the program's name. */
bool options_parse(int count, const char *const *arguments, Options *options, Failure *failure);

#endif
