#include "tests/durable/crash/medium.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
  LINE = 64,
  SECTOR = 512,
  PAGE = 4096,
  CAPACITY = 256 << 20
};

struct Medium {
  const char *path;
  int granularity;
  pthread_mutex_t lock;
  bool has_name;
  size_t size;
  size_t written_end; // of what pwrite has left for the next fdatasync
  uint8_t *image;     // private to the process that makes images
  // A flush that is drained late must not take a line back to older content.
  uint64_t clock;
  uint64_t line_times[CAPACITY / LINE];
  uint8_t bytes[CAPACITY];
};

typedef struct Line {
  size_t offset;
  uint64_t time;
  uint64_t words[LINE / sizeof(uint64_t)];
} Line;

// The lines that this thread has flushed and not yet drained.
static _Thread_local Line *undrained;
static _Thread_local size_t undrained_count;

Medium *medium_create(const char *path, int granularity) {
  Medium *medium = shared_memory(sizeof *medium);
  medium->path = path;
  medium->granularity = granularity;
  medium->image = mmap(NULL, CAPACITY, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  MUST(medium->image != MAP_FAILED && madvise(medium->image, CAPACITY, MADV_DONTFORK) == 0);
  return medium;
}

static size_t file_size(const Medium *medium) {
  const size_t size = access(medium->path, F_OK) == 0 ? (size_t)size_of_file(medium->path) : 0;
  MUST(size <= CAPACITY);
  return size;
}

static void read_file(const Medium *medium, uint8_t *to, size_t size) {
  const int file = size == 0 ? -1 : open(medium->path, O_RDONLY);
  MUST(size == 0 || (read(file, to, size) == (ssize_t)size && close(file) == 0));
}

void medium_restart(Medium *medium, Content image) {
  memset(medium->bytes, 0, file_size(medium));
  medium->has_name = image.size > 0;
  medium->size = image.size;
  medium->written_end = 0;
  if (medium->has_name) {
    memcpy(medium->bytes, image.bytes, image.size);
    content_write(medium->path, image);
  } else {
    (void)unlink(medium->path); // there may be none
  }
}

// The last process died holding the lock.
void medium_attach(Medium *medium) {
  MUST(pthread_mutex_init(&medium->lock, NULL) == 0);
}

// Others may be storing to the line. What two readings agree on, it held at one instant.
static Line read_line(Medium *medium, const uint8_t *mapping, size_t offset) {
  const volatile uint64_t *words = (const volatile void *)(mapping + offset);
  Line line = {.offset = offset, .time = ++medium->clock};
  for (int agreed = -1; agreed < 1; agreed++) {
    for (size_t i = 0; i < LINE / sizeof *words; i++) {
      const uint64_t word = words[i];
      agreed = word == line.words[i] ? agreed : -1;
      line.words[i] = word;
    }
  }
  return line;
}

static void store_line(Medium *medium, const Line *line) {
  if (line->time < medium->line_times[line->offset / LINE])
    return;
  medium->line_times[line->offset / LINE] = line->time;
  memcpy(medium->bytes + line->offset, line->words, LINE);
}

static void sync_pages(Medium *medium, const uint8_t *mapping, size_t offset, size_t size) {
  for (size_t page = offset; page < offset + size; page += PAGE) {
    if (memcmp(mapping + page, medium->bytes + page, PAGE) == 0)
      continue;
    for (size_t at = page; at < page + PAGE; at += LINE) {
      const Line line = read_line(medium, mapping, at);
      store_line(medium, &line);
    }
  }
}

static void flush_lines(Medium *medium, const Call *call) {
  undrained = realloc(undrained, (undrained_count + call->size / LINE + 2) * sizeof *undrained);
  MUST(undrained != NULL);
  for (size_t at = call->offset / LINE * LINE; at < call->offset + call->size; at += LINE)
    undrained[undrained_count++] = read_line(medium, call->mapping, at);
}

static void drain(Medium *medium) {
  for (size_t i = 0; i < undrained_count; i++)
    store_line(medium, &undrained[i]);
  undrained_count = 0;
}

// This is less than Linux does, which also flushes what was stored through a mapping. Only a
// pwrite of the superblock counts, which comes before there is a mapping.
static void sync_file(Medium *medium) {
  medium->size = file_size(medium);
  read_file(medium, medium->bytes,
            medium->written_end < medium->size ? medium->written_end : medium->size);
  medium->written_end = 0;
}

void medium_apply(Medium *medium, const Call *call) {
  MUST(call->offset + call->size <= CAPACITY && pthread_mutex_lock(&medium->lock) == 0);
  if (call->kind == CALL_MSYNC)
    sync_pages(medium, call->mapping, call->offset, call->size);
  else if (call->kind == CALL_FLUSH_LINES)
    flush_lines(medium, call);
  else if (call->kind == CALL_DRAIN)
    drain(medium);
  else if (call->kind == CALL_SYNC_FILE)
    sync_file(medium);
  else if (call->kind == CALL_SYNC_FOLDER)
    medium->has_name = true;
  else if (call->kind == CALL_WRITE && call->offset == 0)
    medium->written_end = call->size;
  MUST(pthread_mutex_unlock(&medium->lock) == 0);
}

void medium_stop_process(Medium *medium) {
  MUST(pthread_mutex_lock(&medium->lock) == 0 && raise(SIGSTOP) == 0);
  MUST(pthread_mutex_unlock(&medium->lock) == 0);
}

// How one power failure treats what was not flushed.
typedef struct Loss {
  size_t grain;
  uint64_t per_mille;
  bool writes_back;
} Loss;

// A large commit is whole only if next to nothing is lost, so the extremes matter.
static Loss draw_loss(const Medium *medium, bool writes_back, uint64_t *random) {
  static const uint64_t rates[] = {0, 2, 20, 200, 500, 500, 900, 1000};
  Loss loss = {.grain = random_below(random, 2) ? PAGE : SECTOR, .writes_back = writes_back};
  if (medium->granularity == BY_CACHE_LINE)
    loss.grain = LINE;
  loss.per_mille = rates[random_below(random, sizeof rates / sizeof *rates)];
  return loss;
}

static void lose_part(Medium *medium, size_t start, size_t end, Loss loss, uint64_t *random) {
  for (size_t at = start; at < end; at += loss.grain) {
    const size_t size = end - at < loss.grain ? end - at : loss.grain;
    if (memcmp(medium->image + at, medium->bytes + at, size) == 0)
      continue;
    // The metadata's few lines decide most, so they get even odds whatever the rate.
    const uint64_t per_mille = at < PAGE && random_below(random, 2) ? 500 : loss.per_mille;
    if (random_below(random, 1000) < per_mille) {
      memcpy(medium->image + at, medium->bytes + at, size);
    } else if (loss.writes_back) {
      memcpy(medium->bytes + at, medium->image + at, size);
      for (size_t line = at; line < at + size; line += LINE)
        medium->line_times[line / LINE] = ++medium->clock;
    }
  }
}

Content medium_crash_image(Medium *medium, bool writes_back, uint64_t *random) {
  const Loss loss = draw_loss(medium, writes_back, random);
  size_t size = random_below(random, 2) ? medium->size : file_size(medium);
  if (!medium->has_name && random_below(random, 2))
    size = 0;
  read_file(medium, medium->image, size);
  for (size_t page = 0; page < size; page += PAGE) {
    const size_t end = page + PAGE < size ? page + PAGE : size;
    if (memcmp(medium->image + page, medium->bytes + page, end - page) != 0)
      lose_part(medium, page, end, loss, random);
  }
  return (Content){medium->image, size};
}
