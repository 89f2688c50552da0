// What only the text of the running INSERT can tell: which columns it left out, since SQLite passes
// those as NULL, and whether it has a RETURNING clause, which SQLite answers without asking us.
#ifndef MEDLEY_VTAB_WRITE_INSERT_TEXT_H
#define MEDLEY_VTAB_WRITE_INSERT_TEXT_H

#include "vtab/connection.h"

typedef enum Returning {
  RETURNING_NOTHING,
  RETURNING_COLUMNS,
  RETURNING_STORED
} Returning;

// What is remembered between rows, for one table. All zeros but for `schema` is empty.
typedef struct InsertText {
  const char *schema; // that declares the table
  uint8_t *mentions;  // for each column
  char *statement;    // the start of the text that they were read from
  size_t statement_size;
  uint64_t mentions_boundary; // the connection's count, if they were read from triggers; else 0
  Returning returning;
  uint64_t returning_boundary;
} InsertText;

// Fails if several INSERTs could be the one that is running, and they disagree.
int insert_text_omits(Connection *connection, InsertText *text, const Table *table, uint32_t column,
                      bool *omitted);

Returning insert_text_find_returning(Connection *connection, const Table *table);

// A statement with RETURNING opens a transaction or a savepoint, so between those nothing changes.
// Inside BEGIN it is always a savepoint.
static inline Returning insert_text_returning(Connection *connection, InsertText *text,
                                              const Table *table) {
  if (text->returning_boundary != connection->boundaries) {
    const bool may_return =
        connection->savepoints.size > 0 || sqlite3_get_autocommit(connection->db);
    text->returning =
        may_return ? insert_text_find_returning(connection, table) : RETURNING_NOTHING;
    text->returning_boundary = connection->boundaries;
  }
  return text->returning;
}

void insert_text_free(InsertText *text);

#endif
