#include "engine/table/key.h"

// A number in the range of int64 is (its floor * 2 + whether it has a fraction), in as few bytes
// as that takes, and then, if it has a fraction, its 8 bytes as a real.
enum {
  KEY_NULL = 0x01,
  KEY_HUGE_NEGATIVE = 0x02,
  KEY_NEGATIVE = 0x0b, // less the number of bytes that follow
  KEY_SMALL = 0x10,    // plus the number
  KEY_POSITIVE = 0xe0, // plus the number of bytes that follow
  KEY_HUGE_POSITIVE = 0xf0,
  KEY_TEXT = 0xf4,
  KEY_BLOB = 0xf8,
  KEY_ESCAPE = 0x01, // then the byte plus one; the string ends with a zero
  KEY_MAX_NUMBER_BYTES = 17,
};

#define TWO_TO_THE_63 9223372036854775808.0

static uint8_t *put_big_endian(uint8_t *to, uint64_t number, unsigned size) {
  store_u64(to, __builtin_bswap64(number << (64 - 8 * size)));
  return to + size;
}

static uint8_t *put_floor(uint8_t *to, int64_t floor, bool has_fraction) {
  const bool negative = floor < 0;
  const uint64_t distance =
      negative ? 2 * ~(uint64_t)floor + !has_fraction : 2 * (uint64_t)floor + has_fraction;
  if (!negative && distance < KEY_POSITIVE - KEY_SMALL) {
    *to = (uint8_t)(KEY_SMALL + distance);
    return to + 1;
  }
  const unsigned size = (unsigned)(71 - __builtin_clzll(distance | 1)) / 8;
  *to = (uint8_t)(negative ? KEY_NEGATIVE - size : KEY_POSITIVE + size);
  return put_big_endian(to + 1, negative ? ~distance : distance, size);
}

static uint8_t *put_real(uint8_t *to, double real) {
  if (real < -TWO_TO_THE_63 || real >= TWO_TO_THE_63) {
    *to++ = real < 0 ? KEY_HUGE_NEGATIVE : KEY_HUGE_POSITIVE;
  } else {
    const int64_t truncated = (int64_t)real;
    if ((double)truncated == real)
      return put_floor(to, truncated, false);
    to = put_floor(to, real < 0 ? truncated - 1 : truncated, true);
  }
  const uint64_t bits = load_u64(&real);
  return put_big_endian(to, real < 0 ? ~bits : bits, 8);
}

static uint8_t *put_escaped(uint8_t *to, uint8_t byte) {
  if (UNLIKELY(byte <= KEY_ESCAPE)) {
    *to++ = KEY_ESCAPE;
    byte++;
  }
  *to = byte;
  return to + 1;
}

// SQLite's NOCASE stops at a NUL that both sides have, and then compares only their lengths.
static uint8_t *put_folded(uint8_t *to, Bytes text) {
  for (size_t i = 0; i < text.size; i++) {
    const uint8_t byte = text.data[i];
    to = put_escaped(to, byte >= 'A' && byte <= 'Z' ? (uint8_t)(byte + 'a' - 'A') : byte);
    if (byte == 0)
      return put_big_endian(to, text.size, 4);
  }
  return to;
}

static uint8_t *put_string(uint8_t *to, const Value *value, Collation collation) {
  const bool is_text = value->type == VALUE_TEXT;
  Bytes bytes = value_bytes(value);
  *to++ = is_text ? KEY_TEXT : KEY_BLOB;
  while (is_text && collation == COLLATION_RTRIM && bytes.size > 0 &&
         bytes.data[bytes.size - 1] == ' ')
    bytes.size--;
  if (is_text && collation == COLLATION_NOCASE) {
    to = put_folded(to, bytes);
  } else {
    for (size_t i = 0; i < bytes.size; i++)
      to = put_escaped(to, bytes.data[i]);
  }
  *to = 0;
  return to + 1;
}

Status key_append(HeapCache *cache, Buffer *key, const Value *value, KeyPart part) {
  const size_t string_bytes = value->type >= VALUE_TEXT ? 2 * (size_t)value->size : 0;
  TRY(buffer_reserve(cache, key, KEY_MAX_NUMBER_BYTES + string_bytes));
  uint8_t *start = key->data + key->size;
  uint8_t *end = start + 1;
  if (LIKELY(value->type == VALUE_INTEGER))
    end = put_floor(start, value->integer, false);
  else if (value->type == VALUE_REAL)
    end = put_real(start, value->real);
  else if (value->type == VALUE_NULL)
    *start = KEY_NULL;
  else
    end = put_string(start, value, part.collation);
  for (uint8_t *byte = start; part.descending && byte < end; byte++)
    *byte = (uint8_t) ~*byte;
  key->size += (size_t)(end - start);
  return STATUS_OK;
}
