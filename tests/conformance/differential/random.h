/*
 * SplitMix64, so that a seed means the same round everywhere. For the same reason, never draw
 * twice in one argument list: C leaves the order of the draws to the compiler.
 */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_RANDOM_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  uint64_t state;
} Random;

/* A number from 0 to bound - 1. */
static inline uint32_t random_below(Random *random, uint32_t bound) {
  uint64_t bits = random->state += UINT64_C(0x9e3779b97f4a7c15);
  bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
  return (uint32_t)(((bits >> 32) * bound) >> 32);
}

static inline bool random_chance(Random *random, uint32_t percent) {
  return random_below(random, 100) < percent;
}

#define RANDOM_ITEM(random, array) ((array)[random_below(random, sizeof(array) / sizeof *(array))])

#endif
