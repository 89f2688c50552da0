// medley.h: getting, inserting, putting and removing rows.
#include "engine/api/convert.h"
#include "engine/api/tables.h"
#include "engine/table/queue.h"
#include "engine/table/rowid.h"

// A row or a key, as the caller gave it.
typedef struct RowRequest {
  MedleyTable *table;
  const MedleyValue *values;
  size_t count;
  int64_t rowid; // the result of an insert
  bool enqueued;
} RowRequest;

static ALWAYS_INLINE Status find_requested(const RowRequest *request, Row *row) {
  Medley *db = request->table->db;
  Access *access = api_access(db);
  const Table *table = request->table->definition;
  const Index *primary = table_primary(table);
  Found found;
  if (UNLIKELY(request->values == NULL || request->count != primary->part_count))
    return API_MISUSE(db, "medley: a key of table %s takes %u values, and not %zu", table->name,
                      primary->part_count, request->values == NULL ? 0 : request->count);
  TRY(convert_key(db, table, primary, request->values, request->count, &access->key));
  TRY(txn_get(&access->txn, primary->map, buffer_bytes(&access->key), &found));
  return found.version == NULL ? STATUS_NO_ROW : row_open(access, found, row);
}

static ALWAYS_INLINE Status read_requested(const RowRequest *request, MedleyValue *row,
                                           size_t count) {
  Row stored;
  TRY(api_resolve_table(request->table));
  TRY(convert_check_room(request->table->db, request->table->definition, row, count));
  TRY(find_requested(request, &stored));
  if (!api_txn(request->table->db)->active)
    return convert_kept_row(request->table->db, request->table->definition, stored, row, count);
  convert_stored_row(request->table->definition, stored, row, count);
  return STATUS_OK;
}

static NOINLINE Status read_alone(const RowRequest *request, MedleyValue *row, size_t count) {
  Medley *db = request->table->db;
  api_hold_snapshot(db);
  const Status status = read_requested(request, row, count);
  txn_release(api_txn(db));
  return status;
}

MedleyStatus medley_get(MedleyTable *table, const MedleyValue *key, size_t key_count,
                        MedleyValue *row, size_t column_count) {
  if (table == NULL)
    return MEDLEY_MISUSE;
  const RowRequest request = {table, key, .count = key_count};
  Status status = api_check_usable(table->db);
  if (LIKELY(status == STATUS_OK))
    status = api_txn(table->db)->active ? read_requested(&request, row, column_count)
                                        : read_alone(&request, row, column_count);
  return api_report(table->db, status);
}

static Status take_requested_row(const RowRequest *request, Value **values) {
  Medley *db = request->table->db;
  TRY(api_resolve_table(request->table));
  const Table *table = request->table->definition;
  if (UNLIKELY(table->flags & (TABLE_HAS_CHECKS | TABLE_HAS_REFERENCES)))
    return API_FAIL(db, STATUS_ERROR,
                    "medley: table %s has %s, which the C API cannot apply; write it through SQL",
                    table->name, table->flags & TABLE_HAS_CHECKS ? "a CHECK" : "REFERENCES");
  return convert_row(db, table, request->values, request->count, values);
}

static Status insert_values(RowRequest *request, Value *values) {
  Access *access = api_access(request->table->db);
  const Table *table = request->table->definition;
  if (table->rowid_column != NO_COLUMN) {
    Value *rowid = &values[table->rowid_column];
    if (rowid->type == VALUE_NULL) {
      *rowid = value_integer(0);
      TRY(rowid_assign(access, table, &rowid->integer));
    }
    request->rowid = rowid->integer;
  }
  request->enqueued = table->kind == MAP_QUEUE;
  if (request->enqueued)
    queue_follow(access, request->rowid);
  return table_insert(access, table, values, false);
}

static Status find_by_own_key(Access *access, const Table *table, const Value *values,
                              Found *found) {
  const Index *primary = table_primary(table);
  TRY(index_key(access, primary, (RowView){table, values, NULL}, (Bytes){0}, &access->key));
  return txn_get(&access->txn, primary->map, buffer_bytes(&access->key), found);
}

// SQL may report a UNIQUE column ahead of the key. Here a key that is taken comes first.
static Status insert_requested(Medley *db, void *context) {
  RowRequest *request = context;
  Value *values = NULL;
  Found found;
  TRY(take_requested_row(request, &values));
  const Status status = insert_values(request, values);
  if (LIKELY(status != STATUS_DUPLICATE_UNIQUE))
    return status;
  const Table *table = request->table->definition;
  TRY(find_by_own_key(api_access(db), table, values, &found));
  return found.version == NULL
             ? status
             : index_report_duplicate(api_access(db), table, table_primary(table));
}

MedleyStatus medley_insert(MedleyTable *table, const MedleyValue *row, size_t column_count,
                           int64_t *rowid) {
  if (table == NULL)
    return MEDLEY_MISUSE;
  RowRequest request = {table, row, .count = column_count};
  const MedleyStatus status = api_write(table->db, insert_requested, &request);
  if (status == MEDLEY_OK && rowid != NULL)
    *rowid =
        request.enqueued ? queue_followed(api_access(table->db), request.rowid) : request.rowid;
  return status;
}

static Status put_requested(Medley *db, void *context) {
  RowRequest *request = context;
  Access *access = api_access(db);
  Value *values = NULL;
  Found found;
  Row old;
  TRY(take_requested_row(request, &values));
  const Table *table = request->table->definition;
  TRY(find_by_own_key(access, table, values, &found));
  if (found.version == NULL)
    return insert_values(request, values);
  TRY(api_check_unreferenced(request->table));
  TRY(row_open(access, found, &old));
  if (table->rowid_column != NO_COLUMN)
    values[table->rowid_column] = table_column(table, old.bytes, table->rowid_column);
  return table_overwrite(access, table, old, values);
}

MedleyStatus medley_put(MedleyTable *table, const MedleyValue *row, size_t column_count) {
  RowRequest request = {table, row, .count = column_count};
  return table == NULL ? MEDLEY_MISUSE : api_write(table->db, put_requested, &request);
}

static Status remove_requested(Medley *db, void *context) {
  const RowRequest *request = context;
  Row row;
  TRY(api_resolve_table(request->table));
  TRY(find_requested(request, &row));
  TRY(api_check_unreferenced(request->table));
  return table_delete(api_access(db), request->table->definition, row);
}

MedleyStatus medley_remove(MedleyTable *table, const MedleyValue *key, size_t key_count) {
  RowRequest request = {table, key, .count = key_count};
  return table == NULL ? MEDLEY_MISUSE : api_write(table->db, remove_requested, &request);
}
