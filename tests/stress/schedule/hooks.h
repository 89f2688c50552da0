// Forced into every source file of the scheduled build, the engine's included. It makes each atomic
// operation a point where threads may switch, and hands threads, memory and flushing to the tests.
#ifndef MEDLEY_TESTS_STRESS_SCHEDULE_HOOKS_H
#define MEDLEY_TESTS_STRESS_SCHEDULE_HOOKS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/stress/schedule/system.h"

#define STEP(operation, address)                                                                   \
  ((__typeof__(address))__extension__({                                                            \
    static Site site = {__func__, operation, 0, NULL};                                             \
    system_step(&site, address);                                                                   \
  }))

#ifdef __clang__
#define RAW(name) __c11_atomic_##name
#define RAW_N(name) __c11_atomic_##name
#define RAW_CAS(object, expected, desired)                                                         \
  __c11_atomic_compare_exchange_strong(object, expected, desired, __ATOMIC_RELAXED,                \
                                       __ATOMIC_RELAXED)
#else
#define RAW(name) __atomic_##name
#define RAW_N(name) __atomic_##name##_n
#define RAW_CAS(object, expected, desired)                                                         \
  __atomic_compare_exchange_n(object, expected, desired, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED)
#endif

// The operand is evaluated first: it may be a load, and others must be able to come between.
#define CHANGE(builtin, operation, object, operand)                                                \
  __extension__({                                                                                  \
    const __auto_type hooked_operand = (operand);                                                  \
    builtin(STEP(operation, object), hooked_operand, __ATOMIC_RELAXED);                            \
  })

#undef atomic_init
#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_sub_explicit
#undef atomic_fetch_or
#undef atomic_fetch_and
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_weak

#define atomic_init(object, value) RAW_N(store)(object, value, __ATOMIC_RELAXED)
#define atomic_load(object) RAW_N(load)(STEP("load", object), __ATOMIC_RELAXED)
#define atomic_load_explicit(object, order) atomic_load(object)
#define atomic_store(object, value) CHANGE(RAW_N(store), "store", object, value)
#define atomic_store_explicit(object, value, order) atomic_store(object, value)
#define atomic_exchange(object, value) CHANGE(RAW_N(exchange), "exchange", object, value)
#define atomic_exchange_explicit(object, value, order) atomic_exchange(object, value)
#define atomic_fetch_add(object, value) CHANGE(RAW(fetch_add), "add", object, value)
#define atomic_fetch_add_explicit(object, value, order) atomic_fetch_add(object, value)
#define atomic_fetch_sub(object, value) CHANGE(RAW(fetch_sub), "sub", object, value)
#define atomic_fetch_sub_explicit(object, value, order) atomic_fetch_sub(object, value)
#define atomic_fetch_or(object, value) CHANGE(RAW(fetch_or), "or", object, value)
#define atomic_fetch_and(object, value) CHANGE(RAW(fetch_and), "and", object, value)
#define atomic_compare_exchange_strong(object, expected, desired)                                  \
  RAW_CAS(STEP("cas", object), expected, desired)
#define atomic_compare_exchange_weak atomic_compare_exchange_strong

// Expanded in word_cas, whose parameter `word` is.
#define PLATFORM_BEFORE_WIDE_CAS() ((void)STEP("cas", word))

#define malloc(size) arena_allocate(size)
#define free(block) arena_free(block)
#define pthread_create(thread, attributes, body, argument) system_start(thread, body, argument)
#define pthread_join(thread, result) system_join(thread)
#define pthread_mutex_lock(mutex) system_lock(mutex)
#define pthread_mutex_unlock(mutex) system_unlock(mutex)
#define msync(start, size, flags) disk_flush(start, size)
#define fdatasync(descriptor) ((void)(descriptor), disk_flush_all())
#define fsync fdatasync

#endif
