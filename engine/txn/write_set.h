// A transaction's private writes, one entry a word, with the undo log that savepoints need.
#ifndef MEDLEY_TXN_WRITE_SET_H
#define MEDLEY_TXN_WRITE_SET_H

#include "engine/base/buffer.h"
#include "engine/index/map.h"

// With a map, `word` is a slot's and the values are Versions. Without one it is any CAS object.
typedef struct Write {
  Word *word;
  Map *map;
  uint64_t base;    // what the transaction found there
  uint64_t pending; // what it leaves there, if `written`
  Version *pooled;  // during a durable commit, the version that has the record; may be `pending`
  uint32_t change;  // the set's count when it was last changed
  bool written;     // false before the first change and after it is undone: then this is a read
  bool claimed;     // `base` is no row, so the transaction holds a reference on the slot
  bool deletes;     // `pending` is a tombstone
  bool unlinked;    // claimed in a hash table, and perhaps not yet in its map's skiplist
} Write;

// All zeros is empty.
typedef struct WriteSet {
  Buffer entries; // Write
  Buffer undo;
  Buffer index;    // built only when a large set is searched, which a bulk load never does
  size_t indexed;  // entries that it covers
  size_t unlinked; // entries that are so
  size_t first_unlinked;
  uint64_t filter;    // a bit for each word's hash, to turn most searches away at once
  uint32_t changes;   // counts on across transactions, and may wrap
  Version *discarded; // no longer pending, but a cursor may still be on them
} WriteSet;

static inline Slot *write_slot(const Write *write) {
  return (Slot *)write->word;
}

static inline uint64_t write_set_hash(const Word *word) {
  return (uintptr_t)word * UINT64_C(0x9e3779b97f4a7c15);
}

static inline uint64_t write_set_filter_bit(const Word *word) {
  return UINT64_C(1) << (write_set_hash(word) >> 58);
}

Write *write_set_search(HeapCache *cache, WriteSet *set, const Word *word);

// The pointer is good until the next write_set_reserve.
static inline Write *write_set_find(HeapCache *cache, WriteSet *set, const Word *word) {
  return set->filter & write_set_filter_bit(word) ? write_set_search(cache, set, word) : NULL;
}

// Whether the word was changed after the set's count stood at `changes`.
static inline bool write_set_changed_since(HeapCache *cache, WriteSet *set, const Word *word,
                                           uint32_t changes) {
  const Write *write = write_set_find(cache, set, word);
  return write != NULL && write->written && write->change - changes - 1 < set->changes - changes;
}

// Makes room for one write_set_add and one write_set_change.
Status write_set_reserve(HeapCache *cache, WriteSet *set);

Write *write_set_add(WriteSet *set, Word *word, Map *map, uint64_t base);
void write_set_change(WriteSet *set, Write *write, uint64_t pending);

static inline size_t write_set_mark(const WriteSet *set) {
  return set->undo.size;
}

// Undoes the changes made since the mark.
void write_set_rewind(WriteSet *set, size_t mark);
void write_set_rewind_all(WriteSet *set);

// Gives up the marks taken so far.
void write_set_forget_undo(WriteSet *set);

// Keeps a version until write_set_free_discarded.
void write_set_discard(WriteSet *set, Version *version);
void write_set_free_discarded(HeapCache *cache, WriteSet *set);

// Entries that follow each other in the set, and whose words do in memory.
typedef struct Stretch {
  uint64_t address; // of the first word
  const Write *first;
  const Write *end;
  uint64_t unused; // it is sorted as a record
} Stretch;

// A bulk write's words mostly come in long stretches. If so, this puts those in address order,
// which spares sorting the words. Otherwise, or if memory is short, it leaves `stretches` empty.
void write_set_find_stretches(HeapCache *cache, const WriteSet *set, Buffer *stretches);

// Empties the set. The pending versions have been handed on or discarded.
void write_set_clear(HeapCache *cache, WriteSet *set);
void write_set_free(HeapCache *cache, WriteSet *set);

#endif
