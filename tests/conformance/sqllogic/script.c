#include "tests/conformance/sqllogic/script.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

enum {
  HEADER_WORDS = 3
};

bool script_open(Script *script, const char *path) {
  *script = (Script){.file = fopen(path, "r")};
  return script->file != NULL;
}

/* Reads the next line that is not a comment. Some files end their lines with CR LF. */
static bool read_line(Script *script) {
  do {
    if (getline(&script->text, &script->capacity, script->file) < 0)
      return false;
    script->line++;
  } while (script->text[0] == '#');
  script->text[strcspn(script->text, "\r\n")] = '\0';
  return true;
}

static bool read_record_line(Script *script) {
  return read_line(script) && script->text[0] != '\0';
}

static void read_body(Script *script) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  bool in_results = false;
  while (read_record_line(script)) {
    if (in_results)
      lines_add(&script->record.expected, script->text);
    else if (strcmp(script->text, "----") == 0)
      in_results = true;
    else
      sqlite3_str_appendf(sql, "%s\n", script->text);
  }
  script->record.sql = sqlite3_str_finish(sql);
}

static void split_header(char *text, const char *words[HEADER_WORDS]) {
  char *rest = NULL;
  for (size_t i = 0; i < HEADER_WORDS; i++) {
    const char *word = strtok_r(i == 0 ? text : NULL, " \t", &rest);
    words[i] = word ? word : "";
  }
}

/* A query's label is not read: each query carries the result that the label would stand for. */
static RecordKind parse_header(Record *record, const char *words[HEADER_WORDS]) {
  if (strcmp(words[0], "statement") == 0 && strcmp(words[1], "ok") == 0)
    return RECORD_STATEMENT_OK;
  if (strcmp(words[0], "statement") == 0 && strcmp(words[1], "error") == 0)
    return RECORD_STATEMENT_ERROR;
  if (strcmp(words[0], "query") != 0 || !words[1][0] || words[1][strspn(words[1], "IRT")])
    return RECORD_MALFORMED;
  record->types = allocated(strdup(words[1]));
  if (strcmp(words[2], "rowsort") == 0)
    record->sort = SORT_ROWS;
  else if (strcmp(words[2], "valuesort") == 0)
    record->sort = SORT_VALUES;
  else if (words[2][0] && strcmp(words[2], "nosort") != 0)
    return RECORD_MALFORMED;
  return RECORD_QUERY;
}

static void clear_record(Record *record) {
  sqlite3_free(record->sql);
  free(record->types);
  lines_clear(&record->expected);
  *record = (Record){0};
}

const Record *script_next(Script *script) {
  Record *record = &script->record;
  bool skipped = false;
  while (read_line(script)) {
    const char *words[HEADER_WORDS];
    split_header(script->text, words);
    if (strcmp(words[0], "skipif") == 0 || strcmp(words[0], "onlyif") == 0) {
      skipped |= (strcmp(words[1], "sqlite") == 0) == (strcmp(words[0], "skipif") == 0);
      continue;
    }
    const bool halt = strcmp(words[0], "halt") == 0;
    if (halt && !skipped)
      return NULL;
    /* The threshold can be ignored, since an expected result shows whether it is a hash. */
    if (!halt && words[0][0] && strcmp(words[0], "hash-threshold") != 0) {
      clear_record(record);
      record->line = script->line;
      record->kind = parse_header(record, words);
      read_body(script);
      if (!record->sql)
        record->kind = RECORD_MALFORMED;
      if (!skipped)
        return record;
    }
    skipped = false;
  }
  return NULL;
}

bool script_close(Script *script) {
  const bool complete = !ferror(script->file);
  clear_record(&script->record);
  free(script->text);
  fclose(script->file);
  return complete;
}
