#include "engine/store/backup.h"

#include "engine/table/catalog.h"
#include "engine/txn/scan.h"
#include "pmem/builder.h"
#include "pmem/staging.h"

typedef struct Backup {
  Access access;
  const char *path;
  PoolBuilder builder;
  const Map *map;
  uint64_t rows;
} Backup;

static Status copy_row(void *context, Found row) {
  Backup *backup = context;
  Txn *txn = &backup->access.txn;
  Bytes value;
  Fault fault;
  TRY(txn_row_bytes(txn, row, &value));
  const Record record = {backup->map->table_id, row.slot->key_size, (uint32_t)value.size, false,
                         row.slot->key,         value.data};
  backup->rows += backup->map->table_id >= TABLE_ID_FIRST;
  return builder_add(&backup->builder, &record, &fault)
             ? STATUS_OK
             : log_report(backup->path, &fault, txn->error);
}

static Status copy_map(Backup *backup, Map *map) {
  backup->map = map;
  return scan_each(&backup->access.txn, map, (Bytes){0}, copy_row, backup);
}

static Status copy_maps(Backup *backup, Buffer *tables) {
  TRY(copy_map(backup, backup->access.catalog->definitions));
  TRY(copy_map(backup, backup->access.catalog->sequences));
  TRY(catalog_list(&backup->access, tables));
  for (size_t i = 0; i < BUFFER_COUNT(tables, Table *); i++)
    TRY(copy_map(backup, table_primary(BUFFER_ITEMS(tables, const Table *)[i])->map));
  return STATUS_OK;
}

static Status fill_pool(void *context, const char *staged_path) {
  Backup *backup = context;
  Txn *txn = &backup->access.txn;
  Buffer tables = {0};
  Fault fault;
  if (!builder_open(&backup->builder, staged_path, (uint32_t)platform_random(), &fault))
    return log_report(backup->path, &fault, txn->error);
  txn_hold(txn);
  Status status = copy_maps(backup, &tables);
  txn_release(txn);
  buffer_free(txn_cache(txn), &tables);
  if (status == STATUS_OK && !builder_finish(&backup->builder, &fault))
    status = log_report(backup->path, &fault, txn->error);
  pool_close(&backup->builder.pool);
  return status;
}

Status backup_stage(const char *path, FileFiller *fill, void *context, Error *error) {
  StagedFile staged;
  Fault fault;
  if (!staging_begin(&staged, path, &fault))
    return FAIL(error, fault_status(&fault), "medley: file '%s': %s", path, fault.text);
  Status status = fill(context, staged.path);
  if (status == STATUS_OK && !staging_publish(&staged, path, &fault))
    status = FAIL(error, fault_status(&fault), "medley: file '%s': %s", path, fault.text);
  staging_end(&staged);
  return status;
}

Status backup_write(Session *session, const char *path, uint64_t *rows) {
  const Txn *own = session_txn(session);
  Backup backup = {.path = path};
  TRY(session_check_usable(session));
  TRY(store_attach(session->store, &backup.access, own->error, own->journal));
  const Status status = backup_stage(path, fill_pool, &backup, own->error);
  store_detach(&backup.access);
  *rows = backup.rows;
  return status;
}
