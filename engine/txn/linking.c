#include "engine/txn/linking.h"

#include "engine/index/key_batch.h"

enum {
  LINKING_SORTS_FROM = 4096
};

// Slots on their way into one skiplist.
typedef struct Linker {
  Txn *txn;
  Map *map;
  const Write *first; // the entries from here to `end` that are unlinked and in `map`
  const Write *end;
  size_t count;
  Slot *slots[4 * SKIP_WIDTH];
} Linker;

static bool awaits_linker(const Linker *linker, const Write *write) {
  return write->unlinked && write->map == linker->map;
}

static Status flush_linker(Linker *linker) {
  const size_t count = linker->count;
  linker->count = 0;
  return skiplist_insert_all(linker->txn->worker, &linker->map->list, linker->slots, count);
}

static Status feed_linker(Linker *linker, Slot *slot) {
  __builtin_prefetch(slot);
  linker->slots[linker->count++] = slot;
  const bool is_full = linker->count == sizeof linker->slots / sizeof *linker->slots;
  return is_full ? flush_linker(linker) : STATUS_OK;
}

static Status link_as_claimed(Linker *linker) {
  for (const Write *write = linker->first; write < linker->end; write++) {
    if (awaits_linker(linker, write))
      TRY(feed_linker(linker, write_slot(write)));
  }
  return flush_linker(linker);
}

static Status link_sorted(Linker *linker, Buffer *batch) {
  HeapCache *cache = txn_cache(linker->txn);
  for (const Write *write = linker->first; write < linker->end;) {
    batch->size = 0;
    for (; write < linker->end && BUFFER_COUNT(batch, BatchedKey) < KEY_BATCH_LIMIT; write++) {
      if (!awaits_linker(linker, write))
        continue;
      const BatchedKey key = {0, slot_key(write_slot(write)), (uintptr_t)write_slot(write)};
      TRY(buffer_append(cache, batch, &key, sizeof key));
    }
    TRY(key_batch_sort(cache, batch));
    for (size_t i = 0; i < BUFFER_COUNT(batch, BatchedKey); i++)
      TRY(feed_linker(linker, (Slot *)BUFFER_ITEMS(batch, BatchedKey)[i].payload));
  }
  return flush_linker(linker);
}

// By a sample of the first keys.
static bool is_worth_sorting(const Linker *linker) {
  enum {
    KEYS_PER_DESCENT = 8
  };
  const Slot *previous = write_slot(linker->first);
  size_t sampled = 0;
  size_t descents = 0;
  if (linker->txn->writes.unlinked < LINKING_SORTS_FROM)
    return false;
  for (const Write *write = linker->first; write < linker->end && sampled < LINKING_SORTS_FROM;
       write++) {
    if (!awaits_linker(linker, write))
      continue;
    descents += bytes_compare(slot_key(previous), slot_key(write_slot(write))) > 0;
    previous = write_slot(write);
    sampled++;
  }
  return descents * KEYS_PER_DESCENT > sampled;
}

static Status link_one_map(Txn *txn, Write *first, Write *end) {
  Linker linker; // its array needs no clearing
  Buffer batch = {0};
  linker.txn = txn;
  linker.map = first->map;
  linker.first = first;
  linker.end = end;
  linker.count = 0;
  const Status status =
      is_worth_sorting(&linker) ? link_sorted(&linker, &batch) : link_as_claimed(&linker);
  buffer_free(txn_cache(txn), &batch);
  TRY(status);
  for (Write *write = first; write < end; write++) {
    if (awaits_linker(&linker, write)) {
      write->unlinked = false;
      txn->writes.unlinked--;
    }
  }
  return STATUS_OK;
}

Status link_remaining_slots(Txn *txn) {
  WriteSet *set = &txn->writes;
  Write *entries = BUFFER_ITEMS(&set->entries, Write);
  for (; set->unlinked > 0; set->first_unlinked++) {
    if (entries[set->first_unlinked].unlinked)
      TRY(link_one_map(txn, entries + set->first_unlinked,
                       entries + BUFFER_COUNT(&set->entries, Write)));
  }
  return STATUS_OK;
}
