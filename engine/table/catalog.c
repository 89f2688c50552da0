#include "engine/table/catalog.h"

#include "engine/table/build.h"
#include "engine/table/rowid.h"
#include "engine/txn/scan.h"

// The first byte of a key in `names`.
enum {
  NAME_OF_ID = 'i',
  NAME_OF_TABLE = 't',
  NAME_OF_INDEX = 'x'
};

Status catalog_init(Worker *worker, Catalog *catalog) {
  MapSet *maps = &catalog->maps;
  atomic_init(&catalog->next_table_id, TABLE_ID_FIRST);
  catalog->names = map_create(worker, maps, MAP_BOTH, TABLE_ID_DEFINITIONS, false);
  catalog->definitions = map_create(worker, maps, MAP_BOTH, TABLE_ID_DEFINITIONS, true);
  catalog->sequences = map_create(worker, maps, MAP_BOTH, TABLE_ID_SEQUENCES, true);
  if (catalog->names == NULL || catalog->definitions == NULL || catalog->sequences == NULL)
    return STATUS_NO_MEMORY;
  return STATUS_OK;
}

static Table *table_in(const Version *version) {
  return version_is_row(version) ? (Table *)load_u64(version->data) : NULL;
}

static bool free_named_table(Worker *worker, Slot *slot, const void *context) {
  (void)context;
  if (slot->key[0] == NAME_OF_ID)
    definition_free(&worker->cache, table_in((const Version *)word_load(&slot->word).value));
  return true;
}

void catalog_destroy(Worker *worker, Catalog *catalog) {
  if (catalog->names != NULL)
    map_visit_all(worker, catalog->names, free_named_table, NULL);
  map_set_destroy(worker, &catalog->maps);
}

static Status make_name_key(Access *access, uint8_t kind, const char *name) {
  const Value text = value_string(name);
  TRY(buffer_assign(access_cache(access), &access->key, (Bytes){&kind, 1}));
  return key_append(access_cache(access), &access->key, &text,
                    (KeyPart){.collation = COLLATION_NOCASE});
}

static Status make_id_key(Access *access, uint32_t id) {
  uint8_t key[1 + ID_KEY_BYTES] = {NAME_OF_ID};
  id_key(key + 1, id);
  return buffer_assign(access_cache(access), &access->key, (Bytes){key, sizeof key});
}

static Status find_by_key(Access *access, const Table **table) {
  Found found;
  TRY(txn_get(&access->txn, access->catalog->names, buffer_bytes(&access->key), &found));
  *table = table_in(found.version);
  return STATUS_OK;
}

Status catalog_find(Access *access, const char *name, const Table **table) {
  TRY(make_name_key(access, NAME_OF_TABLE, name));
  return find_by_key(access, table);
}

Status catalog_find_by_id(Access *access, uint32_t id, const Table **table) {
  TRY(make_id_key(access, id));
  return find_by_key(access, table);
}

Status catalog_find_by_index(Access *access, const char *index_name, const Table **table) {
  TRY(make_name_key(access, NAME_OF_INDEX, index_name));
  return find_by_key(access, table);
}

static Status find_stored_map(Access *access, uint32_t id, Map **map) {
  const Table *table = NULL;
  TRY(catalog_find_by_id(access, id, &table));
  *map = table != NULL                ? table_primary(table)->map
         : id == TABLE_ID_DEFINITIONS ? access->catalog->definitions
         : id == TABLE_ID_SEQUENCES   ? access->catalog->sequences
                                      : NULL;
  return STATUS_OK;
}

Status catalog_stored_map(Access *access, StoredMaps *maps, uint32_t id, Map **map) {
  const size_t place = id % (sizeof maps->recent / sizeof *maps->recent);
  if (maps->recent[place].id != id) {
    TRY(find_stored_map(access, id, &maps->recent[place].map));
    maps->recent[place].id = id;
  }
  *map = maps->recent[place].map;
  return STATUS_OK;
}

typedef struct Listing {
  HeapCache *cache;
  Buffer *tables;
} Listing;

static Status list_table(void *context, Found row) {
  const Listing *listing = context;
  return buffer_append(listing->cache, listing->tables, row.version->data, sizeof(Table *));
}

Status catalog_list(Access *access, Buffer *tables) {
  static const uint8_t prefix = NAME_OF_ID;
  Listing listing = {access_cache(access), tables};
  tables->size = 0;
  return scan_each(&access->txn, access->catalog->names, (Bytes){&prefix, 1}, list_table, &listing);
}

// Deletes the key if `value` is empty.
static Status write_key(Access *access, Map *map, Bytes key, Bytes value) {
  Found found;
  TRY(txn_get_for_insert(&access->txn, map, key, &found));
  if (value.size == 0)
    return txn_delete(&access->txn, map, found.slot);
  return txn_put_bytes(&access->txn, map, found.slot, value);
}

static Status write_name(Access *access, const Table *table) {
  const Bytes value = {(const uint8_t *)&table, table == NULL ? 0 : sizeof table};
  return write_key(access, access->catalog->names, buffer_bytes(&access->key), value);
}

static Status check_name_is_free(Access *access, const char *name) {
  const Table *table = NULL;
  TRY(catalog_find(access, name, &table));
  if (table != NULL)
    return FAIL(access->txn.error, STATUS_ERROR, "table %s already exists", name);
  TRY(catalog_find_by_index(access, name, &table));
  if (table != NULL)
    return FAIL(access->txn.error, STATUS_ERROR, "index %s already exists", name);
  return STATUS_OK;
}

static Status write_free_name(Access *access, uint8_t kind, const char *name, const Table *table) {
  if (table != NULL)
    TRY(check_name_is_free(access, name));
  TRY(make_name_key(access, kind, name));
  return write_name(access, table);
}

// Points each of the table's names to `target`, or with NULL deletes them.
static Status write_names(Access *access, const Table *table, const Table *target) {
  TRY(make_id_key(access, table->id));
  TRY(write_name(access, target));
  TRY(write_free_name(access, NAME_OF_TABLE, table->name, target));
  for (uint32_t i = 0; i < table->index_count; i++) {
    if (table->indexes[i].origin == INDEX_OF_CREATE)
      TRY(write_free_name(access, NAME_OF_INDEX, table->indexes[i].name, target));
  }
  return STATUS_OK;
}

static Status write_definition(Access *access, uint32_t id, Bytes encoded) {
  uint8_t key[ID_KEY_BYTES];
  return write_key(access, access->catalog->definitions, id_key(key, id), encoded);
}

static Retired table_retirement(const Table *table) {
  return (Retired){.object = (void *)(uintptr_t)table, .argument = table->heap_size};
}

static bool hasten_collection(Worker *worker, Retired *work) {
  (void)work;
  reclaim_hasten(worker);
  return true;
}

static Status retire_map_on(Access *access, bool commit, Map *map) {
  Txn *txn = &access->txn;
  TRY(txn_reserve_actions(txn, 2));
  txn_add_action(txn, commit ? ACTION_RETIRE_ON_COMMIT : ACTION_RETIRE_ON_ABORT,
                 map_retirement(map));
  txn_add_action(txn, commit ? ACTION_CALL_ON_COMMIT : ACTION_CALL_ON_ABORT,
                 (Retired){.dispose = hasten_collection});
  return STATUS_OK;
}

// A secondary index is always ordered. A unique one is hashed too, unless the table asks not.
static Status give_map(Access *access, const Table *table, Index *index) {
  const bool primary = index == table_primary(table);
  const MapKind kind = primary         ? table->kind
                       : index->unique ? (table->kind & MAP_HASHED) | MAP_ORDERED
                                       : MAP_ORDERED;
  Catalog *catalog = access->catalog;
  index->map = map_create(access->txn.worker, &catalog->maps, kind, table->id, primary);
  if (index->map == NULL)
    return STATUS_NO_MEMORY;
  const Status status = retire_map_on(access, false, index->map);
  if (status != STATUS_OK)
    map_destroy(access->txn.worker, index->map);
  return status;
}

// The transaction owns the result.
static Status decode_table(Access *access, Bytes encoded, Table **table) {
  TRY(txn_reserve_actions(&access->txn, 1));
  TRY(definition_decode(access_cache(access), encoded, table));
  txn_add_action(&access->txn, ACTION_RETIRE_ON_ABORT, table_retirement(*table));
  if ((*table)->flags & TABLE_HAS_REFERENCES)
    atomic_store(&access->catalog->has_had_references, true);
  return STATUS_OK;
}

static bool table_uses(const Table *table, const Map *map) {
  for (uint32_t i = 0; table != NULL && i < table->index_count; i++) {
    if (table->indexes[i].map == map)
      return true;
  }
  return false;
}

// `successor` may be NULL.
static Status retire_table(Access *access, const Table *table, const Table *successor) {
  TRY(write_names(access, table, NULL));
  for (uint32_t i = 0; i < table->index_count; i++) {
    if (!table_uses(successor, table->indexes[i].map))
      TRY(retire_map_on(access, true, table->indexes[i].map));
  }
  TRY(txn_reserve_actions(&access->txn, 1));
  txn_add_action(&access->txn, ACTION_RETIRE_ON_COMMIT, table_retirement(table));
  return STATUS_OK;
}

static Status take_table_id(Access *access, uint32_t *id) {
  *id = atomic_load(&access->catalog->next_table_id);
  do {
    if (*id >= UINT32_MAX - 1)
      return FAIL(access->txn.error, STATUS_FULL,
                  "medley: the store has used all its table ids; export it and import it anew");
  } while (!atomic_compare_exchange_weak(&access->catalog->next_table_id, id, *id + 1));
  return STATUS_OK;
}

static Status check_draft(Access *access, const Table *draft) {
  static const char *const reserved[] = {"medley_transaction", "medley_schema", "medley_stats"};
  for (size_t i = 0; i < sizeof reserved / sizeof *reserved; i++) {
    if (names_equal(draft->name, reserved[i]))
      return FAIL(access->txn.error, STATUS_ERROR,
                  "medley: the name %s is reserved; choose another", draft->name);
  }
  if (draft->kind == MAP_QUEUE && !table_is_keyed_by_hidden_rowid(draft))
    return FAIL(access->txn.error, STATUS_ERROR,
                "medley: queue %s cannot have a PRIMARY KEY, since it is keyed by the order of "
                "its commits; use UNIQUE, and the rowid",
                draft->name);
  return STATUS_OK;
}

static Status finish_draft(Access *access, const Table *old, const Table *draft, Table **table) {
  Table numbered = *draft;
  if (old != NULL)
    numbered.id = old->id;
  else
    TRY(take_table_id(access, &numbered.id));
  access->other_key.size = 0;
  TRY(definition_encode(access_cache(access), &numbered, &access->other_key));
  const Status status = decode_table(access, buffer_bytes(&access->other_key), table);
  if (status == STATUS_CORRUPT)
    return FAIL(access->txn.error, STATUS_ERROR, "medley: table %s cannot be described",
                draft->name);
  return status;
}

Status catalog_define(Access *access, const Table *old, const Table *draft, const Table **result) {
  Table *table = NULL;
  if (access->txn.journal != NULL)
    TRY(log_check_writable(access->txn.journal->log, access->txn.error));
  TRY(check_draft(access, draft));
  TRY(finish_draft(access, old, draft, &table));
  for (uint32_t i = 0; i < table->index_count; i++) {
    table->indexes[i].map = draft->indexes[i].map;
    if (table->indexes[i].map == NULL)
      TRY(give_map(access, table, &table->indexes[i]));
  }
  if (old != NULL)
    TRY(retire_table(access, old, table));
  TRY(write_names(access, table, table));
  TRY(write_definition(access, table->id, table->encoded));
  for (uint32_t i = 0; old != NULL && i < table->index_count; i++) {
    if (draft->indexes[i].map == NULL)
      TRY(build_index(access, table, &table->indexes[i]));
  }
  access->txn.serial++;
  *result = table;
  return STATUS_OK;
}

static bool note_row_dead(Worker *worker, Slot *slot, const void *journal) {
  Pair newest;
  if (mcns_read(worker, &slot->word, MCNS_LATEST, &newest) != STATUS_OK)
    return false; // it is only an estimate
  const Version *version = (const Version *)newest.value;
  if (version_has_record(version))
    journal_note_dead(journal, version_record_address(version), version_record_size(slot, version));
  return true;
}

static bool note_rows_dead(Worker *worker, Retired *work) {
  return map_visit_all(worker, work->object, note_row_dead, (const Journal *)work->argument);
}

// Its rows need no tombstones: a record whose table has no definition is dead.
Status catalog_drop(Access *access, const Table *table) {
  Txn *txn = &access->txn;
  TRY(retire_table(access, table, NULL));
  TRY(write_definition(access, table->id, (Bytes){0}));
  TRY(rowid_forget(access, table));
  TRY(txn_reserve_actions(txn, 1));
  if (txn->journal != NULL)
    txn_add_action(
        txn, ACTION_CALL_ON_COMMIT,
        (Retired){note_rows_dead, table_primary(table)->map, (uintptr_t)txn->journal, 0});
  txn->serial++;
  return STATUS_OK;
}

Status catalog_adopt(Access *access, uint32_t id, Bytes encoded) {
  Table *table = NULL;
  TRY(decode_table(access, encoded, &table));
  if (table->id != id || id < TABLE_ID_FIRST)
    return STATUS_CORRUPT;
  for (uint32_t i = 0; i < table->index_count; i++)
    TRY(give_map(access, table, &table->indexes[i]));
  return write_names(access, table, table);
}
