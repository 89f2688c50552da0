// medley-bench: Medley against LMDB and SQLite's own tables. bench.h has the rivals' settings.
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/bench/harness.h"
#include "tests/bench/report.h"
#include "tpcc/backend.h"
#include "tpcc/interrupt.h"

static FILE *open_output(const char *path, const char *mode) {
  FILE *file = fopen(path, mode);
  if (file == NULL)
    bench_fail("cannot write '%s': %s", path, strerror(errno));
  return file;
}

static void close_output(FILE *file, const char *path) {
  if (ferror(file) || fclose(file) != 0)
    bench_fail("cannot write '%s': %s", path, strerror(errno));
}

// A path that cannot be written should fail before the run, and not minutes later.
static void try_outputs(const Settings *settings) {
  if (settings->charts != NULL && mkdir(settings->charts, 0777) != 0 && errno != EEXIST)
    bench_fail("cannot make '%s': %s", settings->charts, strerror(errno));
  if (settings->json != NULL)
    close_output(open_output(settings->json, "a"), settings->json);
}

static void write_outputs(const Settings *settings, const Outcome *outcomes, size_t count) {
  if (settings->json != NULL) {
    FILE *file = open_output(settings->json, "w");
    report_as_json(file, settings, outcomes, count);
    close_output(file, settings->json);
  }
  for (size_t i = 0; i < count && settings->charts != NULL; i++) {
    Path path;
    if (snprintf(path.text, sizeof path.text, "%s/%s.svg", settings->charts,
                 outcomes[i].comparison->name) >= (int)sizeof path.text)
      bench_fail("the path of --charts is too long");
    FILE *file = open_output(path.text, "w");
    report_as_chart(file, &outcomes[i]);
    close_output(file, path.text);
  }
}

static void run_comparisons(const Settings *settings, const Comparisons *list) {
  Runner runner = {.settings = settings};
  Outcome outcomes[MAX_COMPARISONS];
  Failure failure;
  if (!backend_configure_sqlite(&failure) || !interrupt_install(&failure) ||
      !files_find_extension(settings->extension, &runner.extension, &failure))
    bench_fail("%s", failure.message);
  try_outputs(settings);
  for (size_t i = 0; i < list->count; i++) {
    outcomes[i] = runner_compare(&runner, &list->items[i]);
    report_as_text(stdout, &outcomes[i]);
    fflush(stdout);
  }
  runner_unload(&runner);
  write_outputs(settings, outcomes, list->count);
  report_summary(stdout, outcomes, list->count);
}

int main(int argc, char **argv) {
  static Comparisons list;
  const Settings settings = settings_parse(argc, argv);
  comparisons_list(&list, settings.rows);
  settings_select(&settings, &list);
  if (settings.list)
    report_list(stdout, &list);
  else
    run_comparisons(&settings, &list);
  close_output(stdout, "the standard output");
  return EXIT_SUCCESS;
}
