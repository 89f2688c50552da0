// A slot is a key and the one critical word that holds its row. Indexes map keys to slots.
//
// Linking or unlinking a slot that shows no row changes nothing that a transaction can observe, so
// those CASes are benign: only the slot's word joins the MCNS, and two indexes can share the slot.
//
// `references` counts the transactions that mean to insert here, and the inserted rows that some
// snapshot may still see. At zero the slot is dead for good: nobody can revive it while it is
// being unlinked, and the next insert of the key makes a new slot.
#ifndef MEDLEY_INDEX_SLOT_H
#define MEDLEY_INDEX_SLOT_H

#include "engine/base/bytes.h"
#include "engine/base/word.h"

enum {
  SLOT_MAX_KEY_BYTES = (1 << 30) - 1
};

typedef struct Slot {
  Word word; // the newest Version, or NULL
  _Atomic uint32_t references;
  uint32_t key_size : 30;
  uint32_t has_hint : 1;
  uint32_t has_lodger : 1; // see version.h
  uint8_t key[];
} Slot;

static inline Bytes slot_key(const Slot *slot) {
  return (Bytes){slot->key, slot->key_size};
}

// A row that was never replaced mostly lies just after its slot, so both misses can overlap.
static inline void slot_prefetch_row(const Slot *slot) {
  __builtin_prefetch((const void *)((uintptr_t)slot + CACHE_LINE - 1));
}

static inline size_t slot_size(size_t key_size) {
  return offsetof(Slot, key) + key_size;
}

// A row in the pool is one miss further than its version. So there a hint follows the key, which
// says where the row last was and lets both be fetched at once. It is never relied on, hence
// relaxed.
enum {
  SLOT_HINT_SIZE_SHIFT = 48
};

static inline size_t slot_size_with_hint(size_t key_size) {
  return (slot_size(key_size) + 7) / 8 * 8 + sizeof(uint64_t);
}

static inline _Atomic uint64_t *slot_hint(const Slot *slot) {
  return (_Atomic uint64_t *)((uintptr_t)slot + slot_size_with_hint(slot->key_size)) - 1;
}

static inline void slot_set_hint(Slot *slot, const void *row, size_t size) {
  enum {
    HINTED_BYTES = 1024
  };
  const uint64_t hinted = size < HINTED_BYTES ? size : HINTED_BYTES;
  if (slot->has_hint)
    atomic_store_explicit(slot_hint(slot), hinted << SLOT_HINT_SIZE_SHIFT | (uintptr_t)row,
                          memory_order_relaxed);
}

static inline void prefetch_bytes(uintptr_t start, size_t size) {
  for (uintptr_t line = start - start % CACHE_LINE; line < start + size; line += CACHE_LINE)
    __builtin_prefetch((const void *)line);
}

static inline void slot_prefetch_hinted(const Slot *slot) {
  const uint64_t hint = atomic_load_explicit(slot_hint(slot), memory_order_relaxed);
  prefetch_bytes(hint % (UINT64_C(1) << SLOT_HINT_SIZE_SHIFT), hint >> SLOT_HINT_SIZE_SHIFT);
}

#endif
