#include "engine/txn/write_set.h"

#include "engine/base/sort.h"

enum {
  LINEAR_SEARCH_LIMIT = 32,
  FIRST_INDEX_CAPACITY = 256
};

typedef struct Undo {
  uint64_t previous;
  uint32_t position;
  bool was_written;
} Undo;

// Slots that lie near each other, as those of a large UPDATE do, get cells near each other.
static size_t index_home(const WriteSet *set, const Word *word) {
  enum {
    NEAR_BYTES = 4096
  };
  const uintptr_t address = (uintptr_t)word;
  const uint64_t scattered = write_set_hash((const Word *)(address - address % NEAR_BYTES)) >> 24;
  return (scattered + address % NEAR_BYTES / sizeof *word) &
         (BUFFER_COUNT(&set->index, uint32_t) - 1);
}

// The cell that has the word's position plus one, or else the empty cell where it would go.
static uint32_t *index_probe(const WriteSet *set, const Word *word) {
  uint32_t *cells = BUFFER_ITEMS(&set->index, uint32_t);
  const Write *entries = BUFFER_ITEMS(&set->entries, Write);
  size_t at = index_home(set, word);
  while (cells[at] != 0 && entries[cells[at] - 1].word != word)
    at = (at + 1) & (BUFFER_COUNT(&set->index, uint32_t) - 1);
  return &cells[at];
}

// False when memory is short.
static bool index_catch_up(HeapCache *cache, WriteSet *set) {
  const size_t count = BUFFER_COUNT(&set->entries, Write);
  if (BUFFER_COUNT(&set->index, uint32_t) < 2 * count) {
    size_t capacity = FIRST_INDEX_CAPACITY;
    while (capacity < 4 * count)
      capacity *= 2;
    set->index.size = set->indexed = 0;
    if (buffer_reserve(cache, &set->index, capacity * sizeof(uint32_t)) != STATUS_OK)
      return false;
    memset(buffer_take(&set->index, capacity * sizeof(uint32_t)), 0, capacity * sizeof(uint32_t));
  }
  const Write *entries = BUFFER_ITEMS(&set->entries, Write);
  for (; set->indexed < count; set->indexed++)
    *index_probe(set, entries[set->indexed].word) = (uint32_t)set->indexed + 1;
  return true;
}

Write *write_set_search(HeapCache *cache, WriteSet *set, const Word *word) {
  Write *entries = BUFFER_ITEMS(&set->entries, Write);
  const size_t count = BUFFER_COUNT(&set->entries, Write);
  if (count > LINEAR_SEARCH_LIMIT && index_catch_up(cache, set)) {
    const uint32_t cell = *index_probe(set, word);
    return cell == 0 ? NULL : &entries[cell - 1];
  }
  for (size_t i = count; i-- > 0;) {
    if (entries[i].word == word)
      return &entries[i];
  }
  return NULL;
}

Status write_set_reserve(HeapCache *cache, WriteSet *set) {
  if (UNLIKELY(BUFFER_COUNT(&set->entries, Write) >= UINT32_MAX - 1))
    return STATUS_NO_MEMORY;
  TRY(buffer_reserve(cache, &set->entries, sizeof(Write)));
  return buffer_reserve(cache, &set->undo, sizeof(Undo));
}

Write *write_set_add(WriteSet *set, Word *word, Map *map, uint64_t base) {
  Write *write = buffer_take(&set->entries, sizeof *write);
  *write = (Write){.word = word,
                   .map = map,
                   .base = base,
                   .claimed = map != NULL && !version_is_row((const Version *)base)};
  write->unlinked = map != NULL && map->kind == MAP_BOTH && write->claimed;
  if (write->unlinked && set->unlinked++ == 0)
    set->first_unlinked = BUFFER_COUNT(&set->entries, Write) - 1;
  set->filter |= write_set_filter_bit(word);
  return write;
}

static void set_pending(Write *write, uint64_t pending, bool written) {
  write->pending = pending;
  write->written = written;
  write->deletes = written && write->map != NULL && !version_is_row((const Version *)pending);
}

void write_set_change(WriteSet *set, Write *write, uint64_t pending) {
  const uint32_t position = (uint32_t)(write - BUFFER_ITEMS(&set->entries, Write));
  *(Undo *)buffer_take(&set->undo, sizeof(Undo)) = (Undo){write->pending, position, write->written};
  set_pending(write, pending, true);
  write->change = ++set->changes;
}

void write_set_discard(WriteSet *set, Version *version) {
  if (version->is_lodger)
    return;
  *version_link(version) = set->discarded;
  set->discarded = version;
}

static void undo_change(WriteSet *set, Write *write, Undo undo) {
  if (write->map != NULL)
    write_set_discard(set, (Version *)write->pending);
  set_pending(write, undo.previous, undo.was_written);
}

void write_set_rewind(WriteSet *set, size_t mark) {
  while (set->undo.size > mark) {
    set->undo.size -= sizeof(Undo);
    const Undo undo = BUFFER_ITEMS(&set->undo, Undo)[BUFFER_COUNT(&set->undo, Undo)];
    undo_change(set, &BUFFER_ITEMS(&set->entries, Write)[undo.position], undo);
  }
}

void write_set_rewind_all(WriteSet *set) {
  Write *entries = BUFFER_ITEMS(&set->entries, Write);
  write_set_forget_undo(set);
  for (size_t i = 0; i < BUFFER_COUNT(&set->entries, Write); i++) {
    if (entries[i].written)
      undo_change(set, &entries[i], (Undo){0});
  }
}

void write_set_forget_undo(WriteSet *set) {
  const Undo *undos = BUFFER_ITEMS(&set->undo, Undo);
  for (size_t i = 0; i < BUFFER_COUNT(&set->undo, Undo); i++) {
    if (undos[i].was_written && BUFFER_ITEMS(&set->entries, Write)[undos[i].position].map != NULL)
      write_set_discard(set, (Version *)undos[i].previous);
  }
  set->undo.size = 0;
}

void write_set_free_discarded(HeapCache *cache, WriteSet *set) {
  while (set->discarded != NULL) {
    Version *version = set->discarded;
    set->discarded = version_older(version);
    version_free(cache, version);
  }
}

static Status list_stretches(HeapCache *cache, const WriteSet *set, Buffer *stretches) {
  enum {
    LONGEST_STRIDE = 1024,
    LEAST_MEAN_LENGTH = 16
  };
  const size_t count = BUFFER_COUNT(&set->entries, Write);
  const Write *end = BUFFER_ITEMS(&set->entries, Write) + count;
  for (const Write *next = BUFFER_ITEMS(&set->entries, Write); next < end;) {
    Stretch stretch = {(uintptr_t)next->word, next, NULL, 0};
    for (next++; next < end && (uintptr_t)next->word - (uintptr_t)next[-1].word <= LONGEST_STRIDE;)
      next++;
    stretch.end = next;
    if (BUFFER_COUNT(stretches, Stretch) >= count / LEAST_MEAN_LENGTH)
      return STATUS_ERROR;
    TRY(buffer_append(cache, stretches, &stretch, sizeof stretch));
  }
  return sort_records(cache, stretches);
}

void write_set_find_stretches(HeapCache *cache, const WriteSet *set, Buffer *stretches) {
  _Static_assert(sizeof(Stretch) == SORTED_RECORD_BYTES, "it is sorted as a record");
  if (list_stretches(cache, set, stretches) != STATUS_OK)
    stretches->size = 0;
}

void write_set_clear(HeapCache *cache, WriteSet *set) {
  write_set_forget_undo(set);
  buffer_clear(cache, &set->entries);
  buffer_clear(cache, &set->undo);
  buffer_clear(cache, &set->index);
  set->indexed = set->unlinked = 0;
  set->filter = 0;
}

void write_set_free(HeapCache *cache, WriteSet *set) {
  write_set_free_discarded(cache, set);
  buffer_free(cache, &set->entries);
  buffer_free(cache, &set->undo);
  buffer_free(cache, &set->index);
}
