// The key that a row has in one of its table's indexes.
#ifndef MEDLEY_TABLE_INDEX_KEY_H
#define MEDLEY_TABLE_INDEX_KEY_H

#include "engine/table/access.h"

// A row to take keys from: values for every column, or else encoded bytes.
typedef struct RowView {
  const Table *table;
  const Value *values;
  const uint8_t *bytes;
} RowView;

static inline Value row_view_column(RowView row, size_t column) {
  return row.values != NULL ? row.values[column] : table_column(row.table, row.bytes, column);
}

// SQLite may compare a text column as numbers, when the other side has a numeric affinity. A lookup
// by key can ignore that unless the index has ever had text that reads as a number.
typedef enum NumericText {
  NUMERIC_TEXT_NONE,
  NUMERIC_TEXT_INTEGERS, // only as SQLite would print them
  NUMERIC_TEXT_ANY,
} NumericText;

// Errs towards NUMERIC_TEXT_ANY.
NumericText text_as_number(Bytes text);
NumericText index_numeric_text(const Index *index, size_t part);

// Replaces `key`, and notes any numeric text. `primary_key` is not used for the primary index.
Status index_key(Access *access, const Index *index, RowView row, Bytes primary_key, Buffer *key);

// The slot of the row that an entry of a secondary index stands for. The entry and its row are
// written together, so the slot lives as long as anyone can see the entry.
static inline Slot *index_entry_row(const Version *entry) {
  return (Slot *)load_u64(entry->data);
}

#define INDEX_ENTRY_PLAN ((VersionPlan){VERSION_INLINE, sizeof(uint64_t)})

// Fills `lodger`, or if that is NULL a new version. NULL when memory is short.
Version *index_entry_create(Access *access, const Slot *row, Version *lodger);

// Fails as SQLite does when a row would repeat a key of this index.
Status index_report_duplicate(Access *access, const Table *table, const Index *index);

#endif
