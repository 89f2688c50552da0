// The command line.
#ifndef MEDLEY_BENCH_SETTINGS_H
#define MEDLEY_BENCH_SETTINGS_H

#include "tests/bench/catalog.h"

enum {
  DEFAULT_ROWS = 1000000,
  MAX_REPEATS = 99,
};

typedef struct Settings {
  const char *only;      // or NULL
  const char *contender; // or NULL
  const char *json;      // or NULL
  const char *charts;    // or NULL
  const char *extension; // or NULL
  const char *directory;
  double seconds;
  int32_t repeats;
  int32_t rows;
  bool all;
  bool list;
} Settings;

// Ends the program after --help, and with status 2 after a mistake.
Settings settings_parse(int count, char **arguments);

// Drops the comparisons and contenders that were not asked for.
void settings_select(const Settings *settings, Comparisons *list);

#endif
