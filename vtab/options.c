#include "vtab/options.h"

#include "engine/table/tokens.h"

typedef struct Option {
  Token name;
  Token value;
  int value_size; // of all that stands before the next comma, for messages
  bool is_one_token;
} Option;

typedef int OptionSetter(Connection *connection, const Option *option, void *target);

static bool value_is(const Option *option, const char *name) {
  return option->is_one_token && token_names(option->value, name);
}

static int bad_value(Connection *connection, const Option *option, const char *expected) {
  return CONNECTION_FAIL(connection, SQLITE_ERROR, "medley: option %.*s takes %s, not '%.*s'",
                         (int)option->name.size, option->name.text, expected, option->value_size,
                         option->value.text);
}

static int unknown_option(Connection *connection, const Option *option, const char *known) {
  return CONNECTION_FAIL(connection, SQLITE_ERROR, "medley: unknown option '%.*s'; %s",
                         (int)option->name.size, option->name.text, known);
}

static int parse_options(Connection *connection, const char *text, OptionSetter *set,
                         void *target) {
  for (Token token = token_first(text); token.kind != TOKEN_END; token_accept(&token, ",")) {
    Option option = {.name = token};
    token = token_next(token);
    const bool has_value = token_accept(&token, "=");
    option.value = token;
    option.is_one_token = has_value;
    for (; token.kind != TOKEN_END && !token_is(token, ","); token = token_next(token)) {
      option.is_one_token &= token.text == option.value.text;
      option.value_size = (int)(token.text + token.size - option.value.text);
    }
    TRY_SQL(set(connection, &option, target));
  }
  return SQLITE_OK;
}

// 0 unless the value is a number of milliseconds in range.
static uint32_t milliseconds_of(const Option *option) {
  uint32_t number = 0;
  for (size_t i = 0; option->is_one_token && i < option->value.size; i++) {
    const char digit = option->value.text[i];
    if (digit < '0' || digit > '9' || number > LONGEST_EPOCH_MILLISECONDS)
      return 0;
    number = 10 * number + (uint32_t)(digit - '0');
  }
  return number <= LONGEST_EPOCH_MILLISECONDS ? number : 0;
}

static int set_open_option(Connection *connection, const Option *option, void *target) {
  SessionOptions *options = &((OpenOptions *)target)->session;
  if (token_names(option->name, "commit")) {
    if (!value_is(option, "auto") && !value_is(option, "two_phase"))
      return bad_value(connection, option, "auto or two_phase");
    ((OpenOptions *)target)->always_two_phases = value_is(option, "two_phase");
    return SQLITE_OK;
  }
  if (token_names(option->name, "sync")) {
    if (!value_is(option, "normal") && !value_is(option, "full"))
      return bad_value(connection, option, "normal or full");
    options->sync = value_is(option, "full") ? SYNC_FULL : SYNC_NORMAL;
    return SQLITE_OK;
  }
  if (!token_names(option->name, "epoch_ms"))
    return unknown_option(
        connection, option,
        "the options are sync=normal|full, epoch_ms=1..60000 and commit=auto|two_phase");
  options->epoch_milliseconds = milliseconds_of(option);
  return options->epoch_milliseconds != 0
             ? SQLITE_OK
             : bad_value(connection, option, "a whole number from 1 to 60000");
}

int options_parse_open(Connection *connection, const char *text, OpenOptions *options) {
  return parse_options(connection, text, set_open_option, options);
}

static const char *const KIND_NAMES[] = {
    [MAP_HASHED] = "hash", [MAP_ORDERED] = "skiplist", [MAP_BOTH] = "auto", [MAP_QUEUE] = "queue"};

const char *options_kind_name(MapKind kind) {
  return KIND_NAMES[kind];
}

static int set_table_option(Connection *connection, const Option *option, void *target) {
  if (!token_names(option->name, "index"))
    return unknown_option(connection, option, "the one option is index=auto|hash|skiplist|queue");
  for (MapKind kind = MAP_HASHED; kind <= MAP_QUEUE; kind++) {
    if (KIND_NAMES[kind] != NULL && value_is(option, KIND_NAMES[kind])) {
      *(MapKind *)target = kind;
      return SQLITE_OK;
    }
  }
  return bad_value(connection, option, "auto, hash, skiplist or queue");
}

int options_parse_table(Connection *connection, const char *text, MapKind *kind) {
  return parse_options(connection, text, set_table_option, kind);
}

bool options_is_option(const char *argument) {
  return token_is(token_next(token_first(argument)), "=");
}
