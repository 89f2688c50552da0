// Writes a pool file from the records of a sound one, edited as a fuzzer's input says.
//
// Each record gets a block and a label of its own. Edits to records and blocks come before the
// checksums are taken, so recovery cannot see them, and they reach rows and definitions.
//
// The input is a sequence of edits, of 5 bytes each:
//   u8 kind     an EditKind, modulo their number
//   u8 subject  which record, or which sealed word
//   u16 place   an offset or a size, modulo what there is
//   u8 byte     the new content
#ifndef MEDLEY_TESTS_FUZZ_POOL_IMAGE_H
#define MEDLEY_TESTS_FUZZ_POOL_IMAGE_H

#include "engine/base/bytes.h"

// Saved inputs depend on these numbers.
typedef enum EditKind {
  EDIT_VALUE_BYTE,
  EDIT_VALUE_TEXT, // overwrites with the `byte` bytes that follow the edit
  EDIT_VALUE_SIZE,
  EDIT_KEY_BYTE,
  EDIT_KEY_SIZE,
  EDIT_TABLE_ID,
  EDIT_TOMBSTONE,
  EDIT_DUPLICATE,
  EDIT_RECEIPT,
  EDIT_BLOCK_FLAGS,
  EDIT_SEALED_WORD, // this and the rest apply to the finished file
  EDIT_RAW_BYTE,
  EDIT_FILE_SIZE,
  EDIT_KIND_COUNT
} EditKind;

// Takes the records to start from out of a closed store.
void pool_image_learn(const char *path);

void pool_image_write(const char *path, Bytes edits);

#endif
