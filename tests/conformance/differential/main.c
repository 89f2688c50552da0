/* Runs seeded random statements on ordinary and on Medley tables, and compares the outcomes. */
#include "tests/conformance/differential/round.h"
#include "tests/conformance/differential/self_check.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
  MAX_FAILED_ROUNDS = 10
};

static const char usage[] =
    "usage: check-differential [options]\n"
    "  --seed N        of the first round (default 1); each later round adds one\n"
    "  --statements N  play whole rounds until this many have run (default 60000)\n"
    "  --index KIND    auto, hash or skiplist (default: each in turn)\n"
    "  --durable       use a durable store in every round (default: one in four)\n"
    "  --verbose       print each statement before it runs\n"
    "  --ordinary      use ordinary tables on both sides, to test the generator\n";

typedef struct {
  uint64_t seed;
  uint64_t statements;
  SideOptions subject;
  bool verbose;
} Options;

typedef struct {
  uint64_t passed;
  uint64_t failed;
} Tally;

/* The periods 3, 4 and 7 share no factor, so successive seeds meet every combination. */
static SideOptions subject_for(const Options *options, uint64_t seed) {
  static const char *const indexes[] = {"auto", "hash", "skiplist"};
  static const char *const encodings[7] = {[3] = "UTF-16le", [6] = "UTF-16be"};
  SideOptions subject = options->subject;
  if (!subject.index)
    subject.index = indexes[seed % 3];
  subject.durable |= seed % 4 == 0;
  subject.encoding = encodings[seed % 7];
  return subject;
}

static void report(const Pair *pair, const SideOptions *subject, uint64_t seed, bool with_script) {
  const Lines *script = &pair->script;
  for (size_t i = 0; with_script && i < script->count; i++)
    puts(script->items[i]);
  printf("-- MISMATCH with --seed %" PRIu64 " --statements 1 --index %s%s (%s)\n", seed,
         subject->index, subject->durable ? " --durable" : "",
         subject->encoding ? subject->encoding : "UTF-8");
  printf("--   %s\n--   %s\n", lines_at(script, script->count - 1), pair->failure);
}

static void play(const Options *options, uint64_t seed, Tally *tally) {
  const SideOptions subject = subject_for(options, seed);
  if (options->verbose)
    printf("-- seed %" PRIu64 "\n", seed);
  Pair pair;
  pair_open(&pair, &subject, options->verbose);
  round_play(&pair, seed);
  tally->passed += pair.passed;
  if (pair.failure) {
    /* Only the first script is printed. The seed brings back any other. */
    report(&pair, &subject, seed, tally->failed == 0 && !options->verbose);
    tally->failed++;
  }
  pair_close(&pair);
}

static bool parse_number(const char *text, uint64_t *number) {
  char *end = NULL;
  errno = 0;
  *number = strtoull(text, &end, 10);
  return isdigit((unsigned char)text[0]) && *end == '\0' && errno == 0;
}

static bool parse_options(int argc, char **argv, Options *options) {
  static const struct option known[] = {{"seed", required_argument, NULL, 's'},
                                        {"statements", required_argument, NULL, 'n'},
                                        {"index", required_argument, NULL, 'i'},
                                        {"durable", no_argument, NULL, 'd'},
                                        {"verbose", no_argument, NULL, 'v'},
                                        {"ordinary", no_argument, NULL, 'o'},
                                        {NULL, 0, NULL, 0}};
  for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (option == 's' || option == 'n') {
      if (!parse_number(optarg, option == 's' ? &options->seed : &options->statements))
        return false;
    } else if (option == 'i' && side_knows_index(optarg)) {
      options->subject.index = optarg;
    } else if (option == 'd') {
      options->subject.durable = true;
    } else if (option == 'v') {
      options->verbose = true;
    } else if (option == 'o') {
      options->subject.medley = false;
    } else {
      return false;
    }
  }
  return optind == argc && options->statements > 0;
}

int main(int argc, char **argv) {
  Options options = {.seed = 1, .statements = 60000, .subject = {.medley = true}};
  if (!parse_options(argc, argv, &options)) {
    fputs(usage, stderr);
    return EXIT_HARD_ERROR;
  }
  setvbuf(stdout, NULL, _IOLBF, 0); /* A crash must not swallow the statement that caused it. */
  Tally tally = {.failed = self_check()};
  for (uint64_t seed = options.seed;
       tally.passed + tally.failed < options.statements && tally.failed < MAX_FAILED_ROUNDS; seed++)
    play(&options, seed, &tally);
  printf("differential: %" PRIu64 " passed, %" PRIu64 " failed\n", tally.passed, tally.failed);
  return tally.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
