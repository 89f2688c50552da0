// The stored form is a sequence of rows, each after its size as a u32: one for the table, one for
// each column, and for each index one row and then one for each of its parts.
#include "engine/table/definition.h"

typedef struct DefinitionWriter {
  HeapCache *cache;
  Buffer *encoded;
  Status status;
} DefinitionWriter;

#define PUT_ROW(writer, ...)                                                                       \
  put_definition_row(writer, (const Value[]){__VA_ARGS__},                                         \
                     sizeof(const Value[]){__VA_ARGS__} / sizeof(Value))

static void put_definition_row(DefinitionWriter *writer, const Value *values, size_t count) {
  const uint64_t size = row_size(values, count);
  if (writer->status == STATUS_OK)
    writer->status = buffer_reserve(writer->cache, writer->encoded, sizeof(uint32_t) + size);
  if (writer->status != STATUS_OK)
    return;
  store_u32(buffer_take(writer->encoded, sizeof(uint32_t)), (uint32_t)size);
  row_encode(values, count, buffer_take(writer->encoded, size), size);
}

Status definition_encode(HeapCache *cache, const Table *table, Buffer *encoded) {
  DefinitionWriter writer = {cache, encoded, STATUS_OK};
  const int64_t rowid_column = table->rowid_column == NO_COLUMN ? 0 : table->rowid_column + 1;
  PUT_ROW(&writer, value_string(table->name), value_string(table->sql), value_integer(table->id),
          value_integer(table->flags), value_integer(table->kind), value_integer(rowid_column),
          value_integer(table->column_count), value_integer(table->index_count),
          value_integer(table->primary));
  for (const Column *column = table->columns; column < table->columns + table->column_count;
       column++)
    PUT_ROW(&writer, value_string(column->name), value_string(column->type),
            value_string(column->default_sql), column->missing, value_integer(column->affinity),
            value_integer(column->collation), value_integer(column->not_null));
  for (const Index *index = table->indexes; index < table->indexes + table->index_count; index++) {
    PUT_ROW(&writer, value_string(index->name), value_string(index->sql),
            value_integer(index->origin), value_integer(index->unique),
            value_integer(index->part_count));
    for (const KeyPart *part = index->parts; part < index->parts + index->part_count; part++)
      PUT_ROW(&writer, value_integer(part->column), value_integer(part->collation),
              value_integer(part->descending));
  }
  return writer.status;
}

// Reads untrusted bytes. After the first fault it yields zeros and empty strings.
typedef struct DefinitionReader {
  Bytes rest;
  const uint8_t *row;
  size_t field;
  bool failed;
} DefinitionReader;

static void next_row(DefinitionReader *reader) {
  const size_t size = reader->rest.size < 4 ? SIZE_MAX : load_u32(reader->rest.data);
  reader->field = 0;
  reader->failed = reader->failed || size == SIZE_MAX || size > reader->rest.size - 4 ||
                   !row_is_well_formed((Bytes){reader->rest.data + 4, size});
  if (reader->failed)
    return;
  reader->row = reader->rest.data + 4;
  reader->rest = (Bytes){reader->row + size, reader->rest.size - 4 - size};
}

static Value next_value(DefinitionReader *reader) {
  reader->failed = reader->failed || reader->field >= row_column_count(reader->row);
  return reader->failed ? value_null() : row_column(reader->row, reader->field++);
}

static uint32_t next_below(DefinitionReader *reader, uint64_t limit) {
  const Value value = next_value(reader);
  reader->failed |= value.type != VALUE_INTEGER || (uint64_t)value.integer >= limit;
  return reader->failed ? 0 : (uint32_t)value.integer;
}

static const char *next_string(DefinitionReader *reader, bool optional) {
  const Value value = next_value(reader);
  if (optional && value.type == VALUE_NULL)
    return NULL;
  reader->failed |= !value.is_c_string;
  return reader->failed ? "" : (const char *)value.data;
}

// Each counted thing has a row of at least this size, which bounds what a count can allocate.
enum {
  LEAST_ROW_BYTES = 12
};

static void decode_header(DefinitionReader *reader, Table *table) {
  const uint64_t most_rows = reader->rest.size / LEAST_ROW_BYTES;
  next_row(reader);
  table->name = next_string(reader, false);
  table->sql = next_string(reader, false);
  table->id = next_below(reader, UINT32_MAX);
  table->flags = next_below(reader, TABLE_KNOWN_FLAGS + 1);
  table->kind = (MapKind)next_below(reader, MAP_QUEUE + 1);
  table->rowid_column = next_below(reader, ROW_MAX_COLUMNS) - 1;
  table->column_count =
      next_below(reader, most_rows < ROW_MAX_COLUMNS ? most_rows : ROW_MAX_COLUMNS);
  table->index_count = next_below(reader, most_rows);
  table->primary = next_below(reader, table->index_count);
  reader->failed |=
      table->kind == 0 || (table->kind > MAP_BOTH && table->kind != MAP_QUEUE) ||
      table->column_count <= table_first_declared_column(table) ||
      (table->rowid_column != NO_COLUMN && table->rowid_column >= table->column_count) ||
      ((table->flags & TABLE_HIDDEN_ROWID) && table->rowid_column != 0);
}

static void decode_column(DefinitionReader *reader, Column *column) {
  next_row(reader);
  column->name = next_string(reader, false);
  column->type = next_string(reader, false);
  column->default_sql = next_string(reader, true);
  column->missing = next_value(reader);
  column->affinity = (Affinity)next_below(reader, AFFINITY_COUNT);
  column->collation = (Collation)next_below(reader, COLLATION_COUNT);
  column->not_null = next_below(reader, 2);
}

static void decode_index(DefinitionReader *reader, const Table *table, Index *index,
                         KeyPart *parts) {
  next_row(reader);
  index->name = next_string(reader, false);
  index->sql = next_string(reader, true);
  index->origin = (IndexOrigin)next_below(reader, INDEX_ORIGIN_COUNT);
  index->unique = next_below(reader, 2);
  index->part_count = next_below(reader, reader->rest.size / LEAST_ROW_BYTES + 1);
  index->parts = parts;
  reader->failed |= index->part_count == 0;
  for (KeyPart *part = parts; part < parts + index->part_count && !reader->failed; part++) {
    next_row(reader);
    part->column = next_below(reader, table->column_count);
    part->collation = (Collation)next_below(reader, COLLATION_COUNT);
    part->descending = next_below(reader, 2);
  }
}

static bool primary_is_sound(const Table *table) {
  const Index *primary = table_primary(table);
  const bool needs_rowid = table->flags & TABLE_AUTOINCREMENT;
  return primary->unique && (table->kind != MAP_QUEUE || table_is_keyed_by_hidden_rowid(table)) &&
         !(needs_rowid && table->rowid_column == NO_COLUMN) &&
         (primary->origin != INDEX_OF_ROWID ||
          (primary->part_count == 1 && primary->parts[0].column == table->rowid_column));
}

static size_t count_rows(Bytes encoded) {
  DefinitionReader reader = {.rest = encoded};
  size_t rows = 0;
  for (; reader.rest.size > 0 && !reader.failed; rows++)
    next_row(&reader);
  return rows;
}

// The block holds the Table, its columns, its indexes, their parts, and the encoded bytes.
static bool decode_definition(Table *table, Bytes encoded) {
  uint8_t *copy = (uint8_t *)table + table->heap_size - encoded.size;
  bytes_copy(copy, encoded);
  table->encoded = (Bytes){copy, encoded.size};
  DefinitionReader reader = {.rest = table->encoded};
  decode_header(&reader, table);
  table->columns = (Column *)(table + 1);
  table->indexes = (Index *)(table->columns + table->column_count);
  for (uint32_t i = 0; i < table->column_count; i++)
    decode_column(&reader, &table->columns[i]);
  table->shape = bytes_hash((Bytes){(const uint8_t *)table->sql, strlen(table->sql)},
                            (uint64_t)table->kind << 56);
  KeyPart *parts = (KeyPart *)(table->indexes + table->index_count);
  for (uint32_t i = 0; i < table->index_count && !reader.failed; i++) {
    decode_index(&reader, table, &table->indexes[i], parts);
    parts += table->indexes[i].part_count;
  }
  return !reader.failed && reader.rest.size == 0 && primary_is_sound(table);
}

Status definition_decode(HeapCache *cache, Bytes encoded, Table **table) {
  Table header = {0};
  DefinitionReader reader = {.rest = encoded};
  decode_header(&reader, &header);
  if (reader.failed)
    return STATUS_CORRUPT;
  const size_t most_parts = count_rows(encoded);
  const size_t size = sizeof header + header.column_count * sizeof(Column) +
                      header.index_count * sizeof(Index) + most_parts * sizeof(KeyPart) +
                      encoded.size;
  *table = heap_alloc_zeroed(cache, size);
  if (*table == NULL)
    return STATUS_NO_MEMORY;
  (*table)->heap_size = size;
  if (decode_definition(*table, encoded))
    return STATUS_OK;
  definition_free(cache, *table);
  *table = NULL;
  return STATUS_CORRUPT;
}

void definition_free(HeapCache *cache, Table *table) {
  if (table != NULL)
    heap_free(cache, table, table->heap_size);
}
