/* Runs sqllogictest files on Medley tables. */
#include "tests/conformance/sqllogic/verify.h"

#include <getopt.h>
#include <glob.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#define DEFAULT_FOLDER TEST_SOURCE_DIR "/../shared/sqllogictest"

enum {
  EXIT_SKIPPED = 77,
  /* One broken statement can fail every record after it. */
  FAILURES_SHOWN_PER_FILE = 10,
  SHORT_FILE_RUNS = 10,
};

static const char usage[] =
    "usage: check-sqllogic [options] [FOLDER or FILE...]\n"
    "  --index KIND  auto (default), hash or skiplist\n"
    "  --durable     use a store in a temporary file\n"
    "  --compare     also run on ordinary tables, and print both times\n"
    "                (for a short file, the best of ten)\n"
    "  --ordinary    use ordinary tables in place of Medley's, to test the runner\n";

typedef struct {
  SideOptions side;
  bool compare;
} Options;

typedef struct {
  uint64_t passed;
  uint64_t failed;
  double seconds;
} Tally;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Only the records are timed: reading the file costs the same on both kinds of table. */
static Tally run_records(const char *path, Script *script, const Side *side) {
  Tally tally = {0};
  for (const Record *record = script_next(script); record; record = script_next(script)) {
    const double start = now();
    char *failure = verify_record(side, record);
    tally.seconds += now() - start;
    if (!failure)
      tally.passed++;
    else if (++tally.failed <= FAILURES_SHOWN_PER_FILE)
      printf("%s:%" PRIu32 ": %s%s\n%s", path, record->line, failure,
             side->options.medley ? "" : " (on ordinary tables)", record->sql ? record->sql : "");
    sqlite3_free(failure);
  }
  return tally;
}

static Tally run_file(const char *path, const SideOptions *options) {
  Tally tally = {.failed = 1};
  Script script;
  if (!script_open(&script, path)) {
    perror(path);
    return tally;
  }
  Side side;
  if (side_open(&side, options))
    tally = run_records(path, &script, &side);
  side_close(&side);
  if (!script_close(&script) || tally.passed + tally.failed == 0) {
    printf("%s: unreadable, or without records\n", path);
    tally.failed++;
  }
  return tally;
}

/* A file that takes a millisecond would show only which side ran first, or was descheduled. */
static Tally time_file(const char *path, const SideOptions *options) {
  Tally best = run_file(path, options);
  for (int run = 1; run < SHORT_FILE_RUNS && best.failed == 0 && best.seconds < 0.05; run++) {
    const Tally tally = run_file(path, options);
    if (tally.failed > 0 || tally.seconds < best.seconds)
      best = tally;
  }
  return best;
}

static void report(const char *path, const Tally *tally, double ordinary_seconds) {
  const char *slash = strrchr(path, '/');
  printf("%-34s %6" PRIu64 " ok %5" PRIu64 " bad %8.3f s", slash ? slash + 1 : path, tally->passed,
         tally->failed, tally->seconds);
  if (ordinary_seconds > 0)
    printf("  ordinary %8.3f s  ratio %5.2f", ordinary_seconds, tally->seconds / ordinary_seconds);
  putchar('\n');
}

static bool run_files(const Lines *paths, const Options *options) {
  Tally total = {0};
  double ordinary_seconds = 0;
  for (size_t i = 0; i < paths->count; i++) {
    Tally tally = (options->compare ? time_file : run_file)(paths->items[i], &options->side);
    Tally ordinary = {0};
    if (options->compare)
      ordinary = time_file(paths->items[i], &(SideOptions){0});
    tally.failed += ordinary.failed;
    report(paths->items[i], &tally, ordinary.seconds);
    total.passed += tally.passed;
    total.failed += tally.failed;
    total.seconds += tally.seconds;
    ordinary_seconds += ordinary.seconds;
  }
  report("total", &total, ordinary_seconds);
  printf("sqllogictest: %" PRIu64 " passed, %" PRIu64 " failed\n", total.passed, total.failed);
  return total.failed == 0;
}

static bool is_folder(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* A folder with no test files is added itself, so that it fails as an unreadable file. */
static void add_path(Lines *paths, const char *path) {
  char *pattern = allocated(sqlite3_mprintf("%s/*.test", path));
  glob_t found = {0};
  if (glob(pattern, 0, NULL, &found) != 0)
    lines_add(paths, path);
  for (size_t i = 0; i < found.gl_pathc; i++)
    lines_add(paths, found.gl_pathv[i]);
  globfree(&found);
  sqlite3_free(pattern);
}

static bool parse_options(int argc, char **argv, Options *options) {
  static const struct option known[] = {{"index", required_argument, NULL, 'i'},
                                        {"durable", no_argument, NULL, 'd'},
                                        {"compare", no_argument, NULL, 'c'},
                                        {"ordinary", no_argument, NULL, 'o'},
                                        {NULL, 0, NULL, 0}};
  for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (option == 'i' && side_knows_index(optarg))
      options->side.index = optarg;
    else if (option == 'd')
      options->side.durable = true;
    else if (option == 'c')
      options->compare = true;
    else if (option == 'o')
      options->side.medley = false;
    else
      return false;
  }
  return true;
}

int main(int argc, char **argv) {
  Options options = {.side = {.medley = true, .index = "auto"}};
  if (!parse_options(argc, argv, &options)) {
    fputs(usage, stderr);
    return EXIT_HARD_ERROR;
  }
  if (optind == argc && !is_folder(DEFAULT_FOLDER)) {
    puts("sqllogictest: skipped, " DEFAULT_FOLDER " is absent");
    return EXIT_SKIPPED;
  }
  setvbuf(stdout, NULL, _IOLBF, 0); /* A crash must not swallow the report so far. */
  Lines paths = {0};
  if (optind == argc)
    add_path(&paths, DEFAULT_FOLDER);
  for (int i = optind; i < argc; i++)
    add_path(&paths, argv[i]);
  const bool passed = run_files(&paths, &options);
  lines_clear(&paths);
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
