#include "vtab/write/references.h"

#include "engine/table/referrers.h"
#include "vtab/kept.h"
#include "vtab/write/constraints.h"

static int refuse_write(Connection *connection, const Table *table, const char *child) {
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: cannot write table %s, because PRAGMA foreign_keys is on and "
                         "the REFERENCES of table %s are not enforced; turn it off to write "
                         "unchecked",
                         table->name, child);
}

static int check_no_child_in_store(Connection *connection, const Table *parent) {
  const Table *child = NULL;
  TRY_ENGINE(connection, referrers_find(connection_access(connection), parent, NULL, &child));
  return child == NULL ? SQLITE_OK : refuse_write(connection, parent, child->name);
}

typedef struct ChildSearch {
  Connection *connection;
  const Table *parent;
} ChildSearch;

static int refuse_if_child(void *context, sqlite3_stmt *row) {
  const ChildSearch *search = context;
  const char *name = (const char *)sqlite3_column_text(row, 0);
  const char *sql = (const char *)sqlite3_column_text(row, 1);
  if (name == NULL || sql == NULL)
    return SQLITE_NOMEM;
  return sql_refers_to(sql, search->parent->name, NULL)
             ? refuse_write(search->connection, search->parent, name)
             : SQLITE_OK;
}

// It looks in main, for which a declaration in temp stands in, and in the schemas being written,
// which include the parent's. Where an ordinary table has the parent's name, that one is meant.
static int check_no_child_in_host(Connection *connection, const Table *parent) {
  sqlite3 *db = connection->db;
  ChildSearch search = {connection, parent};
  const char *schema = NULL;
  for (int i = 0; (schema = sqlite3_db_name(db, i)) != NULL; i++) {
    if (i == 0 || sqlite3_txn_state(db, schema) == SQLITE_TXN_WRITE)
      TRY_SQL(connection_query(
          connection, db, refuse_if_child, &search,
          "WITH ordinary AS (SELECT name, sql FROM \"%w\".sqlite_master"
          " WHERE type = 'table' AND rootpage > 0) SELECT * FROM ordinary"
          " WHERE NOT EXISTS (SELECT 1 FROM ordinary WHERE name = %Q COLLATE NOCASE)",
          schema, parent->name));
  }
  return SQLITE_OK;
}

static bool are_enforced(const Connection *connection) {
  int enforced = 1;
  (void)sqlite3_db_config(connection->db, SQLITE_DBCONFIG_ENABLE_FKEY, -1, &enforced);
  return enforced;
}

// An ordinary child that is created later can be given rows only once the pragma has been turned
// off, which begins a new generation.
static int check_no_child(Vtab *vtab) {
  Connection *connection = vtab_connection(vtab);
  uint64_t generation = 0;
  TRY_SQL(check_no_child_in_store(connection, vtab->table));
  TRY_SQL(kept_generation(connection, &generation));
  if (vtab->writer->references_generation != generation)
    TRY_SQL(check_no_child_in_host(connection, vtab->table));
  vtab->writer->references_generation = generation;
  return SQLITE_OK;
}

// The pragma cannot change within a transaction.
int references_check_write(Vtab *vtab, bool may_remove_keys) {
  Connection *connection = vtab_connection(vtab);
  const bool is_child = vtab->table->flags & TABLE_HAS_REFERENCES;
  if (!is_child && (!may_remove_keys || vtab->writer->references_serial == vtab->serial))
    return SQLITE_OK;
  if (are_enforced(connection))
    TRY_SQL(is_child ? refuse_write(connection, vtab->table, vtab->table->name)
                     : check_no_child(vtab));
  vtab->writer->references_serial = vtab->serial;
  return SQLITE_OK;
}

int references_check_drop(Connection *connection, const Table *table) {
  if (!are_enforced(connection))
    return SQLITE_OK;
  TRY_SQL(check_no_child_in_store(connection, table));
  return check_no_child_in_host(connection, table);
}

int references_check_rename(Connection *connection, const Table *table, const char *column) {
  const Table *referrer = NULL;
  TRY_ENGINE(connection, referrers_find(connection_access(connection), table, column, &referrer));
  if (referrer == NULL)
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: cannot rename %s %s, because the REFERENCES of table %s would "
                         "not follow; create both tables anew, and copy their rows",
                         column == NULL ? "table" : "column", column == NULL ? table->name : column,
                         referrer->name);
}
