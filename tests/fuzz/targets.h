// The fuzz targets. Each takes any bytes, aborts if the product misbehaves, and returns whether the
// product accepted them. They leave files in the working directory.
#ifndef MEDLEY_TESTS_FUZZ_TARGETS_H
#define MEDLEY_TESTS_FUZZ_TARGETS_H

#include "engine/base/bytes.h"

typedef bool FuzzTarget(Bytes input);

// Edits to a sound pool, as pool_image.h describes them.
bool fuzz_pool(Bytes input);

// The arguments of CREATE VIRTUAL TABLE, and after a newline a script for medley_ddl.
bool fuzz_table(Bytes input);

// The options of medley_open and of medley_ddl.
bool fuzz_options(Bytes input);

#endif
