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

typedef struct Slot {
  Word word; // the newest Version, or NULL
  _Atomic uint32_t references;
  uint32_t key_size;
  uint8_t key[];
} Slot;

static inline Bytes slot_key(const Slot *slot) {
  return (Bytes){slot->key, slot->key_size};
}

// A row that was never replaced mostly lies just after its slot, so both misses can overlap.
static inline void slot_prefetch_row(const Slot *slot) {
  __builtin_prefetch((const void *)((uintptr_t)slot + CACHE_LINE));
}

static inline size_t slot_size(size_t key_size) {
  return offsetof(Slot, key) + key_size;
}

#endif
