// One comparison as horizontal bars from zero, each with a line from its least to its most.
#include <math.h>

#include "tests/bench/report.h"

enum {
  WIDTH = 800,
  MARGIN = 16,
  HEADER = 64,
  ROW_HEIGHT = 30,
  BAR_HEIGHT = 20,
  BARS_LEFT = 330,
  BARS_WIDTH = 330,
};

static void draw_row(FILE *out, const Outcome *outcome, size_t position, double scale) {
  const Contender *contender = &outcome->comparison->contenders[position];
  const Score *score = &outcome->scores[position];
  const int top = HEADER + (int)position * ROW_HEIGHT;
  const int baseline = top + 15;
  fprintf(out, "<text x='%d' y='%d' text-anchor='end'>%s</text>\n", BARS_LEFT - 10, baseline,
          contender->name);
  fprintf(out, "<rect x='%d' y='%d' width='%.1f' height='%d' fill='%s'/>\n", BARS_LEFT, top,
          fmax(score->median * scale, 1), BAR_HEIGHT,
          contender->system->index != NULL ? "#4c92e0" : "#b4bac2");
  fprintf(out, "<path d='M%.1f %dv8m0 -4H%.1fm0 -4v8' fill='none' stroke='#1f2328'/>\n",
          BARS_LEFT + score->least * scale, top + BAR_HEIGHT / 2 - 4,
          BARS_LEFT + score->most * scale);
  fprintf(out, "<text x='%.1f' y='%d'>%s", BARS_LEFT + score->most * scale + 8, baseline,
          report_figure(score->median).text);
  if (contender != outcome->rival && !isnan(score->ratio))
    fprintf(out, " (%s&#215;)", report_figure(score->ratio).text);
  fputs("</text>\n", out);
}

void report_as_chart(FILE *out, const Outcome *outcome) {
  const Comparison *comparison = outcome->comparison;
  const int height = HEADER + (int)comparison->contender_count * ROW_HEIGHT + MARGIN / 2;
  double most = 0;
  for (size_t i = 0; i < comparison->contender_count; i++)
    most = fmax(most, outcome->scores[i].most);
  fprintf(out,
          "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
          "role='img' font-family='Helvetica, Arial, sans-serif' font-size='14' fill='#1f2328'>\n"
          "<title>%s</title>\n<rect width='%d' height='%d' fill='#ffffff'/>\n",
          WIDTH, height, WIDTH, height, comparison->title, WIDTH, height);
  fprintf(out, "<text x='%d' y='26' font-size='17' font-weight='bold'>%s</text>\n", MARGIN,
          comparison->title);
  fprintf(out,
          "<text x='%d' y='47' fill='#59636e'>%s, %s is better; median of %d, with a line from "
          "least to most</text>\n",
          MARGIN, comparison->workload->unit,
          comparison->workload->lower_is_better ? "lower" : "higher", outcome->repeats);
  for (size_t i = 0; i < comparison->contender_count; i++)
    draw_row(out, outcome, i, most > 0 ? BARS_WIDTH / most : 0);
  fputs("</svg>\n", out);
}
