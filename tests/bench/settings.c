#include "tests/bench/settings.h"

#include <fnmatch.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "Usage: medley-bench [OPTION]...\n"
    "Measures Medley and its rivals in turns, and reports medians, spreads and ratios.\n"
    "A missed target is no failure. A wrong result is.\n\n"
    "  --all                 add every mix and thread count, skewed and text keys, and 10 times\n"
    "                        the rows, to the comparisons that have targets\n"
    "  --only PATTERN,...    the comparisons, among all, whose whole names match, as in 'tpcc*'\n"
    "  --contender PATTERN   the contenders whose names contain this, as in 'hash, 1 thread'\n"
    "  --list                show what would run\n"
    "  --seconds S           the length of a timed repeat (0.4)\n"
    "  --repeats N           repeats of each contender (5); work that runs to completion gets\n"
    "                        half as many, or a fifth at 10 times the rows, rounded up\n"
    "  --rows N              rows in bulk work, and keys in the microbenchmark (1000000);\n"
    "                        fewer also shrink TPC-C\n"
    "  --json FILE           also write the results as JSON\n"
    "  --charts DIR          also write an SVG chart of each comparison\n"
    "  --dir DIR             where to keep databases while they run (.)\n"
    "  --extension FILE      medley.so (the one beside this program)\n"
    "  --help                show this text\n";

static const struct option OPTIONS[] = {{"all", no_argument, NULL, 'a'},
                                        {"only", required_argument, NULL, 'o'},
                                        {"contender", required_argument, NULL, 'c'},
                                        {"list", no_argument, NULL, 'l'},
                                        {"seconds", required_argument, NULL, 's'},
                                        {"repeats", required_argument, NULL, 'r'},
                                        {"rows", required_argument, NULL, 'n'},
                                        {"json", required_argument, NULL, 'j'},
                                        {"charts", required_argument, NULL, 'g'},
                                        {"dir", required_argument, NULL, 'd'},
                                        {"extension", required_argument, NULL, 'e'},
                                        {"help", no_argument, NULL, 'h'},
                                        {0}};

// Follows a message that says what is wrong.
static _Noreturn void exit_for_usage(void) {
  fputs("See medley-bench --help, and --list --all for the names.\n", stderr);
  exit(2);
}

static double parse_number(const char *option, double least, double most, bool whole) {
  char *end = NULL;
  const double number = strtod(optarg, &end);
  if (*end == '\0' && number >= least && number <= most && (!whole || number == (int32_t)number))
    return number;
  fprintf(stderr, "medley-bench: %s takes a %snumber from %.9g to %.9g, not '%s'\n", option,
          whole ? "whole " : "", least, most, optarg);
  exit_for_usage();
}

static void apply_option(Settings *settings, int letter) {
  switch (letter) {
  case 'a':
    settings->all = true;
    break;
  case 'l':
    settings->list = true;
    break;
  case 'o':
    settings->only = optarg;
    break;
  case 'c':
    settings->contender = optarg;
    break;
  case 's':
    settings->seconds = parse_number("--seconds", 0.001, 3600, false);
    break;
  case 'r':
    settings->repeats = (int32_t)parse_number("--repeats", 1, MAX_REPEATS, true);
    break;
  case 'n':
    settings->rows = (int32_t)parse_number("--rows", 100, 1e8, true);
    break;
  case 'j':
    settings->json = optarg;
    break;
  case 'g':
    settings->charts = optarg;
    break;
  case 'd':
    settings->directory = optarg;
    break;
  case 'e':
    settings->extension = optarg;
    break;
  case 'h':
    fputs(USAGE, stdout);
    exit(EXIT_SUCCESS);
  default:
    exit_for_usage();
  }
}

Settings settings_parse(int count, char **arguments) {
  Settings settings = {.directory = ".", .seconds = 0.4, .repeats = 5, .rows = DEFAULT_ROWS};
  for (int letter; (letter = getopt_long(count, arguments, "", OPTIONS, NULL)) != -1;)
    apply_option(&settings, letter);
  if (optind == count)
    return settings;
  fprintf(stderr, "medley-bench: '%s' is not an option\n", arguments[optind]);
  exit_for_usage();
}

static bool matches_any(const char *patterns, const char *name) {
  for (const char *next = patterns; *next != '\0';) {
    char pattern[256];
    const size_t length = strcspn(next, ",");
    snprintf(pattern, sizeof pattern, "%.*s", (int)length, next);
    if (fnmatch(pattern, name, 0) == 0)
      return true;
    next += length + (next[length] == ',');
  }
  return false;
}

static void select_contenders(const char *fragment, Comparison *comparison) {
  char pattern[256];
  size_t kept = 0;
  snprintf(pattern, sizeof pattern, "*%s*", fragment);
  for (size_t i = 0; i < comparison->contender_count; i++) {
    if (fnmatch(pattern, comparison->contenders[i].name, FNM_CASEFOLD) == 0)
      comparison->contenders[kept++] = comparison->contenders[i];
  }
  comparison->contender_count = kept;
}

void settings_select(const Settings *settings, Comparisons *list) {
  size_t kept = 0;
  for (Comparison *each = list->items; each < list->items + list->count; each++) {
    const bool wanted = settings->only != NULL ? matches_any(settings->only, each->name)
                                               : settings->all || !each->is_extra;
    if (settings->contender != NULL)
      select_contenders(settings->contender, each);
    if (wanted && each->contender_count > 0)
      list->items[kept++] = *each;
  }
  list->count = kept;
  if (kept > 0)
    return;
  fputs("medley-bench: nothing matches --only and --contender\n", stderr);
  exit_for_usage();
}
