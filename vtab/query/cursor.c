#include "vtab/query/cursor.h"

#include "engine/table/queue.h"
#include "engine/txn/commit.h"
#include "engine/txn/scan.h"
#include "vtab/enlist.h"
#include "vtab/query/gather.h"
#include "vtab/query/planner.h"
#include "vtab/query/row_in.h"
#include "vtab/schema/declare.h"
#include "vtab/values.h"

typedef enum Source {
  SOURCE_ONE_ROW,
  SOURCE_ROWS_IN_MEMORY,
  SOURCE_SCAN,
  SOURCE_GATHERED
} Source;

struct Cursor {
  sqlite3_vtab_cursor base;
  Row row; // its slot is NULL at the end
  const Table *table;
  uint32_t first_column;   // the table's column for SQLite's column 0
  uint32_t declared_count; // SQLite's later columns are the hidden ones
  Connection *connection;
  uint64_t writes; // the connection's, when the row was read
  TxnView view;
  bool may_update; // an UPDATE's cursor is opened after its transaction begins
  const Index *index;
  Source source;
  Buffer gathered; // Slot *
  size_t next_gathered;
  Cursor *next_spare;
  Scan scan;
};

static Vtab *vtab_of(const Cursor *cursor) {
  return (Vtab *)cursor->base.pVtab;
}

static int open_cursor(Vtab *vtab, sqlite3_vtab_cursor **result) {
  Connection *connection = vtab_connection(vtab);
  TRY_SQL(vtab_check_usable(vtab));
  TRY_SQL(enlist_if_needed(connection));
  Cursor *cursor = connection->spare_cursors;
  if (LIKELY(cursor != NULL))
    connection->spare_cursors = cursor->next_spare;
  else
    cursor = heap_alloc_zeroed(connection_cache(connection), sizeof *cursor);
  if (cursor == NULL)
    return SQLITE_NOMEM;
  cursor->connection = connection;
  cursor->row.slot = NULL;
  txn_hold(connection_txn(connection));
  cursor->may_update = connection_txn(connection)->active;
  cursor->view = txn_view(connection_txn(connection));
  connection->just_opened = cursor;
  vtab->changes_at_open = connection_txn(connection)->writes.changes;
  if (vtab->open_cursors++ == 0)
    vtab->cursors_snapshot = cursor->view.snapshot;
  *result = &cursor->base;
  return SQLITE_OK;
}

int cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **result) {
  return vtab_report((Vtab *)vtab, open_cursor((Vtab *)vtab, result));
}

// Each run of a subquery opens a new cursor and at once closes the last run's. The new one is of
// the same statement, so it takes over the view.
static void pass_view_on(const Cursor *cursor) {
  Cursor *successor = cursor->connection->just_opened;
  cursor->connection->just_opened = NULL;
  if (successor != NULL && successor->base.pVtab == cursor->base.pVtab)
    successor->view = cursor->view;
}

int cursor_close(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  Connection *connection = cursor->connection;
  HeapCache *cache = connection_cache(connection);
  pass_view_on(cursor);
  vtab_of(cursor)->open_cursors--;
  scan_close(&cursor->scan);
  buffer_clear(cache, &cursor->gathered);
  buffer_clear(cache, &cursor->scan.low);
  buffer_clear(cache, &cursor->scan.high);
  cursor->next_spare = connection->spare_cursors;
  connection->spare_cursors = cursor;
  txn_release(connection_txn(connection));
  return SQLITE_OK;
}

void cursor_free_spares(Connection *connection) {
  HeapCache *cache = connection_cache(connection);
  while (connection->spare_cursors != NULL) {
    Cursor *cursor = connection->spare_cursors;
    connection->spare_cursors = cursor->next_spare;
    scan_free(&cursor->scan, cache);
    buffer_free(cache, &cursor->gathered);
    heap_free(cache, cursor, sizeof *cursor);
  }
}

// Leaves the cursor at the end if `found` leads to no row.
static Status land_on(Cursor *cursor, const Index *index, Found found) {
  Connection *connection = cursor->connection;
  cursor->row.slot = NULL;
  cursor->writes = connection->writes;
  if (found.version == NULL)
    return STATUS_OK;
  return row_open_through(connection_access(connection), cursor->table, index, found, &cursor->row);
}

static Status land_on_scanned(Cursor *cursor) {
  for (;;) {
    TRY(land_on(cursor, cursor->index, cursor->scan.row));
    if (LIKELY(cursor->row.slot != NULL) || cursor->scan.row.version == NULL)
      return STATUS_OK;
    TRY(scan_next(&cursor->scan));
  }
}

// This connection may have deleted a row since it was gathered.
static Status land_on_gathered(Cursor *cursor) {
  Txn *txn = connection_txn(cursor->connection);
  const Index *primary = table_primary(cursor->table);
  Found found = {0};
  while (found.version == NULL && cursor->next_gathered < BUFFER_COUNT(&cursor->gathered, Slot *))
    TRY(txn_get_slot(txn, primary->map,
                     BUFFER_ITEMS(&cursor->gathered, Slot *)[cursor->next_gathered++], &found));
  return land_on(cursor, primary, found);
}

static Status look_up_key(Cursor *cursor) {
  Found found;
  TRY(txn_get(connection_txn(cursor->connection), cursor->index->map,
              buffer_bytes(&cursor->scan.low), &found));
  return land_on(cursor, cursor->index, found);
}

static Status start_scan(Cursor *cursor, bool descending) {
  const bool in_memory = connection_txn(cursor->connection)->journal == NULL;
  cursor->source = in_memory && cursor->index == table_primary(cursor->table)
                       ? SOURCE_ROWS_IN_MEMORY
                       : SOURCE_SCAN;
  if (cursor->index->map->kind == MAP_QUEUE)
    TRY(queue_skip_consumed(connection_access(cursor->connection), cursor->index->map,
                            &cursor->scan.low));
  TRY(scan_open(&cursor->scan, connection_txn(cursor->connection), cursor->index->map, descending));
  return land_on_scanned(cursor);
}

// False unless every argument is an integer.
static bool build_integer_key(Cursor *cursor, const Plan *plan, sqlite3_value **arguments) {
  Buffer *key = &cursor->scan.low;
  key->size = 0;
  for (uint32_t i = 0; i < plan->term_count; i++) {
    if (sqlite3_value_type(arguments[i]) != SQLITE_INTEGER)
      return false;
    const Value value = value_integer(sqlite3_value_int64(arguments[i]));
    if (key_append(connection_cache(cursor->connection), key, &value, plan->terms[i].part) !=
        STATUS_OK)
      return false;
  }
  return true;
}

static int run_plan(Cursor *cursor, const Plan *plan, sqlite3_value **arguments) {
  Connection *connection = cursor->connection;
  Bounds bounds = {
      connection_cache(connection), plan,         cursor->index, arguments, NULL, &cursor->scan.low,
      &cursor->scan.high,           EXTENT_LOOSE, connection};
  if (cursor->index != NULL && !plan->has_in)
    TRY_SQL(bounds_compute(&bounds));
  switch (bounds.extent) {
  case EXTENT_NOTHING:
    return SQLITE_OK;
  case EXTENT_ONE_KEY:
    return connection_code(connection, look_up_key(cursor));
  case EXTENT_RANGE:
    return connection_code(connection, start_scan(cursor, plan->descending));
  default:
    cursor->source = SOURCE_GATHERED;
    cursor->next_gathered = 0;
    TRY_SQL(gather_rows(connection, cursor->table, &bounds, &cursor->gathered));
    return connection_code(connection, land_on_gathered(cursor));
  }
}

static int filter(Cursor *cursor, Plan *plan, const char *label, sqlite3_value **arguments) {
  Vtab *vtab = vtab_of(cursor);
  scan_close(&cursor->scan);
  cursor->row.slot = NULL;
  cursor->source = SOURCE_ONE_ROW;
  TRY_SQL(vtab_resolve(vtab));
  const Table *table = cursor->table = vtab->table;
  cursor->first_column = table_first_declared_column(table);
  cursor->declared_count = table_declared_count(table);
  if (plan->serial != vtab->serial) {
    plan->index = plan_find_index(plan, table);
    plan->serial = vtab->serial;
  }
  cursor->index = plan->index;
  if (LIKELY(plan->is_integer_key && cursor->index != NULL) &&
      build_integer_key(cursor, plan, arguments))
    return connection_code(cursor->connection, look_up_key(cursor));
  if (plan->may_serve_row_in)
    TRY_SQL(row_in_check(vtab, plan, label, arguments));
  return run_plan(cursor, plan, arguments);
}

// Returns whether it swapped in the cursor's own view, from before the current transaction. A read
// within that transaction takes back any first phase of its commit, so that it is validated too.
static bool enter_view(const Cursor *cursor, TxnView *current) {
  Txn *txn = connection_txn(cursor->connection);
  cursor->connection->just_opened = NULL;
  if (UNLIKELY(cursor->view.era != txn->era)) {
    *current = txn_swap_view(txn, cursor->view);
    return true;
  }
  commit_unprepare(txn);
  return false;
}

// The application may write what it computes from the row, so a transaction under way depends on
// it.
static int leave_view(const Cursor *cursor, TxnView current, int code) {
  Txn *txn = connection_txn(cursor->connection);
  txn_swap_view(txn, current);
  if (code != SQLITE_OK || !txn->active || cursor->row.slot == NULL)
    return code;
  commit_unprepare(txn);
  return connection_code(cursor->connection,
                         txn_depend_on_older(txn, table_primary(cursor->table)->map,
                                             cursor->row.slot, cursor->view.snapshot));
}

int cursor_filter(sqlite3_vtab_cursor *base, int plan_number, const char *label, int count,
                  sqlite3_value **arguments) {
  (void)count;
  Vtab *vtab = (Vtab *)base->pVtab;
  Cursor *cursor = (Cursor *)base;
  TxnView current = {0};
  TRY_SQL(vtab_report(vtab, vtab_check_usable(vtab)));
  const bool swapped = enter_view(cursor, &current);
  const int code = filter(cursor, vtab->plans[plan_number], label, arguments);
  return vtab_report(vtab, swapped ? leave_view(cursor, current, code) : code);
}

static Status advance_cursor(Cursor *cursor) {
  if (cursor->source == SOURCE_GATHERED)
    return land_on_gathered(cursor);
  TRY(scan_next(&cursor->scan));
  return land_on_scanned(cursor);
}

// A scan of a table's own rows in memory, where each call that SQLite makes shows.
static bool try_next_row(Cursor *cursor) {
  Scan *scan = &cursor->scan;
  if (cursor->source != SOURCE_ROWS_IN_MEMORY || cursor->view.era != scan->txn->era ||
      scan->txn->decided != NULL || !scan_try_next(scan))
    return false;
  cursor->row = (Row){scan->row.slot, scan->row.version->data, scan->row.version->size};
  cursor->writes = cursor->connection->writes;
  cursor->connection->just_opened = NULL;
  return true;
}

static NOINLINE int move_on(Cursor *cursor) {
  cursor->row.slot = NULL;
  if (cursor->source == SOURCE_ONE_ROW)
    return SQLITE_OK;
  TxnView current = {0};
  TRY_SQL(vtab_report(vtab_of(cursor), vtab_check_usable(vtab_of(cursor))));
  const bool swapped = enter_view(cursor, &current);
  const int code = connection_code(cursor->connection, advance_cursor(cursor));
  return vtab_report(vtab_of(cursor), swapped ? leave_view(cursor, current, code) : code);
}

int cursor_next(sqlite3_vtab_cursor *base) {
  return try_next_row((Cursor *)base) ? SQLITE_OK : move_on((Cursor *)base);
}

int cursor_eof(sqlite3_vtab_cursor *base) {
  return ((Cursor *)base)->row.slot == NULL;
}

static bool in_own_transaction(const Cursor *cursor) {
  const Txn *txn = connection_txn(cursor->connection);
  return txn->active && cursor->view.era == txn->era;
}

static void remember_row(const Cursor *cursor, int64_t rowid) {
  Connection *connection = cursor->connection;
  if (in_own_transaction(cursor))
    connection->recent = (RecentRow){vtab_of(cursor), cursor->row, rowid,
                                     connection_txn(connection)->serial, cursor->writes};
}

static int64_t rowid_of(const Cursor *cursor) {
  return table_column(cursor->table, cursor->row.bytes, cursor->table->rowid_column).integer;
}

static void result_hidden(const Cursor *cursor, sqlite3_context *context, bool is_key) {
  if (!is_key) {
    sqlite3_result_int64(context, rowid_of(cursor));
    return;
  }
  const Slot *slot = cursor->row.slot;
  remember_row(cursor, 0);
  // A transaction keeps the slot for as long as the statement can use it, which spares a copy.
  sqlite3_result_blob(context, slot->key, (int)slot->key_size,
                      in_own_transaction(cursor) ? SQLITE_STATIC : SQLITE_TRANSIENT);
}

static NOINLINE int result_column(const Cursor *cursor, sqlite3_context *context,
                                  uint32_t declared) {
  if (cursor->row.slot == NULL)
    return SQLITE_OK;
  if (declared >= cursor->declared_count) {
    result_hidden(cursor, context, declared == cursor->declared_count);
    return SQLITE_OK;
  }
  const Value value =
      table_column(cursor->table, cursor->row.bytes, declared + cursor->first_column);
  value_result(context, &value);
  return SQLITE_OK;
}

// A stored integer, the usual case, is handed over with no further call.
int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int declared) {
  const Cursor *cursor = (Cursor *)base;
  const uint32_t column = (uint32_t)declared + cursor->first_column;
  if (cursor->may_update && sqlite3_vtab_nochange(context))
    return SQLITE_OK;
  if (LIKELY(cursor->row.slot != NULL && column < row_column_count(cursor->row.bytes) &&
             (uint32_t)declared < cursor->declared_count)) {
    const RowField field = row_field(cursor->row.bytes, column);
    if (field.tag == VALUE_INTEGER) {
      sqlite3_result_int64(context, row_integer(cursor->row.bytes + field.start, field.size));
      return SQLITE_OK;
    }
  }
  return result_column(cursor, context, (uint32_t)declared);
}

int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  const Cursor *cursor = (Cursor *)base;
  *rowid = 0;
  if (LIKELY(cursor->row.slot != NULL)) {
    *rowid = rowid_of(cursor);
    remember_row(cursor, *rowid);
  }
  return SQLITE_OK;
}
