// The results as text, as JSON and as charts. No name or title needs escaping in any of them.
#ifndef MEDLEY_BENCH_REPORT_H
#define MEDLEY_BENCH_REPORT_H

#include <stdio.h>

#include "tests/bench/runner.h"

typedef struct Figure {
  char text[16];
} Figure;

// Three significant digits, with k or M.
Figure report_figure(double value);

void report_list(FILE *out, const Comparisons *list);
void report_as_text(FILE *out, const Outcome *outcome);
void report_summary(FILE *out, const Outcome *outcomes, size_t count);
void report_as_json(FILE *out, const Settings *settings, const Outcome *outcomes, size_t count);
void report_as_chart(FILE *out, const Outcome *outcome);

#endif
