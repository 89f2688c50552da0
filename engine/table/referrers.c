#include "engine/table/referrers.h"

#include "engine/table/catalog.h"
#include "engine/table/tokens.h"

static bool list_names(Token open, const char *name) {
  const char *end = token_is(open, "(") ? token_closing(open).text : open.text;
  for (Token token = open; token.text < end; token = token_next(token)) {
    if (token.kind != TOKEN_SYMBOL && token_names(token, name))
      return true;
  }
  return false;
}

bool sql_refers_to(const char *child_sql, const char *parent_name, const char *column) {
  Token token = token_first(child_sql);
  while ((token = token_find(token, "REFERENCES")).kind != TOKEN_END) {
    token = token_next(token);
    if (token_names(token, parent_name) &&
        (column == NULL || list_names(token_next(token), column)))
      return true;
  }
  return false;
}

bool table_refers_to(const Table *child, const Table *parent, const char *column) {
  return (child->flags & TABLE_HAS_REFERENCES) && sql_refers_to(child->sql, parent->name, column);
}

Status referrers_find(Access *access, const Table *parent, const char *column,
                      const Table **child) {
  Buffer tables = {0};
  const Status status = catalog_list(access, &tables);
  *child = NULL;
  for (size_t i = 0; *child == NULL && i < BUFFER_COUNT(&tables, Table *); i++) {
    const Table *table = BUFFER_ITEMS(&tables, const Table *)[i];
    if (table->id != parent->id && table_refers_to(table, parent, column))
      *child = table;
  }
  buffer_free(access_cache(access), &tables);
  return status;
}
