#include "tpcc/command.h"

#include "tpcc/report.h"

#include <inttypes.h>
#include <stdlib.h>

static bool run_and_report(const Options *options, FILE *out, FILE *errors) {
  Results results;
  Failure failure;
  const bool finished = benchmark_run(options, &results, &failure);
  if (options->json && (finished || results.count > 0))
    report_json(out, options, &results);
  else if (results.count > 0)
    report_table(out, options, &results);
  else if (finished)
    fprintf(out, "Loaded %" PRId32 " warehouse%s into %s\n", results.scale.warehouses,
            results.scale.warehouses == 1 ? "" : "s", options->database);
  if (!finished)
    fprintf(errors, "medley-tpcc: %s\n", failure.message);
  return report_checks(errors, &results) && finished;
}

int command_run(const Options *options, FILE *out, FILE *errors) {
  const bool passed =
      options->help ? fputs(options_usage, out) != EOF : run_and_report(options, out, errors);
  if (fflush(out) != 0 || ferror(out)) {
    fputs("medley-tpcc: cannot write the output\n", errors);
    return EXIT_FAILURE;
  }
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
