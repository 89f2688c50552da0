// Options as users write them: 'sync=full, epoch_ms=10' and index=hash.
#ifndef MEDLEY_VTAB_OPTIONS_H
#define MEDLEY_VTAB_OPTIONS_H

#include "vtab/connection.h"

typedef struct OpenOptions {
  SessionOptions session;
  bool always_two_phases;
} OpenOptions;

// Each changes only what the text mentions. An unknown option's error lists the known ones.
int options_parse_open(Connection *connection, const char *text, OpenOptions *options);
int options_parse_table(Connection *connection, const char *text, MapKind *kind);

// Whether an argument of CREATE VIRTUAL TABLE is an option, and not part of the table's body.
bool options_is_option(const char *argument);

const char *options_kind_name(MapKind kind);

#endif
