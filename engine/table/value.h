// One value of SQLite's five types. Text and blobs are borrowed.
#ifndef MEDLEY_TABLE_VALUE_H
#define MEDLEY_TABLE_VALUE_H

#include "engine/base/bytes.h"

typedef enum ValueType {
  VALUE_NULL,
  VALUE_INTEGER,
  VALUE_REAL, // never a NaN
  VALUE_TEXT, // UTF-8, which may hold NULs
  VALUE_BLOB,
} ValueType;

typedef struct Value {
  uint8_t type;     // a ValueType
  bool is_c_string; // text with no NUL inside and one just after; false is always safe
  uint32_t size;    // of text or a blob
  union {
    int64_t integer;
    double real;
    const uint8_t *data;
  };
} Value;

static inline Value value_null(void) {
  return (Value){.type = VALUE_NULL};
}

static inline Value value_integer(int64_t integer) {
  return (Value){.type = VALUE_INTEGER, .integer = integer};
}

static inline Value value_real(double real) {
  return (Value){.type = VALUE_REAL, .real = real};
}

static inline Value value_text(const void *text, size_t size) {
  return (Value){.type = VALUE_TEXT, .size = (uint32_t)size, .data = text};
}

static inline Value value_string(const char *text) {
  return text == NULL ? value_null() : value_text(text, strlen(text));
}

static inline Value value_blob(const void *data, size_t size) {
  return (Value){.type = VALUE_BLOB, .size = (uint32_t)size, .data = data};
}

// As SQLite's messages spell it.
static inline const char *value_type_name(ValueType type) {
  static const char *const names[] = {"NULL", "INT", "REAL", "TEXT", "BLOB"};
  return names[type];
}

static inline Bytes value_bytes(const Value *value) {
  return (Bytes){value->data, value->size};
}

#endif
