#include "engine/index/hash.h"

#include "engine/index/hash_segment.h"

// Where a hash leads.
typedef struct HashPlace {
  _Atomic uintptr_t *cell;
  uintptr_t content;
  unsigned depth;
} HashPlace;

static ALWAYS_INLINE Slot *entry_match(uint64_t entry, Bytes key, uint64_t hash) {
  if ((entry ^ hash) >> TAG_SHIFT != 0)
    return NULL;
  Slot *slot = entry_slot(entry);
  slot_prefetch_row(slot);
  return slot != NULL && bytes_equal(slot_key(slot), key) ? slot : NULL;
}

static size_t branch_of(uint64_t hash, unsigned depth) {
  return (hash >> (depth * HASH_FANOUT_BITS)) % HASH_FANOUT;
}

static HashPlace hash_locate(const HashTable *table, uint64_t hash) {
  HashPlace place = {(_Atomic uintptr_t *)&table->root, atomic_load(&table->root), 0};
  while (is_directory(place.content)) {
    place.cell = (_Atomic uintptr_t *)place.content + branch_of(hash, place.depth++);
    place.content = atomic_load(place.cell);
  }
  return place;
}

// The smallest capacity that `count` slots fill to half at most.
static unsigned bits_for(size_t count) {
  unsigned bits = HASH_MIN_BITS;
  while (((size_t)1 << bits) < 2 * count)
    bits++;
  return bits;
}

// 0 when memory is short.
static uintptr_t segment_create(Worker *worker, unsigned bits) {
  void *entries = heap_alloc_zeroed(&worker->cache, segment_size(bits));
  return entries == NULL ? 0 : (uintptr_t)entries | bits;
}

// For a segment that is not yet published.
static void segment_add(HashSegment segment, uint64_t entry) {
  size_t at = segment_home(segment, entry);
  while (atomic_load_explicit(&segment.entries[at], memory_order_relaxed) != ENTRY_EMPTY)
    at = (at + 1) & (segment_capacity(segment) - 1);
  atomic_init(&segment.entries[at], entry & ~(uint64_t)ENTRY_FROZEN);
  _Atomic uint64_t *word = filter_word(segment, entry);
  atomic_init(word, atomic_load_explicit(word, memory_order_relaxed) | filter_bits(entry));
}

static void cell_content_free(Worker *worker, uintptr_t content) {
  if (content == 0)
    return;
  if (!is_directory(content)) {
    const HashSegment segment = segment_in(content);
    heap_free(&worker->cache, (void *)segment.entries, segment_size(segment.bits));
    return;
  }
  _Atomic uintptr_t *cells = (_Atomic uintptr_t *)content;
  for (size_t i = 0; i < HASH_FANOUT; i++)
    cell_content_free(worker, atomic_load(&cells[i]));
  heap_free(&worker->cache, (void *)cells, HASH_FANOUT * sizeof *cells);
}

// Returns the number of slots.
static size_t segment_freeze(HashSegment segment) {
  size_t count = 0;
  for (size_t i = 0; i < segment_capacity(segment); i++) {
    // A removed entry is final already.
    if (atomic_load(&segment.entries[i]) != ENTRY_REMOVED)
      atomic_fetch_or(&segment.entries[i], ENTRY_FROZEN);
    count += entry_slot(atomic_load(&segment.entries[i])) != NULL;
  }
  return count;
}

// Fills `copy`, unless that is 0, and returns it.
static uintptr_t segment_copy(HashSegment frozen, uintptr_t copy) {
  for (size_t i = 0; copy != 0 && i < segment_capacity(frozen); i++) {
    const uint64_t entry = atomic_load(&frozen.entries[i]);
    if (entry_slot(entry) != NULL)
      segment_add(segment_in(copy), entry);
  }
  return copy;
}

static size_t entry_branch(const HashTable *table, uint64_t entry, unsigned depth) {
  return branch_of(hash_of(table, slot_key(entry_slot(entry))), depth);
}

// Spreads a frozen segment under a new directory. 0 when memory is short.
static uintptr_t segment_burst(Worker *worker, const HashTable *table, HashSegment frozen,
                               unsigned depth) {
  enum {
    LOOKAHEAD = 16
  };
  const size_t capacity = segment_capacity(frozen);
  uint16_t counts[HASH_FANOUT] = {0};
  for (size_t i = 0; i < capacity; i++) {
    __builtin_prefetch(entry_slot(atomic_load(&frozen.entries[(i + LOOKAHEAD) & (capacity - 1)])));
    const uint64_t entry = atomic_load(&frozen.entries[i]);
    if (entry_slot(entry) != NULL)
      counts[entry_branch(table, entry, depth)]++;
  }
  _Atomic uintptr_t *cells = heap_alloc_zeroed(&worker->cache, HASH_FANOUT * sizeof *cells);
  for (size_t i = 0; cells != NULL && i < HASH_FANOUT; i++) {
    const uintptr_t segment = segment_create(worker, bits_for(counts[i]));
    if (segment == 0) {
      cell_content_free(worker, (uintptr_t)cells);
      return 0;
    }
    atomic_init(&cells[i], segment);
  }
  for (size_t i = 0; cells != NULL && i < capacity; i++) {
    const uint64_t entry = atomic_load(&frozen.entries[i]);
    if (entry_slot(entry) != NULL)
      segment_add(segment_in(atomic_load(&cells[entry_branch(table, entry, depth)])), entry);
  }
  return (uintptr_t)cells;
}

static void cell_publish(Worker *worker, HashPlace place, uintptr_t fresh) {
  const HashSegment old = segment_in(place.content);
  if (atomic_compare_exchange_strong(place.cell, &place.content, fresh))
    reclaim_free_later(worker, DOMAIN_SNAPSHOT, (void *)old.entries, segment_size(old.bits));
  else
    cell_content_free(worker, fresh);
}

static NOINLINE Status segment_replace(Worker *worker, const HashTable *table, HashPlace place) {
  TRY(reclaim_reserve(worker, DOMAIN_SNAPSHOT, 1));
  const HashSegment old = segment_in(place.content);
  const unsigned bits = bits_for(segment_freeze(old) + 1);
  if (atomic_load(place.cell) != place.content)
    return STATUS_OK;
  uintptr_t fresh = 0;
  if (bits > HASH_MAX_BITS && place.depth < HASH_MAX_DEPTH)
    fresh = segment_burst(worker, table, old, place.depth);
  else if (bits <= CELL_BITS_MASK)
    fresh = segment_copy(old, segment_create(worker, bits));
  if (fresh == 0)
    return STATUS_NO_MEMORY;
  cell_publish(worker, place, fresh);
  return STATUS_OK;
}

// Allocates before it freezes, so that a lack of memory leaves the segment open to removals. If
// inserts outgrow the copy meanwhile, the next to change the segment replaces it.
static NOINLINE void segment_shrink(Worker *worker, HashPlace place) {
  const HashSegment old = segment_in(place.content);
  const unsigned bits = bits_for(segment_count(old, segment_capacity(old)) + 1);
  if (bits >= old.bits || reclaim_reserve(worker, DOMAIN_SNAPSHOT, 1) != STATUS_OK)
    return;
  const uintptr_t fresh = segment_create(worker, bits);
  if (fresh != 0 && bits_for(segment_freeze(old)) <= bits)
    cell_publish(worker, place, segment_copy(old, fresh));
  else
    cell_content_free(worker, fresh);
}

Status hash_init(Worker *worker, HashTable *table) {
  const uintptr_t segment = segment_create(worker, HASH_MIN_BITS);
  atomic_init(&table->root, segment);
  table->seed = worker->runtime->hash_seed;
  return segment == 0 ? STATUS_NO_MEMORY : STATUS_OK;
}

void hash_destroy(Worker *worker, HashTable *table) {
  cell_content_free(worker, atomic_exchange(&table->root, 0));
}

Slot *hash_find(const HashTable *table, Bytes key, uint64_t hash) {
  const HashSegment segment = segment_in(hash_locate(table, hash).content);
  const size_t mask = segment_capacity(segment) - 1;
  const size_t home = segment_home(segment, hash);
  if (!filter_admits(segment, hash))
    return NULL;
  for (size_t probe = 0; probe <= mask; probe++) {
    const uint64_t entry = atomic_load(&segment.entries[(home + probe) & mask]);
    if (entry_is_empty(entry))
      break;
    Slot *slot = entry_match(entry, key, hash);
    if (slot != NULL)
      return slot;
  }
  return NULL;
}

void hash_prefetch(const HashTable *table, uint64_t hash) {
  const HashSegment segment = segment_in(hash_locate(table, hash).content);
  __builtin_prefetch((const void *)&segment.entries[segment_home(segment, hash)]);
  __builtin_prefetch((const void *)filter_word(segment, hash));
}

void hash_prefetch_to_write(const HashTable *table, uint64_t hash) {
  const HashSegment segment = segment_in(hash_locate(table, hash).content);
  platform_prefetch_to_write((const void *)&segment.entries[segment_home(segment, hash)]);
}

void hash_prefetch_slot(const HashTable *table, uint64_t hash) {
  enum {
    PROBES = 8
  };
  const HashSegment segment = segment_in(hash_locate(table, hash).content);
  const size_t home = segment_home(segment, hash);
  for (size_t probe = 0; probe < PROBES; probe++) {
    const uint64_t entry =
        atomic_load(&segment.entries[(home + probe) & (segment_capacity(segment) - 1)]);
    if ((entry ^ hash) >> TAG_SHIFT == 0)
      __builtin_prefetch(entry_slot(entry));
    if ((entry ^ hash) >> TAG_SHIFT == 0 || entry_is_empty(entry))
      return;
  }
}

// Returns the slot that has the key, or NULL if the segment must be replaced first.
static Slot *segment_insert(HashSegment segment, Slot *slot, uint64_t hash, size_t probe_limit) {
  const size_t mask = segment_capacity(segment) - 1;
  const size_t home = segment_home(segment, hash);
  if (!filter_admits(segment, hash))
    atomic_fetch_or(filter_word(segment, hash), filter_bits(hash));
  for (size_t probe = 0; probe < probe_limit; probe++) {
    _Atomic uint64_t *place = &segment.entries[(home + probe) & mask];
    uint64_t entry = atomic_load(place);
    if (entry == ENTRY_EMPTY &&
        atomic_compare_exchange_strong(place, &entry, entry_make(slot, hash)))
      return slot;
    if (entry_is_empty(entry))
      break;
    Slot *present = entry_match(entry, slot_key(slot), hash);
    if (present != NULL)
      return present;
  }
  return NULL;
}

Status hash_insert(Worker *worker, HashTable *table, Slot *slot, uint64_t hash, Slot **present) {
  // After one replacement a long probe is accepted, since another would not shorten it.
  for (bool replaced = false;; replaced = true) {
    const HashPlace place = hash_locate(table, hash);
    const HashSegment segment = segment_in(place.content);
    const size_t capacity = segment_capacity(segment);
    const size_t limit = capacity / 2 < PROBE_LIMIT ? capacity / 2 : PROBE_LIMIT;
    *present = segment_insert(segment, slot, hash, replaced ? capacity : limit);
    if (LIKELY(*present != NULL))
      return STATUS_OK;
    TRY(segment_replace(worker, table, place));
  }
}

// Segments keep no count, which every writer would share. A new one is at least a quarter full, so
// a long stretch without a slot means that most have gone. The nearest entries are read first.
static bool segment_is_sparse(HashSegment segment, uint64_t hash) {
  const size_t home = segment_home(segment, hash);
  for (size_t i = 0; i < SPARSE_STRETCH && i < segment_capacity(segment); i++) {
    if (entry_slot(atomic_load(&segment.entries[home ^ i])) != NULL)
      return false;
  }
  return segment.bits > HASH_MIN_BITS;
}

// False if the slot's entry is frozen.
static bool segment_remove(HashSegment segment, const Slot *slot, uint64_t hash, bool *removed) {
  const size_t mask = segment_capacity(segment) - 1;
  const size_t home = segment_home(segment, hash);
  for (size_t probe = 0; probe <= mask; probe++) {
    _Atomic uint64_t *place = &segment.entries[(home + probe) & mask];
    uint64_t entry = atomic_load(place);
    if (entry_is_empty(entry))
      break;
    if (entry_slot(entry) != slot)
      continue;
    if (entry & ENTRY_FROZEN)
      return false;
    *removed = atomic_compare_exchange_strong(place, &entry, ENTRY_REMOVED);
    return *removed || entry_slot(entry) == NULL;
  }
  return true;
}

Status hash_remove(Worker *worker, HashTable *table, const Slot *slot, bool *removed) {
  const uint64_t hash = hash_of(table, slot_key(slot));
  *removed = false;
  HashPlace place = hash_locate(table, hash);
  while (!segment_remove(segment_in(place.content), slot, hash, removed)) {
    TRY(segment_replace(worker, table, place));
    place = hash_locate(table, hash);
  }
  if (*removed && UNLIKELY(segment_is_sparse(segment_in(place.content), hash)))
    segment_shrink(worker, place);
  return STATUS_OK;
}
