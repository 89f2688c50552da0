// medley.h: cursors. Each holds the snapshot from its opening to its closing.
#include "engine/api/convert.h"
#include "engine/api/tables.h"
#include "engine/table/queue.h"
#include "engine/txn/scan.h"

struct MedleyCursor {
  Medley *db;
  MedleyCursor *next;
  const Table *table;
  const Index *index;
  TxnView view;
  bool in_transaction; // it was opened in one
  bool backward;
  bool has_failed;
  bool has_expired;
  Scan scan; // opened by the first step
};

static Status find_ranged_index(MedleyCursor *cursor, const char *name) {
  const Table *table = cursor->table;
  for (uint32_t i = 0; i < table->index_count; i++) {
    cursor->index = &table->indexes[i];
    if (names_equal(cursor->index->name, name))
      return STATUS_OK;
  }
  return API_FAIL(cursor->db, STATUS_NO_SUCH_NAME, "medley: table %s has no index %s", table->name,
                  name);
}

static Status set_bound(MedleyCursor *cursor, const MedleyValue *parts, size_t count, Buffer *key) {
  const Index *index = cursor->index;
  if (count > index->part_count || (parts == NULL && count > 0))
    return API_MISUSE(cursor->db, "medley: a bound on table %s takes an array of up to %u values",
                      cursor->table->name, index->part_count);
  return convert_key(cursor->db, cursor->table, index, parts, count, key);
}

static Status aim_cursor(MedleyCursor *cursor, MedleyTable *table, const MedleyRange *range) {
  static const uint8_t after_all = KEY_AFTER_ALL;
  Medley *db = cursor->db;
  Scan *scan = &cursor->scan;
  TRY(api_resolve_table(table));
  cursor->table = table->definition;
  cursor->backward = range->backward;
  cursor->index = table_primary(cursor->table);
  if (range->index != NULL)
    TRY(find_ranged_index(cursor, range->index));
  Map *map = cursor->index->map;
  if (!(map->kind & MAP_ORDERED) &&
      (range->low_count > 0 || range->high_count > 0 || range->backward))
    return API_FAIL(db, STATUS_ERROR,
                    "medley: table %s is hashed, so it has no order; walk all of it, use a "
                    "secondary index, or create it as MEDLEY_AUTO",
                    table->name);
  TRY(set_bound(cursor, range->low, range->low_count, &scan->low));
  TRY(set_bound(cursor, range->high, range->high_count, &scan->high));
  TRY(buffer_append(txn_cache(api_txn(db)), &scan->high, &after_all, 1));
  return map->kind == MAP_QUEUE ? queue_skip_consumed(api_access(db), map, &scan->low) : STATUS_OK;
}

static Status create_cursor(MedleyTable *table, const MedleyRange *range, MedleyCursor **result) {
  Medley *db = table->db;
  TRY(api_check_usable(db));
  if (result == NULL)
    return API_MISUSE(db, "medley: medley_open_cursor needs a place for the cursor");
  Txn *txn = api_txn(db);
  MedleyCursor *cursor = heap_alloc_zeroed(txn_cache(txn), sizeof *cursor);
  if (cursor == NULL)
    return STATUS_NO_MEMORY;
  api_hold_snapshot(db);
  cursor->db = db;
  cursor->next = db->cursors;
  cursor->view = txn_view(txn);
  cursor->in_transaction = txn->active;
  db->cursors = cursor;
  const Status status = aim_cursor(cursor, table, range);
  if (status == STATUS_OK)
    *result = cursor;
  else
    medley_close_cursor(cursor);
  return status;
}

MedleyStatus medley_open_cursor(MedleyTable *table, const MedleyRange *range,
                                MedleyCursor **cursor) {
  static const MedleyRange everything = {0};
  if (cursor != NULL)
    *cursor = NULL;
  if (table == NULL)
    return MEDLEY_MISUSE;
  return api_report(table->db, create_cursor(table, range == NULL ? &everything : range, cursor));
}

static Status step_cursor(MedleyCursor *cursor, MedleyValue *row, size_t count) {
  Access *access = api_access(cursor->db);
  Scan *scan = &cursor->scan;
  Row stored = {0};
  while (stored.slot == NULL) {
    TRY(scan->txn == NULL ? scan_open(scan, &access->txn, cursor->index->map, cursor->backward)
                          : scan_next(scan));
    if (scan->row.version == NULL)
      return STATUS_NO_ROW;
    TRY(row_open_through(access, cursor->table, cursor->index, scan->row, &stored));
  }
  convert_stored_row(cursor->table, stored, row, count);
  return STATUS_OK;
}

static Status step_in_own_view(MedleyCursor *cursor, MedleyValue *row, size_t count) {
  Medley *db = cursor->db;
  TRY(api_check_usable(db));
  TRY(convert_check_room(db, cursor->table, row, count));
  if (cursor->has_failed)
    return API_MISUSE(db, "medley: this cursor has failed, and lost its place; open another");
  if (cursor->has_expired)
    return API_FAIL(db, STATUS_ERROR,
                    "medley: table %s was changed after this cursor was opened; open another",
                    cursor->table->name);
  Txn *txn = api_txn(db);
  if (cursor->in_transaction ? cursor->view.era != txn->era : txn->active)
    return API_MISUSE(db, "medley: this cursor was opened %s; open another",
                      cursor->in_transaction ? "in a transaction that has ended"
                                             : "before the transaction, and is no part of it");
  if (cursor->in_transaction)
    return step_cursor(cursor, row, count);
  const TxnView current = txn_swap_view(txn, cursor->view);
  const Status status = step_cursor(cursor, row, count);
  txn_swap_view(txn, current);
  return status;
}

MedleyStatus medley_next(MedleyCursor *cursor, MedleyValue *row, size_t column_count) {
  if (cursor == NULL)
    return MEDLEY_MISUSE;
  const Status status = step_in_own_view(cursor, row, column_count);
  cursor->has_failed |= status != STATUS_OK && status != STATUS_NO_ROW && status != STATUS_MISUSE;
  return api_report(cursor->db, status);
}

void api_expire_cursors(Medley *db, const Table *table) {
  for (MedleyCursor *cursor = db->cursors; cursor != NULL; cursor = cursor->next)
    cursor->has_expired |= cursor->table->id == table->id && cursor->table->shape != table->shape;
}

void medley_close_cursor(MedleyCursor *cursor) {
  if (cursor == NULL)
    return;
  Txn *txn = api_txn(cursor->db);
  MedleyCursor **link = &cursor->db->cursors;
  while (*link != cursor)
    link = &(*link)->next;
  *link = cursor->next;
  scan_free(&cursor->scan, txn_cache(txn));
  heap_free(txn_cache(txn), cursor, sizeof *cursor);
  txn_release(txn);
}
