#include "engine/table/row.h"

#include <math.h>

enum {
  NARROW_MAX_BYTES = UINT16_MAX >> ROW_TAG_BITS
};

static size_t integer_size(int64_t integer) {
  return integer == 0 ? 0 : (size_t)(71 - __builtin_clrsbll(integer)) / 8;
}

static size_t column_size(const Value *value) {
  switch (value->type) {
  case VALUE_INTEGER:
    return integer_size(value->integer);
  case VALUE_TEXT:
    return (size_t)value->size + 1;
  case VALUE_BLOB:
    return value->size;
  case VALUE_REAL:
    return sizeof value->real;
  default:
    return 0;
  }
}

uint64_t row_size(const Value *values, size_t count) {
  uint64_t size = 2 + 2 * count;
  for (size_t i = 0; i < count; i++)
    size += column_size(&values[i]);
  return size <= NARROW_MAX_BYTES ? size : size + 2 * count;
}

// Returns the tag, and moves `*next` past the column.
static uint32_t encode_column(const Value *value, uint8_t **next, const uint8_t *limit) {
  uint8_t *to = *next;
  if (value->type == VALUE_INTEGER) {
    const size_t size = integer_size(value->integer);
    if (limit - to >= 8)
      store_u64(to, (uint64_t)value->integer);
    for (size_t i = 0; limit - to < 8 && i < size; i++)
      to[i] = (uint8_t)((uint64_t)value->integer >> (8 * i));
    *next += size;
  } else if (value->type == VALUE_REAL) {
    memcpy(to, &value->real, sizeof value->real);
    *next += sizeof value->real;
  } else if (value->type != VALUE_NULL) {
    bytes_copy(to, value_bytes(value));
    *next += value->size;
    if (value->type == VALUE_TEXT && (value->is_c_string || memchr(to, 0, value->size) == NULL)) {
      *(*next)++ = 0;
      return ROW_TAG_C_STRING;
    }
  }
  return value->type;
}

void row_encode(const Value *values, size_t count, uint8_t *row, size_t size) {
  const bool wide = size > NARROW_MAX_BYTES;
  uint8_t *next = row + 2 + (wide ? 4 : 2) * count;
  store_u16(row, (uint16_t)(count | (wide ? ROW_WIDE : 0)));
  for (size_t i = 0; i < count; i++) {
    const uint32_t tag = encode_column(&values[i], &next, row + size);
    const uint32_t end = (uint32_t)(next - row) << ROW_TAG_BITS | tag;
    if (wide)
      store_u32(row + 2 + 4 * i, end);
    else
      store_u16(row + 2 + 2 * i, (uint16_t)end);
  }
  while (next < row + size)
    *next++ = 0;
}

bool row_can_patch(const uint8_t *row, size_t column, const Value *value) {
  if (column >= row_column_count(row) ||
      (value->type != VALUE_INTEGER && value->type != VALUE_REAL))
    return false;
  const RowField field = row_field(row, column);
  return field.tag == value->type && column_size(value) <= field.size;
}

void row_patch(uint8_t *row, size_t column, const Value *value) {
  const RowField field = row_field(row, column);
  uint64_t bits = (uint64_t)value->integer; // or those of the real
  for (size_t i = 0; i < field.size; i++, bits >>= 8)
    row[field.start + i] = (uint8_t)bits;
}

static bool column_is_well_formed(uint32_t tag, const uint8_t *data, size_t size) {
  double real;
  switch (tag) {
  case VALUE_NULL:
    return size == 0;
  case VALUE_INTEGER:
    return size <= sizeof(int64_t);
  case VALUE_REAL:
    if (size != sizeof real)
      return false;
    memcpy(&real, data, sizeof real);
    return !isnan(real);
  case ROW_TAG_C_STRING:
    return size > 0 && data[size - 1] == 0;
  default:
    return tag == VALUE_TEXT || tag == VALUE_BLOB;
  }
}

bool row_is_well_formed(Bytes row) {
  if (row.size < 2 || row.size > ROW_MAX_BYTES)
    return false;
  const size_t count = row_column_count(row.data);
  const bool wide = load_u16(row.data) & ROW_WIDE;
  size_t start = 2 + (wide ? 4 : 2) * count;
  if (start > row.size)
    return false;
  for (size_t i = 0; i < count; i++) {
    const uint32_t end = wide ? load_u32(row.data + 2 + 4 * i) : load_u16(row.data + 2 + 2 * i);
    const size_t offset = end >> ROW_TAG_BITS;
    if (offset < start || offset > row.size ||
        !column_is_well_formed(end % (1 << ROW_TAG_BITS), row.data + start, offset - start))
      return false;
    start = offset;
  }
  return true;
}
