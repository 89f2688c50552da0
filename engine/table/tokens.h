// Splits SQL into tokens as SQLite does, for the few things that SQLite will not tell us about a
// statement. It parses nothing: SQLite has accepted the text, or will be asked to.
#ifndef MEDLEY_TABLE_TOKENS_H
#define MEDLEY_TABLE_TOKENS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum TokenKind {
  TOKEN_END,
  TOKEN_WORD,   // a keyword, a bare name, a number or a parameter
  TOKEN_QUOTED, // a name or a string, with its quotes
  TOKEN_SYMBOL, // one character
} TokenKind;

// A token is also a position in the text.
typedef struct Token {
  TokenKind kind;
  const char *text;
  size_t size;
} Token;

// The first token, after any space and comments.
Token token_first(const char *sql);

static inline Token token_next(Token token) {
  return token_first(token.text + token.size);
}

// Whether it is this keyword, which is given in capitals, or this symbol.
bool token_is(Token token, const char *text);

// Moves past the token if it is that.
bool token_accept(Token *token, const char *text);

// Whether it spells this name, quoted or not.
bool token_names(Token token, const char *name);

// The name that it spells, from malloc; NULL when memory is short.
char *token_unquote(Token token);

// The parenthesis that closes `open`, or the end.
Token token_closing(Token open);

// The first token from here on that is `text`, or the end.
Token token_find(Token token, const char *text);

// Moves past `[schema.]name`, and returns the name. `*schema` is the end token if there is none.
Token token_take_qualified(Token *token, Token *schema);

#endif
