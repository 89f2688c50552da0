#include "pmem/checksum.h"

#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>

#define CASTAGNOLI_REFLECTED UINT32_C(0x82f63b78)

static uint32_t byte_remainders[256];
static pthread_once_t byte_remainders_once = PTHREAD_ONCE_INIT;

static void compute_byte_remainders(void) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte;
    for (int bit = 0; bit < 8; bit++)
      remainder = remainder >> 1 ^ (remainder & 1 ? CASTAGNOLI_REFLECTED : 0);
    byte_remainders[byte] = remainder;
  }
}

uint32_t checksum_extend_portable(uint32_t checksum, const void *data, size_t size) {
  (void)pthread_once(&byte_remainders_once, compute_byte_remainders); // fails only on misuse
  const uint8_t *bytes = data;
  uint32_t state = ~checksum;
  for (size_t i = 0; i < size; i++)
    state = state >> 8 ^ byte_remainders[(state ^ bytes[i]) & 0xff];
  return ~state;
}

#if defined(__x86_64__)
__attribute__((target("sse4.2"))) static uint32_t
checksum_extend_sse(uint32_t checksum, const uint8_t *bytes, size_t size) {
  uint64_t wide = ~checksum;
  for (; size >= 8; bytes += 8, size -= 8) {
    uint64_t chunk;
    memcpy(&chunk, bytes, sizeof chunk);
    wide = __builtin_ia32_crc32di(wide, chunk);
  }
  uint32_t state = (uint32_t)wide;
  if (size >= 4) {
    uint32_t chunk;
    memcpy(&chunk, bytes, sizeof chunk);
    state = __builtin_ia32_crc32si(state, chunk);
    bytes += 4;
    size -= 4;
  }
  for (size_t i = 0; i < size; i++)
    state = __builtin_ia32_crc32qi(state, bytes[i]);
  return ~state;
}
#elif defined(__aarch64__)
// In assembly, because compilers disagree on how one function asks for these instructions.
static uint32_t checksum_extend_arm(uint32_t checksum, const uint8_t *bytes, size_t size) {
  uint32_t state = ~checksum;
  for (; size >= 8; bytes += 8, size -= 8) {
    uint64_t chunk;
    memcpy(&chunk, bytes, sizeof chunk);
    __asm__ volatile(".arch_extension crc\n\tcrc32cx %w0, %w0, %x1" : "+r"(state) : "r"(chunk));
  }
  for (size_t i = 0; i < size; i++)
    __asm__ volatile(".arch_extension crc\n\tcrc32cb %w0, %w0, %w1" : "+r"(state) : "r"(bytes[i]));
  return ~state;
}
#endif

uint32_t checksum_extend(uint32_t checksum, const void *data, size_t size) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("sse4.2"))
    return checksum_extend_sse(checksum, data, size);
#elif defined(__aarch64__)
  if (getauxval(AT_HWCAP) & HWCAP_CRC32)
    return checksum_extend_arm(checksum, data, size);
#endif
  return checksum_extend_portable(checksum, data, size);
}
