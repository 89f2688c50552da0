#include "engine/api/tables.h"

#include <stdlib.h>

#include "engine/api/outline.h"
#include "engine/table/catalog.h"
#include "engine/table/referrers.h"

Status api_look_up_table(MedleyTable *table) {
  Medley *db = table->db;
  TRY(catalog_find(api_access(db), table->name, &table->definition));
  if (table->definition == NULL || table->definition->shape != table->shape)
    return API_FAIL(db, STATUS_ERROR,
                    "medley: table %s was changed or dropped after it was opened; open it again",
                    table->name);
  table->serial = api_txn(db)->serial;
  return STATUS_OK;
}

static Status refuse_referrer(Medley *db, const Table *child, const Table *parent) {
  return API_FAIL(db, STATUS_ERROR,
                  "medley: table %s has REFERENCES to table %s, which the C API cannot apply; "
                  "change or remove its rows through SQL",
                  child->name, parent->name);
}

static Status check_no_other_refers(Medley *db, const Table *parent) {
  const Table *child = NULL;
  if (api_may_have_references(db))
    TRY(referrers_find(api_access(db), parent, NULL, &child));
  return child == NULL ? STATUS_OK : refuse_referrer(db, child, parent);
}

Status api_search_for_referrer(MedleyTable *table) {
  const Table *parent = table->definition;
  if (table_refers_to(parent, parent, NULL))
    return refuse_referrer(table->db, parent, parent);
  TRY(check_no_other_refers(table->db, parent));
  table->unreferenced_serial = table->serial;
  return STATUS_OK;
}

static Status find_named_table(Medley *db, const char *name, const Table **definition) {
  if (name == NULL)
    return API_MISUSE(db, "medley: a table's name cannot be NULL");
  TRY(catalog_find(api_access(db), name, definition));
  return *definition != NULL ? STATUS_OK
                             : API_FAIL(db, STATUS_NO_SUCH_NAME, "no such table: %s", name);
}

static Status open_handle(Medley *db, const char *name, MedleyTable **result) {
  const Table *definition = NULL;
  TRY(find_named_table(db, name, &definition));
  MedleyTable *table = db->tables;
  while (table != NULL && !names_equal(table->name, name))
    table = table->next;
  if (table == NULL) {
    const size_t size = strlen(name) + 1;
    table = malloc(sizeof *table + size);
    if (table == NULL)
      return STATUS_NO_MEMORY;
    table->db = db;
    table->next = db->tables;
    memcpy(table->name, name, size);
    db->tables = table;
  }
  api_expire_cursors(db, definition);
  table->shape = definition->shape;
  table->serial = table->unreferenced_serial = 0;
  *result = table;
  return STATUS_OK;
}

static Status open_table(Medley *db, const char *name, MedleyTable **table) {
  TRY(api_check_usable(db));
  if (table == NULL)
    return API_MISUSE(db, "medley: medley_open_table needs a place for the handle");
  api_hold_snapshot(db);
  const Status status = open_handle(db, name, table);
  txn_release(api_txn(db));
  return status;
}

MedleyStatus medley_open_table(Medley *db, const char *name, MedleyTable **table) {
  if (table != NULL)
    *table = NULL;
  return db == NULL ? MEDLEY_MISUSE : api_report(db, open_table(db, name, table));
}

static Status rewind_if_unsuccessful(Medley *db, TxnMark mark, Status status) {
  if (status != STATUS_OK)
    txn_rewind(api_txn(db), mark);
  return status;
}

static Status create_outlined(Medley *db, void *context) {
  const Outline *outline = context;
  const Table *existing = NULL;
  const TxnMark mark = txn_mark(api_txn(db));
  TRY(outline_check(outline, &db->error));
  TRY(catalog_find(api_access(db), outline->name, &existing));
  if (existing != NULL)
    return API_FAIL(db, STATUS_DUPLICATE_KEY, "table %s already exists", outline->name);
  TRY(catalog_find_by_index(api_access(db), outline->name, &existing));
  if (existing != NULL)
    return API_FAIL(db, STATUS_DUPLICATE_KEY, "there is already an index named %s", outline->name);
  return rewind_if_unsuccessful(db, mark, outline_define(api_access(db), outline));
}

MedleyStatus medley_create_table(Medley *db, const char *name, MedleyKind kind,
                                 const MedleyColumn *columns, size_t column_count,
                                 size_t key_count) {
  Outline outline = {name, kind, columns, column_count, key_count};
  return db == NULL ? MEDLEY_MISUSE : api_write(db, create_outlined, &outline);
}

static Status drop_named(Medley *db, void *name) {
  const Table *definition = NULL;
  const TxnMark mark = txn_mark(api_txn(db));
  TRY(find_named_table(db, *(const char **)name, &definition));
  TRY(check_no_other_refers(db, definition));
  return rewind_if_unsuccessful(db, mark, catalog_drop(api_access(db), definition));
}

MedleyStatus medley_drop_table(Medley *db, const char *name) {
  return db == NULL ? MEDLEY_MISUSE : api_write(db, drop_named, &name);
}
