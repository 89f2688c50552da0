/* Values: few enough everyday ones that they collide, and the awkward ones of each type. */
#include "tests/conformance/differential/generator.h"

#include <inttypes.h>
#include <stdio.h>

enum {
  LITERAL_SIZE = 64
};

/* clang-format off */
static const char *const odd_integers[] = {
    "-1", "127", "128", "-129", "255", "256", "65536", "2147483647", "-2147483649", "4294967296",
    "140737488355328", "9007199254740991", "9007199254740992", "9007199254740993",
    "-9007199254740993", "1152921504606846977"};
static const char *const odd_reals[] = {
    "0.0", "-0.0", "0.1", "-1.5", "1e-300", "5e-324", "1e15", "9007199254740992.0",
    "9007199254740994.0", "-9007199254740992.0", "1152921504606846976.0"};
static const char *const odd_texts[] = {
    "''", "' '", "'1'", "'2'", "'10'", "'01'", "' 1'", "'1 '", "'1.0'", "'1.5'", "'+3'", "'-0.0'",
    "'1e1'", "'0x1'", "'1a'", "'.5'", "'Inf'", "'9007199254740993'", "'a%'", "'_'", "'['",
    "'it''s'", "'é'", "'É'", "'ā'", "'ｚ'", "'😀'", "char(0)", "('a'||char(0))",
    "('a'||char(0)||'b')", "('A'||char(0)||'c')", "('1'||char(0))", "('a'||char(1))",
    "('a'||char(9))", "printf('%.300c','a')", "(printf('%.300c','a')||'B')"};
static const char *const odd_blobs[] = {
    "x''", "x'00'", "x'0000'", "x'0001'", "x'31'", "x'3100'", "x'61'", "x'6100'", "x'41'", "x'ff'",
    "x'ff00'", "x'ffff'", "zeroblob(200)"};
static const char *const extreme_integers[] = {
    "9223372036854775807", "9223372036854775806", "-9223372036854775807", "-9223372036854775808"};
static const char *const extreme_reals[] = {
    "9223372036854775808.0", "9223372036854774784.0", "-9223372036854775808.0", "1e300", "9e999",
    "-9e999"};
static const char *const extreme_texts[] = {
    "'9223372036854775807'", "'9223372036854775808'", "'-9223372036854775808'", "'9e999'"};
/* clang-format on */

static const char *odd_literal(Generator *generator, Taste taste) {
  Random *random = &generator->random;
  const bool extreme = generator->extremes && chance(generator, 30);
  switch (taste) {
  case TASTE_INTEGER:
    return extreme ? RANDOM_ITEM(random, extreme_integers) : RANDOM_ITEM(random, odd_integers);
  case TASTE_REAL:
    return extreme ? RANDOM_ITEM(random, extreme_reals) : RANDOM_ITEM(random, odd_reals);
  case TASTE_TEXT:
    return extreme && chance(generator, 30) ? RANDOM_ITEM(random, extreme_texts)
                                            : RANDOM_ITEM(random, odd_texts);
  default:
    return RANDOM_ITEM(random, odd_blobs);
  }
}

static void everyday_literal(Generator *generator, Taste taste, char literal[LITERAL_SIZE]) {
  /* Words that differ only in case or trailing spaces, so that the collations disagree. */
  static const char *const endings[] = {"", "", "", " ", "  ", "b", "B"};
  const uint32_t number = below(generator, generator->spread);
  if (taste == TASTE_INTEGER) {
    snprintf(literal, LITERAL_SIZE, "%" PRIu32, number);
  } else if (taste == TASTE_REAL) {
    snprintf(literal, LITERAL_SIZE, "%" PRIu32 ".%d", number, chance(generator, 60) ? 0 : 5);
  } else if (taste == TASTE_TEXT) {
    const int letter = (chance(generator, 60) ? 'a' : 'A') + (int)(number / 3 % 26);
    snprintf(literal, LITERAL_SIZE, "'%c%s'", letter, RANDOM_ITEM(&generator->random, endings));
  } else {
    snprintf(literal, LITERAL_SIZE, "x'%02" PRIx32 "'", number % 128);
  }
}

static void emit_literal(Generator *generator, const char *literal) {
  if (chance(generator, generator->binding)) {
    lines_add(&generator->statement.parameters, literal);
    EMIT(generator, "?");
  } else {
    EMIT(generator, "%s", literal);
  }
}

static void emit_of_taste(Generator *generator, Taste taste, uint32_t oddity) {
  static const Taste mixture[] = {TASTE_INTEGER, TASTE_INTEGER, TASTE_REAL, TASTE_REAL,
                                  TASTE_TEXT,    TASTE_TEXT,    TASTE_TEXT, TASTE_BLOB};
  char literal[LITERAL_SIZE];
  if (taste == TASTE_ANY || chance(generator, oddity))
    taste = RANDOM_ITEM(&generator->random, mixture);
  if (chance(generator, generator->oddity)) {
    emit_literal(generator, odd_literal(generator, taste));
  } else {
    everyday_literal(generator, taste, literal);
    emit_literal(generator, literal);
  }
}

void emit_non_null(Generator *generator, Taste taste) {
  emit_of_taste(generator, taste, generator->oddity);
}

void emit_value(Generator *generator, Taste taste) {
  if (chance(generator, 5))
    emit_literal(generator, "NULL");
  else
    emit_non_null(generator, taste);
}

void emit_stored_value(Generator *generator, const Table *table, uint32_t column, bool nullable) {
  const bool picky = table->strict || column == table->rowid_column;
  if (nullable && chance(generator, 8))
    emit_literal(generator, "NULL");
  else
    emit_of_taste(generator, table->columns[column].taste, picky ? 3 : generator->oddity);
}
