// A row's bytes, in memory and in the pool alike. Any column is read without passing the others.
//
//   u16 count   the number of columns, with ROW_WIDE set if the ends are 32 bits
//   ends        for each column, (the offset in the row of its end << 3) | its tag; 16 or 32 bits
//   data        the columns, each starting where the one before it ends
//
// An integer is 0 to 8 little-endian bytes in two's complement, at first the fewest. A real is 8
// bytes. Text that holds no NUL has one after it, so that SQLite need not copy it to add one.
#ifndef MEDLEY_TABLE_ROW_H
#define MEDLEY_TABLE_ROW_H

#include "engine/base/platform.h"
#include "engine/table/value.h"

enum {
  ROW_WIDE = 1 << 15,
  ROW_TAG_BITS = 3,
  ROW_TAG_C_STRING = VALUE_BLOB + 1, // the other tags are the ValueTypes
  ROW_MAX_COLUMNS = ROW_WIDE - 1,
  ROW_MAX_BYTES = 500 * 1000 * 1000,
};

// An upper bound that is exact unless some text holds a NUL. May exceed ROW_MAX_BYTES.
uint64_t row_size(const Value *values, size_t count);

// Fills `size` bytes, as given by row_size.
void row_encode(const Value *values, size_t count, uint8_t *row, size_t size);

// Whether untrusted bytes can be read as a row.
bool row_is_well_formed(Bytes row);

static inline size_t row_column_count(const uint8_t *row) {
  return load_u16(row) & (ROW_WIDE - 1);
}

static ALWAYS_INLINE int64_t row_integer(const uint8_t *data, size_t size) {
  if (size == 0)
    return 0;
  const unsigned unused = 64 - 8 * (unsigned)size;
  return (int64_t)(load_partial(data, size) << unused) >> unused;
}

// Where a column lies. `column` is below the row's count.
typedef struct RowField {
  size_t start;
  uint32_t size;
  uint8_t tag;
} RowField;

static ALWAYS_INLINE RowField row_field(const uint8_t *row, size_t column) {
  const size_t count = row_column_count(row);
  const uint8_t *ends = row + 2;
  size_t start;
  size_t end;
  if (UNLIKELY(load_u16(row) & ROW_WIDE)) {
    start = column == 0 ? 2 + 4 * count : load_u32(ends + 4 * column - 4) >> ROW_TAG_BITS;
    end = load_u32(ends + 4 * column);
  } else {
    start = column == 0 ? 2 + 2 * count : (size_t)load_u16(ends + 2 * column - 2) >> ROW_TAG_BITS;
    end = load_u16(ends + 2 * column);
  }
  return (RowField){start, (uint32_t)((end >> ROW_TAG_BITS) - start), end % (1 << ROW_TAG_BITS)};
}

static ALWAYS_INLINE Value row_column(const uint8_t *row, size_t column) {
  const RowField field = row_field(row, column);
  const uint8_t *data = row + field.start;
  if (field.tag == VALUE_INTEGER)
    return value_integer(row_integer(data, field.size));
  if (field.tag == ROW_TAG_C_STRING)
    return (Value){VALUE_TEXT, true, field.size - 1, {.data = data}};
  Value value = {field.tag, false, field.size, {.data = data}};
  if (field.tag == VALUE_REAL)
    memcpy(&value.real, data, sizeof value.real);
  return value;
}

// Whether a column holds a number that `value` can overwrite in place, and doing so.
bool row_can_patch(const uint8_t *row, size_t column, const Value *value);
void row_patch(uint8_t *row, size_t column, const Value *value);

#endif
