// Memory a row: how much the resident set of a forked child grows while it loads a table.
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/bench/kv_sql.h"

// smaps_rollup counts the pages, where statm reads a counter that lags.
static double resident_bytes(void) {
  FILE *file = fopen("/proc/self/smaps_rollup", "r");
  char line[256];
  double kilobytes = 0;
  while (file != NULL && fgets(line, sizeof line, file) != NULL) {
    if (strncmp(line, "Rss:", 4) == 0)
      kilobytes = strtod(line + 4, NULL);
  }
  if (file == NULL || fclose(file) != 0 || kilobytes == 0)
    bench_fail("cannot read the resident set size from /proc/self/smaps_rollup");
  return kilobytes * 1024;
}

static Sample load_and_weigh(const Subject *subject) {
  SqlConnection *connection = KV_SQL.create(subject);
  malloc_trim(0); // or the load would reuse free memory that is already resident
  const double before = resident_bytes();
  kv_load(subject, connection, subject->size);
  Sample sample = {.value = (resident_bytes() - before) / subject->size};
  const char *statistic = "SELECT value FROM medley_stats WHERE name = 'memory_bytes'";
  if (subject->system->index != NULL)
    sample.own_figure = (double)kv_sql_integer(connection, statistic) / subject->size;
  kv_sql_expect(connection, "SELECT count(*) FROM kv", subject->size);
  return sample;
}

static Sample measure_memory(const Trial *trial) {
  Sample *shared =
      mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  const pid_t child = shared == MAP_FAILED ? -1 : fork();
  if (child == 0) {
    *shared = load_and_weigh(trial->subject);
    _Exit(EXIT_SUCCESS);
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
    bench_fail("%s: the process that measures memory failed", trial->subject->system->name);
  const Sample sample = *shared;
  munmap(shared, sizeof *shared);
  return sample;
}

// A family of its own, so that no other store and no other thread is there to be forked.
static const Family MEMORY = {0};
const Workload WORK_MEMORY = {&MEMORY, measure_memory, "bytes/row", .lower_is_better = true,
                              .runs_to_completion = true};
