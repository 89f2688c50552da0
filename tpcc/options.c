#include "tpcc/options.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_THREADS = 1000,
  MAX_WAREHOUSES = 10000,
  MAX_SECONDS = 86400,
  DEFAULT_WAREHOUSES = 2,
  DEFAULT_SECONDS = 3,
};

const char options_usage[] =
    "Usage: medley-tpcc [FLAG]...\n"
    "Runs a workload derived from TPC-C on Medley tables and on ordinary SQLite tables,\n"
    "then checks the data. Each backend and thread count gets a freshly loaded database.\n"
    "\n"
    "  --backend LIST    any of medley, medley-durable, sqlite-memory, sqlite-wal (all)\n"
    "  --threads LIST    thread counts, such as 1,2,8 (1,2)\n"
    "  --warehouses N    size of the database (2)\n"
    "  --seconds S       length of each timed run (3)\n"
    "  --mix MIX         paper: newOrder and payment 1:1; standard: all five (paper)\n"
    "  --sync MODE       normal or full, for the file backends (normal)\n"
    "  --seed N          seed for the data and the requests (1)\n"
    "  --dir PATH        where the temporary folder goes (the current folder)\n"
    "  --database PATH   use and keep this file; takes one file backend and thread count\n"
    "  --load-only       with --database: load it and stop\n"
    "  --no-load         with --database: run on what an earlier command loaded\n"
    "  --extension PATH  medley.so (beside this program, else the installed one)\n"
    "  --json            print JSON instead of a table\n"
    "  --help            print this text\n"
    "\n"
    "Exit status: 0 if every check passed, 1 if a check or a run failed, 2 for a bad flag.\n";

/* Reads digits only: strtoull alone would take spaces and a sign. Returns where they end. */
static const char *read_number(const char *text, uint64_t low, uint64_t high, uint64_t *number) {
  char *end = NULL;
  errno = 0;
  *number = strtoull(text, &end, 10);
  const bool valid = isdigit((unsigned char)*text) && errno == 0;
  return valid && *number >= low && *number <= high ? end : NULL;
}

static bool parse_number(const char *text, uint64_t low, uint64_t high, uint64_t *number) {
  const char *end = read_number(text, low, high, number);
  return end != NULL && *end == '\0';
}

static bool spells(const char *name, const char *text, size_t length) {
  return strlen(name) == length && strncmp(name, text, length) == 0;
}

static bool add_backend(Options *options, const char *text, size_t length) {
  for (int32_t i = 0; i < options->backend_count; i++)
    if (spells(backend_name(options->backends[i]), text, length))
      return false;
  for (Backend backend = 0; backend < BACKEND_COUNT; backend++)
    if (spells(backend_name(backend), text, length)) {
      options->backends[options->backend_count++] = backend;
      return true;
    }
  return false;
}

static bool add_threads(Options *options, const char *text, size_t length) {
  uint64_t number = 0;
  if (options->thread_count == MAX_THREAD_COUNTS ||
      read_number(text, 1, MAX_THREADS, &number) != text + length)
    return false;
  for (int32_t i = 0; i < options->thread_count; i++)
    if (options->threads[i] == (int32_t)number)
      return false;
  options->threads[options->thread_count++] = (int32_t)number;
  return true;
}

static bool parse_list(Options *options, const char *text,
                       bool (*add)(Options *options, const char *text, size_t length)) {
  for (;;) {
    const size_t length = strcspn(text, ",");
    if (!add(options, text, length))
      return false;
    if (text[length] == '\0')
      return true;
    text += length + 1;
  }
}

static bool set_backends(Options *options, const char *value) {
  options->backend_count = 0;
  return parse_list(options, value, add_backend);
}

static bool set_threads(Options *options, const char *value) {
  options->thread_count = 0;
  return parse_list(options, value, add_threads);
}

static bool set_warehouses(Options *options, const char *value) {
  uint64_t number = 0;
  if (!parse_number(value, 1, MAX_WAREHOUSES, &number))
    return false;
  options->scale.warehouses = (int32_t)number;
  return true;
}

static bool set_seconds(Options *options, const char *value) {
  char *end = NULL;
  options->seconds = strtod(value, &end);
  return *end == '\0' && options->seconds >= 0.01 && options->seconds <= MAX_SECONDS;
}

static bool set_mix(Options *options, const char *value) {
  options->mix = strcmp(value, mix_name(MIX_STANDARD)) == 0 ? MIX_STANDARD : MIX_PAPER;
  return strcmp(value, mix_name(options->mix)) == 0;
}

static bool set_sync(Options *options, const char *value) {
  options->full_sync = strcmp(value, "full") == 0;
  return options->full_sync || strcmp(value, "normal") == 0;
}

static bool set_seed(Options *options, const char *value) {
  return parse_number(value, 0, UINT64_MAX, &options->seed);
}

static bool set_directory(Options *options, const char *value) {
  options->directory = value;
  return *value != '\0';
}

static bool set_database(Options *options, const char *value) {
  options->database = value;
  return *value != '\0';
}

static bool set_extension(Options *options, const char *value) {
  options->extension = value;
  return *value != '\0';
}

typedef struct {
  const char *name;
  bool (*set)(Options *options, const char *value);
  const char *expects;
} ValueFlag;

static const ValueFlag value_flags[] = {
    {"--backend", set_backends,
     "one or more of medley, medley-durable, sqlite-memory and sqlite-wal, each once, with commas"},
    {"--threads", set_threads, "up to 16 different numbers from 1 to 1000, with commas"},
    {"--warehouses", set_warehouses, "a whole number from 1 to 10000"},
    {"--seconds", set_seconds, "a number from 0.01 to 86400"},
    {"--mix", set_mix, "paper or standard"},
    {"--sync", set_sync, "normal or full"},
    {"--seed", set_seed, "a whole number from 0 to 18446744073709551615"},
    {"--dir", set_directory, "the path of a folder"},
    {"--database", set_database, "the path of a file"},
    {"--extension", set_extension, "the path of medley.so"},
};

static const ValueFlag *find_value_flag(const char *text, size_t length) {
  for (size_t i = 0; i < sizeof value_flags / sizeof *value_flags; i++)
    if (spells(value_flags[i].name, text, length))
      return &value_flags[i];
  return NULL;
}

static bool *find_switch(Options *options, const char *text, size_t length) {
  if (spells("--load-only", text, length))
    return &options->load_only;
  if (spells("--no-load", text, length))
    return &options->no_load;
  if (spells("--json", text, length))
    return &options->json;
  if (spells("--help", text, length) || spells("-h", text, length))
    return &options->help;
  return NULL;
}

/* Takes `--flag`, `--flag=value` or `--flag value`, and moves `next` past it. */
static bool parse_flag(int count, const char *const *arguments, int *next, Options *options,
                       Failure *failure) {
  const char *text = arguments[(*next)++];
  const size_t length = strcspn(text, "=");
  const char *value = text[length] == '=' ? text + length + 1 : NULL;
  bool *on = find_switch(options, text, length);
  if (on != NULL) {
    *on = true;
    return value == NULL || failure_set(failure, "%.*s takes no value", (int)length, text);
  }
  const ValueFlag *flag = find_value_flag(text, length);
  if (flag == NULL)
    return failure_set(failure, "unknown flag '%s'; --help lists the flags", text);
  if (value == NULL && *next < count && strncmp(arguments[*next], "--", 2) != 0)
    value = arguments[(*next)++];
  if (value == NULL)
    return failure_set(failure, "%s needs a value: %s", flag->name, flag->expects);
  return flag->set(options, value) ||
         failure_set(failure, "%s cannot be '%s'; give %s", flag->name, value, flag->expects);
}

static bool is_memory_alone(const Options *options) {
  return options->backend_count == 1 && options->backends[0] == BACKEND_SQLITE_MEMORY;
}

static bool check_combination(const Options *options, Failure *failure) {
  if (is_memory_alone(options) && (options->thread_count > 1 || options->threads[0] > 1))
    return failure_set(failure, "sqlite-memory has one connection, so it runs on one thread; "
                                "use --threads 1, or --backend sqlite-wal");
  if (options->load_only && options->no_load)
    return failure_set(failure, "--load-only and --no-load exclude each other; drop one");
  if (options->database == NULL)
    return !(options->load_only || options->no_load) ||
           failure_set(failure, "%s needs a file; add --database PATH",
                       options->load_only ? "--load-only" : "--no-load");
  if (options->backend_count != 1 || !backend_has_file(options->backends[0]))
    return failure_set(failure, "--database holds one file backend; "
                                "give --backend medley-durable or --backend sqlite-wal");
  if (options->thread_count > 1)
    return failure_set(failure,
                       "--database is not reloaded between runs; give --threads one count");
  if (options->no_load && options->scale.warehouses != 0)
    return failure_set(failure, "--no-load takes the size from the database; drop --warehouses");
  return true;
}

static void apply_defaults(Options *options) {
  if (options->scale.warehouses == 0)
    options->scale.warehouses = DEFAULT_WAREHOUSES;
  if (options->thread_count == 0) {
    options->threads[options->thread_count++] = 1;
    if (options->database == NULL && !is_memory_alone(options))
      options->threads[options->thread_count++] = 2;
  }
}

bool options_parse(int count, const char *const *arguments, Options *options, Failure *failure) {
  *options = (Options){.backends = {BACKEND_MEDLEY, BACKEND_SQLITE_MEMORY, BACKEND_MEDLEY_DURABLE,
                                    BACKEND_SQLITE_WAL},
                       .backend_count = BACKEND_COUNT,
                       .scale = {.items = FULL_ITEMS, .customers = FULL_CUSTOMERS},
                       .mix = MIX_PAPER,
                       .seconds = DEFAULT_SECONDS,
                       .seed = 1,
                       .directory = "."};
  for (int next = 0; next < count && !options->help;)
    if (!parse_flag(count, arguments, &next, options, failure))
      return false;
  if (!options->help && !check_combination(options, failure))
    return false;
  apply_defaults(options);
  return true;
}
