#include "tests/conformance/differential/statement.h"

#include <string.h>

Statement statement_new(StatementKind kind) {
  return (Statement){.kind = kind, .sql = sqlite3_str_new(NULL)};
}

void statement_free(Statement *statement) {
  sqlite3_free(sqlite3_str_finish(statement->sql));
  lines_clear(&statement->parameters);
  statement->sql = NULL;
}

const char *statement_sql(const Statement *statement) {
  return allocated(sqlite3_str_value(statement->sql));
}

void statement_expand(const Statement *statement, sqlite3_str *out) {
  size_t next = 0;
  for (const char *at = statement_sql(statement); *at; at++) {
    if (*at == '?')
      sqlite3_str_appendf(out, "/*bound*/%s", lines_at(&statement->parameters, next++));
    else
      sqlite3_str_appendchar(out, 1, *at);
  }
}

void statement_allow_indexes(char *sql) {
  while ((sql = strstr(sql, UNINDEXED_IF_ORDINARY)) != NULL)
    memset(sql, ' ', strlen(UNINDEXED_IF_ORDINARY));
}
