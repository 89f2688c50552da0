// The 128-bit CAS object: a 64-bit value, and a counter that grows with every change to it.
#ifndef MEDLEY_BASE_WORD_H
#define MEDLEY_BASE_WORD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "engine/base/platform.h"

typedef struct Word {
  _Alignas(16) _Atomic uint64_t value;
  _Atomic uint64_t counter;
} Word;

// What a Word held at one instant.
typedef struct Pair {
  uint64_t value;
  uint64_t counter;
} Pair;

__extension__ typedef unsigned __int128 Wide;

static inline Wide pair_widen(Pair pair) {
  return (Wide)pair.counter << 64 | pair.value;
}

// For a word that no other thread can reach yet.
static inline void word_init(Word *word, uint64_t value) {
  atomic_init(&word->value, value);
  atomic_init(&word->counter, 0);
}

static inline Pair word_load(const Word *word) {
#if PLATFORM_THREAD_SANITIZER
  // ThreadSanitizer emulates the wide CAS under a lock, which narrow loads would not take.
  const Wide wide = __atomic_load_n((const Wide *)word, __ATOMIC_SEQ_CST);
  return (Pair){(uint64_t)wide, (uint64_t)(wide >> 64)};
#else
  // The counter never repeats, so a value read between two equal counters belongs to them.
  for (;;) {
    const uint64_t counter = atomic_load(&word->counter);
    const uint64_t value = atomic_load(&word->value);
    if (LIKELY(atomic_load(&word->counter) == counter))
      return (Pair){value, counter};
  }
#endif
}

// Sequentially consistent. `desired.counter` must exceed `expected.counter`.
static inline bool word_cas(Word *word, Pair expected, Pair desired) {
  PLATFORM_BEFORE_WIDE_CAS();
#if PLATFORM_THREAD_SANITIZER
  Wide old = pair_widen(expected);
  return __atomic_compare_exchange_n((Wide *)word, &old, pair_widen(desired), false,
                                     __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
#elif defined(__x86_64__)
  // Spelt out because compilers emit it only under -mcx16, and otherwise call libatomic.
  bool swapped;
  __asm__ volatile("lock cmpxchg16b %1"
                   : "=@ccz"(swapped), "+m"(*word), "+a"(expected.value), "+d"(expected.counter)
                   : "b"(desired.value), "c"(desired.counter)
                   : "memory");
  return swapped;
#else
  return __sync_bool_compare_and_swap((Wide *)word, pair_widen(expected), pair_widen(desired));
#endif
}

#endif
