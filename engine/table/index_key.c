#include "engine/table/index_key.h"

// A map's hints have two bits for each part, and later parts share the last two.
enum {
  HINTED_PARTS = 32,
  INT64_DIGITS = 19
};

static bool is_digit(uint8_t byte) {
  return byte >= '0' && byte <= '9';
}

static bool is_printed_integer(Bytes text) {
  const size_t first = text.data[0] == '-';
  const size_t digits = text.size - first;
  if (digits == 0 || digits > INT64_DIGITS || (digits == INT64_DIGITS && text.data[first] == '9') ||
      (text.data[first] == '0' && text.size > 1))
    return false;
  for (size_t i = first; i < text.size; i++) {
    if (!is_digit(text.data[i]))
      return false;
  }
  return true;
}

NumericText text_as_number(Bytes text) {
  bool has_digit = false;
  for (size_t i = 0; i < text.size && text.data[i] != 0; i++) {
    const uint8_t byte = text.data[i];
    const bool is_space = byte == ' ' || (byte >= '\t' && byte <= '\r');
    const bool is_sign = (byte == '+' || byte == '-') && (i == 0 || !is_digit(text.data[i - 1]));
    if (!is_digit(byte) && !is_space && !is_sign && byte != '.' &&
        !(has_digit && (byte == 'e' || byte == 'E')))
      return NUMERIC_TEXT_NONE;
    has_digit |= is_digit(byte);
  }
  if (!has_digit)
    return NUMERIC_TEXT_NONE;
  return is_printed_integer(text) ? NUMERIC_TEXT_INTEGERS : NUMERIC_TEXT_ANY;
}

static unsigned hint_shift(size_t part) {
  return 2 * (unsigned)(part < HINTED_PARTS ? part : HINTED_PARTS - 1);
}

NumericText index_numeric_text(const Index *index, size_t part) {
  const uint64_t bits = atomic_load(&index->map->hints) >> hint_shift(part);
  return bits & NUMERIC_TEXT_ANY ? NUMERIC_TEXT_ANY : (NumericText)(bits & NUMERIC_TEXT_INTEGERS);
}

static void note_text(const Index *index, size_t part, Bytes text) {
  const uint64_t hint = (uint64_t)text_as_number(text) << hint_shift(part);
  if (hint != 0 && (atomic_load(&index->map->hints) & hint) == 0)
    atomic_fetch_or(&index->map->hints, hint);
}

Status index_key(Access *access, const Index *index, RowView row, Bytes primary_key, Buffer *key) {
  HeapCache *cache = access_cache(access);
  const Table *table = row.table;
  uint64_t string_bytes = 0;
  bool has_null = false;
  key->size = 0;
  for (size_t i = 0; i < index->part_count; i++) {
    const Value value = row_view_column(row, index->parts[i].column);
    has_null |= value.type == VALUE_NULL;
    string_bytes += value.type >= VALUE_TEXT ? value.size : 0;
    if (UNLIKELY(string_bytes > KEY_MAX_BYTES))
      return FAIL(access->txn.error, STATUS_TOO_BIG,
                  "medley: a key of table %s is longer than the limit of %d bytes; index a hash "
                  "or a prefix of the value instead",
                  table->name, KEY_MAX_BYTES);
    if (value.type == VALUE_TEXT)
      note_text(index, i, value_bytes(&value));
    TRY(key_append(cache, key, &value, index->parts[i]));
  }
  if (index->unique && LIKELY(!has_null))
    return STATUS_OK;
  if (index != table_primary(table))
    return buffer_append(cache, key, primary_key.data, primary_key.size);
  const Value rowid =
      table->rowid_column == NO_COLUMN ? value_null() : row_view_column(row, table->rowid_column);
  return key_append(cache, key, &rowid, (KeyPart){0});
}

Version *index_entry_create(Access *access, const Slot *row, Version *lodger) {
  Version *entry = lodger != NULL ? lodger : txn_new_row(&access->txn, INDEX_ENTRY_PLAN.size);
  if (entry != NULL)
    store_u64(entry->data, (uintptr_t)row);
  return entry;
}

// Not snprintf, since INSERT OR IGNORE comes here as a matter of course.
static char *append_text(char *to, const char *limit, const char *text) {
  while (to < limit && *text != '\0')
    *to++ = *text++;
  return to;
}

Status index_report_duplicate(Access *access, const Table *table, const Index *index) {
  static const char start[] = "UNIQUE constraint failed: ";
  char *message = access->txn.error->message;
  const char *limit = message + ERROR_MESSAGE_SIZE - 1;
  char *end = (char *)memcpy(message, start, sizeof start) + sizeof start - 1;
  for (size_t i = 0; i < index->part_count; i++) {
    end = append_text(append_text(end, limit, i == 0 ? "" : ", "), limit, table->name);
    end = append_text(append_text(end, limit, "."), limit,
                      table->columns[index->parts[i].column].name);
  }
  *end = '\0';
  if (index->origin == INDEX_OF_ROWID && (table->flags & TABLE_HIDDEN_ROWID))
    return STATUS_DUPLICATE_ROWID;
  return index->origin <= INDEX_OF_PRIMARY_KEY ? STATUS_DUPLICATE_KEY : STATUS_DUPLICATE_UNIQUE;
}
