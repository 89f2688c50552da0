#include "tests/stress/schedule/disk.h"

#include <stdio.h>
#include <string.h>

#include "tests/stress/schedule/scheduler.h"
#include "tests/stress/schedule/system.h"

enum {
  DISK_BYTES = 64 << 20
};

static const Mapping *attached;
static uint8_t flushed[DISK_BYTES];
static size_t flushed_end;

int disk_flush(const void *start, size_t size) {
  static Site site = {__func__, "flush", 0, NULL};
  system_step(&site, NULL);
  if (attached == NULL)
    return 0;
  const size_t offset = (size_t)((const uint8_t *)start - attached->base);
  REQUIRE(offset <= attached->size && attached->size <= DISK_BYTES);
  memcpy(flushed + offset, start, size);
  flushed_end = offset + size > flushed_end ? offset + size : flushed_end;
  return 0;
}

int disk_flush_all(void) {
  return attached == NULL ? 0 : disk_flush(attached->base, attached->size);
}

void disk_attach(const Mapping *mapping) {
  REQUIRE(mapping->nvm.granularity == GRANULARITY_PAGE);
  attached = mapping;
  disk_flush_all();
}

void disk_detach(void) {
  attached = NULL;
  memset(flushed, 0, flushed_end);
  flushed_end = 0;
}

void disk_save(Crash crash, const char *path) {
  FILE *file = fopen(path, "wb");
  REQUIRE(file != NULL);
  REQUIRE(fwrite(crash == CRASH_KILL ? attached->base : flushed, attached->size, 1, file) == 1);
  REQUIRE(fclose(file) == 0);
}
