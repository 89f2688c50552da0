// Loads a comparison's contenders, measures them in turns, and judges the medians.
#ifndef MEDLEY_BENCH_RUNNER_H
#define MEDLEY_BENCH_RUNNER_H

#include "tests/bench/settings.h"
#include "tpcc/files.h"

// A figure that does not exist, such as a ratio with no rival, is NaN.
typedef struct Score {
  double median;
  double least;
  double most;
  double ratio;
  double own_figure;
  const char *verdict; // "met", "missed", or NULL
} Score;

typedef struct Outcome {
  const Comparison *comparison;
  int32_t repeats;
  const Contender *rival; // the best of them, or NULL
  Score scores[MAX_CONTENDERS];
} Outcome;

enum {
  MAX_SUBJECTS = 16
};

typedef struct Runner {
  const Settings *settings;
  Path extension;
  const char *folder; // NULL while there is no data set
  DataSet data;
  uint64_t trials;
  size_t subject_count;
  Subject subjects[MAX_SUBJECTS];
  Path locations[MAX_SUBJECTS];
} Runner;

Outcome runner_compare(Runner *runner, const Comparison *comparison);

// Checks and closes every loaded contender, and removes its files.
void runner_unload(Runner *runner);

#endif
