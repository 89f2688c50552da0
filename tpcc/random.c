#include "tpcc/random.h"

#include <stdlib.h>
#include <string.h>

/* SplitMix64. */
static uint64_t next_word(Random *random) {
  uint64_t word = random->state += UINT64_C(0x9e3779b97f4a7c15);
  word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  word = (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
  return word ^ (word >> 31);
}

Random random_seeded(uint64_t seed, uint64_t stream) {
  Random mixer = {seed};
  mixer.state = next_word(&mixer) ^ stream;
  return (Random){next_word(&mixer)};
}

int32_t random_between(Random *random, int32_t low, int32_t high) {
  const uint64_t span = (uint64_t)((int64_t)high - low + 1);
  return low + (int32_t)(((next_word(random) >> 32) * span) >> 32);
}

bool random_percent(Random *random, int32_t percent) {
  return random_between(random, 1, 100) <= percent;
}

int32_t random_nurand(Random *random, int32_t a, int32_t c, int32_t low, int32_t high) {
  const int32_t skew = random_between(random, 0, a);
  return ((skew | random_between(random, low, high)) + c) % (high - low + 1) + low;
}

/* Clause 2.1.6.1 keeps the names that are popular in a run apart from those common in the data. */
static bool is_valid_last_name_constant(int32_t constant) {
  const int32_t delta = abs(constant - LAST_NAME_LOAD_CONSTANT);
  return delta >= 65 && delta <= 119 && delta != 96 && delta != 112;
}

RunConstants random_run_constants(uint64_t seed) {
  Random random = random_seeded(seed, UINT64_MAX);
  RunConstants constants;
  constants.customer = random_between(&random, 0, 1023);
  constants.item = random_between(&random, 0, 8191);
  do
    constants.last_name = random_between(&random, 0, 255);
  while (!is_valid_last_name_constant(constants.last_name));
  return constants;
}

/* Text is most of the data, so each random word yields four characters. */
static void fill(Random *random, char *out, int32_t length, const char *alphabet) {
  const size_t size = strlen(alphabet);
  uint64_t word = 0;
  for (int32_t i = 0; i < length; i++) {
    word = i % 4 == 0 ? next_word(random) : word >> 16;
    out[i] = alphabet[((word & 0xffff) * size) >> 16];
  }
  out[length] = '\0';
}

void random_alphanumeric(Random *random, char *out, int32_t shortest, int32_t longest) {
  fill(random, out, random_between(random, shortest, longest),
       "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");
}

void random_letters(Random *random, char *out, int32_t length) {
  fill(random, out, length, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
}

void random_digits(Random *random, char *out, int32_t length) {
  fill(random, out, length, "0123456789");
}

void last_name_from_number(int32_t number, char out[LAST_NAME_SIZE]) {
  static const char *const syllables[] = {"BAR", "OUGHT", "ABLE",  "PRI",   "PRES",
                                          "ESE", "ANTI",  "CALLY", "ATION", "EING"};
  for (int32_t place = 100; place > 0; place /= 10)
    out = stpcpy(out, syllables[number / place % 10]);
}
