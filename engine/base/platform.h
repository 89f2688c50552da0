// What the engine needs from the compiler, the processor and the clock.
#ifndef MEDLEY_BASE_PLATFORM_H
#define MEDLEY_BASE_PLATFORM_H

#include <stdint.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "Medley needs a 64-bit little-endian machine"
#endif

#ifdef __has_feature
#define PLATFORM_HAS_FEATURE(name) __has_feature(name)
#else
#define PLATFORM_HAS_FEATURE(name) 0
#endif

#if defined(__SANITIZE_THREAD__) || PLATFORM_HAS_FEATURE(thread_sanitizer)
#define PLATFORM_THREAD_SANITIZER 1
#else
#define PLATFORM_THREAD_SANITIZER 0
#endif

#if defined(__SANITIZE_ADDRESS__) || PLATFORM_HAS_FEATURE(address_sanitizer)
#define PLATFORM_ADDRESS_SANITIZER 1
#else
#define PLATFORM_ADDRESS_SANITIZER 0
#endif

// The tests' scheduler switches threads here, as it does at each C11 atomic operation.
#ifndef PLATFORM_BEFORE_WIDE_CAS
#define PLATFORM_BEFORE_WIDE_CAS() ((void)0)
#endif

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define NOINLINE __attribute__((noinline))
#define ALWAYS_INLINE inline __attribute__((always_inline))

enum {
  CACHE_LINE = 64
};

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)

// One turn of a short, bounded wait.
static inline void platform_relax(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

// Starts to take a line from other cores. Compilers emit the instruction only under a flag.
static inline void platform_prefetch_to_write(const void *address) {
#if defined(__x86_64__)
  __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
#endif
}

// Monotonic nanoseconds.
uint64_t platform_now(void);

// Sleeps for about `nanoseconds`; a signal may cut it short.
void platform_sleep(uint64_t nanoseconds);

// 64 bits that an outsider cannot predict.
uint64_t platform_random(void);

#endif
