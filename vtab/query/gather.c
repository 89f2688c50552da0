#include "vtab/query/gather.h"

#include <stdlib.h>

#include "engine/txn/scan.h"
#include "vtab/host.h"

typedef struct Gathered {
  Slot *slot;
  size_t key_offset;
  Bytes sort_key; // its data is set once all the keys have stopped moving
} Gathered;

typedef struct Gathering {
  Connection *connection;
  const Table *table;
  Bounds *bounds;
  Buffer rows; // Gathered
  Buffer keys;
  Scan scan;
  bool filters_range; // the scan is of the whole table
  bool scanned_all;   // so no further value of an IN can add a row
} Gathering;

static Status append_key_part(Gathering *gathering, RowView row, KeyPart part) {
  const Value value = row_view_column(row, part.column);
  return key_append(gathering->bounds->cache, &gathering->keys, &value, part);
}

// Whether the row's key in the plan's index would lie within the bounds.
static Status is_in_range(Gathering *gathering, RowView row, bool *inside) {
  const Bounds *bounds = gathering->bounds;
  const size_t start = gathering->keys.size;
  for (uint32_t i = 0; i < bounds->plan->term_count; i++)
    TRY(append_key_part(gathering, row, bounds->plan->terms[i].part));
  const Bytes key = {gathering->keys.data + start, gathering->keys.size - start};
  *inside = bytes_compare(key, buffer_bytes(bounds->low)) >= 0 &&
            bytes_compare(key, buffer_bytes(bounds->high)) < 0;
  gathering->keys.size = start;
  return STATUS_OK;
}

static Status keep_row(Gathering *gathering, Slot *slot, RowView row) {
  const Plan *plan = gathering->bounds->plan;
  Gathered gathered = {slot, gathering->keys.size, {0}};
  for (uint32_t i = 0; i < plan->order_count; i++)
    TRY(append_key_part(gathering, row, plan->order[i]));
  gathered.sort_key.size = gathering->keys.size - gathered.key_offset;
  return buffer_append(gathering->bounds->cache, &gathering->rows, &gathered, sizeof gathered);
}

// `found` is from `source`.
static int consider_row(Gathering *gathering, const Index *source, Found found) {
  Connection *connection = gathering->connection;
  Row row = {0};
  bool wanted = true;
  TRY_ENGINE(connection, row_open_through(connection_access(connection), gathering->table, source,
                                          found, &row));
  if (row.slot == NULL)
    return SQLITE_OK;
  const RowView view = {gathering->table, NULL, row.bytes};
  if (gathering->filters_range)
    TRY_ENGINE(connection, is_in_range(gathering, view, &wanted));
  if (wanted && gathering->bounds->extent == EXTENT_LOOSE && !gathering->bounds->plan->has_in)
    TRY_SQL(bounds_may_match(gathering->bounds, view, &wanted));
  return wanted ? connection_code(connection, keep_row(gathering, row.slot, view)) : SQLITE_OK;
}

static int gather_range(Gathering *gathering) {
  Connection *connection = gathering->connection;
  const Bounds *bounds = gathering->bounds;
  Scan *scan = &gathering->scan;
  gathering->filters_range = bounds->index == NULL || !(bounds->index->map->kind & MAP_ORDERED);
  const Index *source = gathering->filters_range ? table_primary(gathering->table) : bounds->index;
  scan_close(scan);
  scan->low.size = scan->high.size = 0;
  if (!gathering->filters_range) {
    TRY_ENGINE(connection, buffer_assign(bounds->cache, &scan->low, buffer_bytes(bounds->low)));
    TRY_ENGINE(connection, buffer_assign(bounds->cache, &scan->high, buffer_bytes(bounds->high)));
  }
  TRY_ENGINE(connection, scan_open(scan, connection_txn(connection), source->map, false));
  while (scan->row.version != NULL) {
    TRY_SQL(consider_row(gathering, source, scan->row));
    TRY_ENGINE(connection, scan_next(scan));
  }
  gathering->scanned_all = bounds->extent == EXTENT_LOOSE && bounds->low->size == 0;
  return SQLITE_OK;
}

static int gather_once(Gathering *gathering) {
  Connection *connection = gathering->connection;
  Bounds *bounds = gathering->bounds;
  Found found;
  TRY_SQL(bounds_compute(bounds));
  if (bounds->extent != EXTENT_ONE_KEY)
    return bounds->extent == EXTENT_NOTHING ? SQLITE_OK : gather_range(gathering);
  gathering->filters_range = false;
  TRY_ENGINE(connection, txn_get(connection_txn(connection), bounds->index->map,
                                 buffer_bytes(bounds->low), &found));
  return found.version == NULL ? SQLITE_OK : consider_row(gathering, bounds->index, found);
}

static int gather_each_in_list(Gathering *gathering) {
  Bounds *bounds = gathering->bounds;
  sqlite3_value **list = bounds->arguments;
  for (const PlanTerm *term = bounds->plan->terms; term->match != MATCH_IN; term++)
    list += term->match != MATCH_NULL;
  int code = sqlite3_vtab_in_first(*list, &bounds->in_value);
  for (; code == SQLITE_OK && !gathering->scanned_all;
       code = sqlite3_vtab_in_next(*list, &bounds->in_value))
    TRY_SQL(gather_once(gathering));
  if (code == SQLITE_OK || code == SQLITE_DONE)
    return SQLITE_OK;
  return CONNECTION_FAIL(gathering->connection, code, "%s", sqlite3_errstr(code));
}

static int compare_gathered(const void *left, const void *right) {
  const Gathered *a = left;
  const Gathered *b = right;
  const int order = bytes_compare(a->sort_key, b->sort_key);
  return order != 0 ? order : bytes_compare(slot_key(a->slot), slot_key(b->slot));
}

static Status sort_into(Gathering *gathering, Buffer *slots) {
  Gathered *rows = BUFFER_ITEMS(&gathering->rows, Gathered);
  const size_t count = BUFFER_COUNT(&gathering->rows, Gathered);
  for (size_t i = 0; i < count && gathering->keys.data != NULL; i++)
    rows[i].sort_key.data = gathering->keys.data + rows[i].key_offset;
  if (count > 1)
    qsort(rows, count, sizeof *rows, compare_gathered);
  for (size_t i = 0; i < count; i++) {
    if (i == 0 || rows[i].slot != rows[i - 1].slot)
      TRY(buffer_append(gathering->bounds->cache, slots, &rows[i].slot, sizeof(Slot *)));
  }
  return STATUS_OK;
}

// An UPDATE or DELETE that was promised one row looks at only the first.
static int check_promise(const Gathering *gathering, size_t count) {
  Connection *connection = gathering->connection;
  if (count <= 1 || !gathering->bounds->plan->promises_one ||
      host_next_writer(connection->db, NULL) == NULL)
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: several rows of table %s may match a key that was unique when "
                         "this statement was prepared; prepare it again, or compare text with text",
                         gathering->table->name);
}

int gather_rows(Connection *connection, const Table *table, Bounds *bounds, Buffer *slots) {
  Gathering gathering = {.connection = connection, .table = table, .bounds = bounds};
  slots->size = 0;
  int code = bounds->plan->has_in ? gather_each_in_list(&gathering) : gather_once(&gathering);
  if (code == SQLITE_OK)
    code = connection_code(connection, sort_into(&gathering, slots));
  scan_free(&gathering.scan, bounds->cache);
  buffer_free(bounds->cache, &gathering.rows);
  buffer_free(bounds->cache, &gathering.keys);
  return code == SQLITE_OK ? check_promise(&gathering, BUFFER_COUNT(slots, Slot *)) : code;
}
