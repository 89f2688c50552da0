#include "vtab/write/check_text.h"

#include <stdlib.h>

#include "engine/table/tokens.h"

static bool is_blank(char byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

// SQLite names an unnamed CHECK by its text, and unquotes that as if it were a name.
static int append_check(sqlite3_str *sql, Token name, Token open) {
  const char *start = open.text + 1;
  const char *end = token_closing(open).text;
  sqlite3_str_appendf(sql, " WHEN NOT (%.*s) THEN ", (int)(end - start), start);
  while (is_blank(*start))
    start++;
  while (end > start && is_blank(end[-1]))
    end--;
  if (name.kind == TOKEN_END) {
    name = token_first(start);
    if (name.kind != TOKEN_QUOTED || name.text != start)
      name = (Token){TOKEN_WORD, start, (size_t)(end - start)};
  }
  char *text = token_unquote(name);
  if (text == NULL)
    return SQLITE_NOMEM;
  sqlite3_str_appendf(sql, "%Q", text);
  free(text);
  return SQLITE_OK;
}

static bool starts_table_constraint(Token token) {
  return token_is(token, "CONSTRAINT") || token_is(token, "CHECK") || token_is(token, "PRIMARY") ||
         token_is(token, "UNIQUE") || token_is(token, "FOREIGN");
}

static bool names_changed_column(Token token, const Table *table, const RowChange *change) {
  for (size_t i = 0; i < change->count; i++) {
    const uint32_t column = change->columns[i];
    if (token_names(token, table->columns[column].name) ||
        (column == table->rowid_column &&
         (token_names(token, "rowid") || token_names(token, "oid") ||
          token_names(token, "_rowid_"))))
      return true;
  }
  return false;
}

// SQLite runs only the CHECKs that mention a column which an UPDATE sets.
static bool check_applies(Token open, const Table *table, const RowChange *change) {
  if (change == NULL)
    return true;
  const Token end = token_closing(open);
  for (Token token = open; token.text < end.text; token = token_next(token)) {
    if (names_changed_column(token, table, change))
      return true;
  }
  return false;
}

size_t check_text_count(const Table *table, const RowChange *change) {
  size_t count = 0;
  Token token = token_first(table->sql);
  while ((token = token_find(token, "CHECK")).kind != TOKEN_END) {
    token = token_next(token);
    count += check_applies(token, table, change);
  }
  return count;
}

// In SQLite a CONSTRAINT's name lasts until the next comma, but for the one after the last column.
int check_text_append(sqlite3_str *sql, const Table *table, const RowChange *change) {
  const Token none = {TOKEN_END, "", 0};
  Token name = none;
  bool past_columns = false;
  Token token = token_next(token_find(token_first(table->sql), "("));
  for (; token.kind != TOKEN_END; token = token_next(token)) {
    const Token next = token_next(token);
    if (token_is(token, "CONSTRAINT")) {
      name = next;
    } else if (token_is(token, "CHECK") && token_is(next, "(") &&
               check_applies(next, table, change)) {
      TRY_SQL(append_check(sql, name, next));
    } else if (token_is(token, "(")) {
      token = token_closing(token);
    } else if (token_is(token, ",")) {
      name = past_columns || !starts_table_constraint(next) ? none : name;
      past_columns |= starts_table_constraint(next);
    }
  }
  return SQLITE_OK;
}
