/* The random values of clauses 2.1.6 and 4.3.2, from a generator that each thread owns. */
#ifndef TPCC_RANDOM_H
#define TPCC_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

enum {
  LAST_NAME_SIZE = 17,
  /* NURand's C for last names while loading. Fixed, so any seed can run on any saved database. */
  LAST_NAME_LOAD_CONSTANT = 157,
};

typedef struct {
  uint64_t state;
} Random;

/* NURand's C for each field during a run. All terminals share them. */
typedef struct {
  int32_t last_name;
  int32_t customer;
  int32_t item;
} RunConstants;

/* Different streams of one seed are unrelated. */
Random random_seeded(uint64_t seed, uint64_t stream);

/* Uniform, with both bounds included. */
int32_t random_between(Random *random, int32_t low, int32_t high);
bool random_percent(Random *random, int32_t percent);

/* NURand(a, low, high) with the constant c. */
int32_t random_nurand(Random *random, int32_t a, int32_t c, int32_t low, int32_t high);
RunConstants random_run_constants(uint64_t seed);

/* These write a terminated string, so `out` needs one byte more than the longest. */
void random_alphanumeric(Random *random, char *out, int32_t shortest, int32_t longest);
void random_letters(Random *random, char *out, int32_t length);
void random_digits(Random *random, char *out, int32_t length);

/* The three syllables for a number from 0 to 999. */
void last_name_from_number(int32_t number, char out[LAST_NAME_SIZE]);

#endif
