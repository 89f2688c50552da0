// What a transaction has read, kept so that its commit can show that none of it changed.
//
// A row that was found is validated by its slot's word. A key that was absent and a range that was
// scanned are validated by looking again: every slot there must still show only what the snapshot
// saw. That catches phantoms, because a writer links its slot before it takes its timestamp, and a
// slot stays linked while any snapshot could tell the difference. No word stands for a gap, so
// inserts of different keys never conflict.
#ifndef MEDLEY_TXN_READ_SET_H
#define MEDLEY_TXN_READ_SET_H

#include "engine/index/map.h"
#include "engine/sync/mcns.h"

// Not a table: a row with a later ticket in a queue has committed first.
#define ORIGIN_OVERTAKEN (UINT32_MAX - 1)

// Not a table: a plain word (see compose.h).
#define ORIGIN_WORDS (UINT32_MAX - 2)

// All zeros is empty.
typedef struct ReadSet {
  Buffer words;  // McnsRead
  Buffer ranges; // a header and its two keys, repeated
  Buffer tails;  // likewise, for the ranges that fail as ORIGIN_OVERTAKEN
  size_t newest_range;
  bool has_plain_words; // words that can change without a commit
  bool has_older_rows;  // rows as an earlier snapshot than the transaction's showed them
} ReadSet;

Status read_set_make_room(HeapCache *cache, ReadSet *set);

static inline Status read_set_add_word(HeapCache *cache, ReadSet *set, McnsRead read) {
  if (UNLIKELY(set->words.capacity - set->words.size < sizeof read))
    TRY(read_set_make_room(cache, set));
  *(McnsRead *)buffer_take(&set->words, sizeof read) = read;
  return STATUS_OK;
}

// The row that was just read is now written, and installing will validate it.
static inline void read_set_drop_newest(ReadSet *set, const Word *word) {
  if (UNLIKELY(set->has_older_rows))
    return; // it may have been read at another time
  const size_t count = BUFFER_COUNT(&set->words, McnsRead);
  if (count > 0 && BUFFER_ITEMS(&set->words, McnsRead)[count - 1].word == word)
    set->words.size -= sizeof(McnsRead);
}

Status read_set_add_absent_key(HeapCache *cache, ReadSet *set, Map *map, Bytes key);

// In a map that is not ordered, any range stands for the whole map.
Status read_set_add_range(HeapCache *cache, ReadSet *set, Map *map, Gap low, Gap high);

// The keys after `low` and before `high`.
Status read_set_add_tail(HeapCache *cache, ReadSet *set, Map *map, Bytes low, Bytes high);

// Validates a copy of `ranges` and `tails` for an InProg descriptor. On failure sets `*origin`.
bool read_set_ranges_hold(Worker *helper, const Descriptor *descriptor, Bytes ranges,
                          uint32_t *origin);

void read_set_clear(HeapCache *cache, ReadSet *set);
void read_set_free(HeapCache *cache, ReadSet *set);

#endif
