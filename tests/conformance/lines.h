/* A growing list of strings: result rows, expected values, file names. */
#ifndef TESTS_CONFORMANCE_LINES_H
#define TESTS_CONFORMANCE_LINES_H

#include <stddef.h>

/* The status that Automake reports as a broken test rather than a failed one. */
#define EXIT_HARD_ERROR 99

/* Zero-initialize before use. */
typedef struct {
  char **items;
  size_t count;
  size_t capacity;
} Lines;

/* Returns `memory`, or ends the program if it is NULL. */
void *allocated(void *memory);

/* Appends a copy of `text`. */
void lines_add(Lines *lines, const char *text);
void lines_sort(Lines *lines);

/* The first position at which the lists differ, or SIZE_MAX if they are equal. */
size_t lines_difference(const Lines *left, const Lines *right);

/* The string at `position`, or a placeholder past the end. */
const char *lines_at(const Lines *lines, size_t position);

/* Frees everything and leaves the list ready for reuse. */
void lines_clear(Lines *lines);

#endif
