#include "tests/conformance/lines.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *allocated(void *memory) {
  if (!memory) {
    fputs("out of memory\n", stderr);
    exit(EXIT_HARD_ERROR);
  }
  return memory;
}

void lines_add(Lines *lines, const char *text) {
  if (lines->count == lines->capacity) {
    lines->capacity = lines->capacity ? 2 * lines->capacity : 16;
    lines->items = allocated(realloc(lines->items, lines->capacity * sizeof *lines->items));
  }
  lines->items[lines->count++] = allocated(strdup(text));
}

static int compare_items(const void *left, const void *right) {
  return strcmp(*(char *const *)left, *(char *const *)right);
}

void lines_sort(Lines *lines) {
  if (lines->count > 1)
    qsort(lines->items, lines->count, sizeof *lines->items, compare_items);
}

size_t lines_difference(const Lines *left, const Lines *right) {
  size_t at = 0;
  while (at < left->count && at < right->count && strcmp(left->items[at], right->items[at]) == 0)
    at++;
  return at == left->count && at == right->count ? SIZE_MAX : at;
}

const char *lines_at(const Lines *lines, size_t position) {
  return position < lines->count ? lines->items[position] : "(nothing)";
}

void lines_clear(Lines *lines) {
  for (size_t i = 0; i < lines->count; i++)
    free(lines->items[i]);
  free(lines->items);
  *lines = (Lines){0};
}
