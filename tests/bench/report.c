#include "tests/bench/report.h"

#include <math.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

Figure report_figure(double value) {
  const double unit = value >= 999500 ? 1e6 : value >= 999.5 ? 1e3 : 1;
  const double shown = value / unit;
  Figure figure;
  snprintf(figure.text, sizeof figure.text, "%.*f%s", (shown < 99.95) + (shown < 9.995), shown,
           unit == 1e6   ? "M"
           : unit == 1e3 ? "k"
                         : "");
  return figure;
}

void report_list(FILE *out, const Comparisons *list) {
  for (const Comparison *each = list->items; each < list->items + list->count; each++) {
    fprintf(out, "%s: %s\n", each->name, each->title);
    for (size_t i = 0; i < each->contender_count; i++)
      fprintf(out, "  %s\n", each->contenders[i].name);
  }
}

static void print_goal(FILE *out, Goal goal) {
  static const char *const signs[] = {[GOAL_RATIO_AT_LEAST] = ">=",
                                      [GOAL_RATIO_AT_MOST] = "<=",
                                      [GOAL_VALUE_AT_LEAST] = ">=",
                                      [GOAL_VALUE_AT_MOST] = "<="};
  if (goal.kind == GOAL_RATIO_AT_LEAST || goal.kind == GOAL_RATIO_AT_MOST)
    fprintf(out, "%s %gx", signs[goal.kind], goal.bound);
  else
    fprintf(out, "%s %s", signs[goal.kind], report_figure(goal.bound).text);
}

static void print_row(FILE *out, const Outcome *outcome, size_t position) {
  const Contender *contender = &outcome->comparison->contenders[position];
  const Score *score = &outcome->scores[position];
  fprintf(out, "  %-44s %7s %7s to %-7s", contender->name, report_figure(score->median).text,
          report_figure(score->least).text, report_figure(score->most).text);
  if (contender == outcome->rival)
    fputs("  rival", out);
  else if (!isnan(score->ratio))
    fprintf(out, " %5sx", report_figure(score->ratio).text);
  if (score->verdict != NULL) {
    fputs("  ", out);
    print_goal(out, contender->goal);
    fprintf(out, " %s", score->verdict);
  }
  if (!isnan(score->own_figure))
    fprintf(out, "  (medley_stats: %s)", report_figure(score->own_figure).text);
  fputc('\n', out);
}

void report_as_text(FILE *out, const Outcome *outcome) {
  const Comparison *comparison = outcome->comparison;
  fprintf(out, "%s: %s; %s, median and spread of %d\n", comparison->name, comparison->title,
          comparison->workload->unit, outcome->repeats);
  for (size_t i = 0; i < comparison->contender_count; i++)
    print_row(out, outcome, i);
  fputc('\n', out);
}

void report_summary(FILE *out, const Outcome *outcomes, size_t count) {
  size_t judged = 0;
  size_t met = 0;
  for (const Outcome *outcome = outcomes; outcome < outcomes + count; outcome++) {
    for (size_t i = 0; i < outcome->comparison->contender_count; i++) {
      const char *verdict = outcome->scores[i].verdict;
      judged += verdict != NULL;
      met += verdict != NULL && strcmp(verdict, "met") == 0;
    }
  }
  fprintf(out, "All results were checked. Targets met: %zu of %zu.\n", met, judged);
}

static void json_number(FILE *out, const char *name, double value) {
  if (isfinite(value))
    fprintf(out, ", \"%s\": %.6g", name, value);
}

static void json_contender(FILE *out, const Outcome *outcome, size_t position) {
  const Contender *contender = &outcome->comparison->contenders[position];
  const Score *score = &outcome->scores[position];
  fprintf(out, "%s\n    {\"name\": \"%s\", \"rival\": %s", position == 0 ? "" : ",",
          contender->name, contender == outcome->rival ? "true" : "false");
  json_number(out, "median", score->median);
  json_number(out, "min", score->least);
  json_number(out, "max", score->most);
  json_number(out, "ratio", score->ratio);
  json_number(out, "medley_stats", score->own_figure);
  if (score->verdict != NULL) {
    fputs(", \"target\": \"", out);
    print_goal(out, contender->goal);
    fprintf(out, "\", \"verdict\": \"%s\"", score->verdict);
  }
  fputc('}', out);
}

void report_as_json(FILE *out, const Settings *settings, const Outcome *outcomes, size_t count) {
  fprintf(out,
          "{\"sqlite\": \"%s\", \"cores\": %ld, \"rows\": %d, \"seconds\": %g, \"comparisons\": [",
          sqlite3_libversion(), sysconf(_SC_NPROCESSORS_ONLN), settings->rows, settings->seconds);
  for (const Outcome *outcome = outcomes; outcome < outcomes + count; outcome++) {
    const Comparison *comparison = outcome->comparison;
    fprintf(out,
            "%s\n  {\"name\": \"%s\", \"title\": \"%s\", \"unit\": \"%s\", \"repeats\": %d, "
            "\"contenders\": [",
            outcome == outcomes ? "" : ",", comparison->name, comparison->title,
            comparison->workload->unit, outcome->repeats);
    for (size_t i = 0; i < comparison->contender_count; i++)
      json_contender(out, outcome, i);
    fputs("]}", out);
  }
  fputs("\n]}\n", out);
}
