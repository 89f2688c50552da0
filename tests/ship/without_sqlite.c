// Opens a durable store through the installed library, and prints the release.
#include <medley.h>
#include <stdio.h>

int main(void) {
  Medley *db = NULL;
  const bool is_sound =
      medley_open("alone.medley", &db) == MEDLEY_OK && medley_check(db) == MEDLEY_OK;
  puts(is_sound ? medley_version() : medley_message(db));
  medley_close(db);
  return !is_sound;
}
