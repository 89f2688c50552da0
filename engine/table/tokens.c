#include "engine/table/tokens.h"

#include <string.h>

static bool is_word_byte(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
         (byte >= '0' && byte <= '9') || byte == '_' || byte == '$' || (unsigned char)byte >= 0x80;
}

static const char *skip_past(const char *sql, const char *terminator) {
  const char *found = strstr(sql, terminator);
  return found == NULL ? sql + strlen(sql) : found + strlen(terminator);
}

static const char *skip_blanks(const char *sql) {
  static const char byte_order_mark[] = "\xef\xbb\xbf";
  for (;;) {
    if (*sql == ' ' || (*sql >= '\t' && *sql <= '\r'))
      sql++;
    else if (sql[0] == '-' && sql[1] == '-')
      sql = skip_past(sql, "\n");
    else if (sql[0] == '/' && sql[1] == '*')
      sql = skip_past(sql + 2, "*/");
    else if (sql[0] == byte_order_mark[0] && strncmp(sql, byte_order_mark, 3) == 0)
      sql += 3;
    else
      return sql;
  }
}

static char closing_quote(char opening) {
  if (opening == '[')
    return ']';
  if (opening == '\'' || opening == '"' || opening == '`')
    return opening;
  return '\0';
}

static const char *skip_quoted(const char *sql) {
  const char quote = closing_quote(*sql);
  for (sql++; *sql != '\0'; sql++) {
    if (*sql == quote && (quote == ']' || *++sql != quote))
      return quote == ']' ? sql + 1 : sql;
  }
  return sql;
}

Token token_first(const char *sql) {
  const char *start = skip_blanks(sql);
  const char *end = start + 1;
  if (*start == '\0')
    return (Token){TOKEN_END, start, 0};
  if (closing_quote(*start) != '\0')
    return (Token){TOKEN_QUOTED, start, (size_t)(skip_quoted(start) - start)};
  if (!is_word_byte(*start) && *start != ':' && *start != '@')
    return (Token){TOKEN_SYMBOL, start, 1};
  while (is_word_byte(*end))
    end++;
  return (Token){TOKEN_WORD, start, (size_t)(end - start)};
}

static bool same_letter(char a, char b) {
  return a == b || ((a ^ b) == 0x20 && (a | 0x20) >= 'a' && (a | 0x20) <= 'z');
}

static bool spells(const char *text, size_t size, char quote, const char *name) {
  for (const char *end = text + size; text < end; text++, name++) {
    if (!same_letter(*text, *name))
      return false;
    text += *text == quote; // it is doubled
  }
  return *name == '\0';
}

bool token_is(Token token, const char *text) {
  return token.kind != TOKEN_QUOTED && spells(token.text, token.size, '\0', text);
}

bool token_accept(Token *token, const char *text) {
  if (!token_is(*token, text))
    return false;
  *token = token_next(*token);
  return true;
}

bool token_names(Token token, const char *name) {
  if (token.kind != TOKEN_QUOTED)
    return token.kind == TOKEN_WORD && token_is(token, name);
  return token.size >= 2 &&
         spells(token.text + 1, token.size - 2, closing_quote(*token.text), name);
}

char *token_unquote(Token token) {
  char *name = strndup(token.text, token.size);
  if (name == NULL || token.kind != TOKEN_QUOTED)
    return name;
  const char quote = closing_quote(*token.text);
  size_t length = 0;
  for (size_t i = 1; i + 1 < token.size; i += token.text[i] == quote ? 2 : 1)
    name[length++] = token.text[i];
  name[length] = '\0';
  return name;
}

Token token_closing(Token open) {
  Token token = token_next(open);
  for (size_t depth = 0; token.kind != TOKEN_END; token = token_next(token)) {
    if (token_is(token, "("))
      depth++;
    else if (token_is(token, ")") && depth-- == 0)
      break;
  }
  return token;
}

Token token_find(Token token, const char *text) {
  while (token.kind != TOKEN_END && !token_is(token, text))
    token = token_next(token);
  return token;
}

Token token_take_qualified(Token *token, Token *schema) {
  Token name = *token;
  *token = token_next(name);
  *schema = (Token){TOKEN_END, "", 0};
  if (token_accept(token, ".")) {
    *schema = name;
    name = *token;
    *token = token_next(name);
  }
  return name;
}
