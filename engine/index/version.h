// One immutable state of a row. A slot's word points to the newest, and each to the one before.
//
// A small row's first version is a lodger: it shares its slot's block, so that one cache miss
// brings both. It is freed with the slot, which outlasts every reader of its versions. Any other
// version has a block of its own, which starts with its link to the one before.
#ifndef MEDLEY_INDEX_VERSION_H
#define MEDLEY_INDEX_VERSION_H

#include "engine/base/heap.h"
#include "engine/index/slot.h"
#include "pmem/format.h"

typedef enum VersionKind {
  VERSION_INLINE,    // the bytes follow the header
  VERSION_POOLED,    // the address of a record in the pool follows the header
  VERSION_MIRRORED,  // both: the bytes, and then the address
  VERSION_TOMBSTONE, // the row is deleted
} VersionKind;

typedef struct Version {
  _Atomic uint64_t timestamp; // first, because MCNS stamps it
  uint32_t size;              // of the row's bytes, wherever they are
  uint32_t writer : 24;       // a worker's id
  uint32_t kind : 7;
  uint32_t is_lodger : 1;
  _Alignas(8) uint8_t data[];
} Version;

static inline bool version_is_row(const Version *version) {
  return version != NULL && version->kind != VERSION_TOMBSTONE;
}

// Of a version that is no lodger. It dangles once every snapshot can see this version.
static inline Version **version_link(const Version *version) {
  return (Version **)(uintptr_t)version - 1;
}

static inline Version *version_older(const Version *version) {
  return version->is_lodger ? NULL : *version_link(version);
}

// Without the link.
static inline size_t version_footprint(VersionKind kind, size_t size) {
  const size_t mirrored = kind == VERSION_MIRRORED ? (size + 7) / 8 * 8 : 0;
  return sizeof(Version) + (kind == VERSION_INLINE      ? size
                            : kind == VERSION_TOMBSTONE ? 0
                                                        : mirrored + sizeof(uintptr_t));
}

static inline size_t version_extent(const Version *version) {
  return version_footprint((VersionKind)version->kind, version->size);
}

static inline size_t version_block_size(const Version *version) {
  return sizeof(Version *) + version_extent(version);
}

// Of a committed version.
static inline bool version_has_record(const Version *version) {
  return version != NULL && (version->kind == VERSION_POOLED || version->kind == VERSION_MIRRORED);
}

// The cleaner moves records, so this is the one field that changes after a commit.
static inline _Atomic uintptr_t *version_record(const Version *version) {
  return (_Atomic uintptr_t *)((uintptr_t)version + version_extent(version)) - 1;
}

static inline const uint8_t *version_record_address(const Version *version) {
  return (const uint8_t *)atomic_load(version_record(version));
}

static inline size_t version_record_size(const Slot *slot, const Version *version) {
  return sizeof(RecordHeader) + (size_t)slot->key_size + version->size;
}

static inline void version_leave_hint(Slot *slot, const Version *version) {
  if (version->kind == VERSION_POOLED)
    slot_set_hint(slot, version_record_address(version), version_record_size(slot, version));
  else
    slot_set_hint(slot, version, version_extent(version));
}

// What a version will be.
typedef struct VersionPlan {
  VersionKind kind;
  uint32_t size;
} VersionPlan;

enum {
  LODGER_MAX_BYTES = 56
};

static inline bool version_can_lodge(VersionPlan plan) {
  return version_footprint(plan.kind, plan.size) <= LODGER_MAX_BYTES;
}

static inline size_t lodger_offset(size_t key_size, bool has_hint) {
  return slot_size_with_hint(key_size) - (has_hint ? 0 : sizeof(uint64_t));
}

static inline Version *slot_lodger(const Slot *slot) {
  return (Version *)((uintptr_t)slot + lodger_offset(slot->key_size, slot->has_hint));
}

// Visible to every snapshot until it is stamped.
static inline void version_init(Version *version, VersionPlan plan, bool is_lodger) {
  *version = (Version){.size = plan.size, .kind = plan.kind & 3, .is_lodger = is_lodger};
}

// NULL when memory is short.
static inline Version *version_create(HeapCache *cache, VersionKind kind, uint32_t size) {
  Version **link = heap_alloc(cache, sizeof *link + version_footprint(kind, size));
  if (link == NULL)
    return NULL;
  Version *version = (Version *)(link + 1);
  *link = NULL;
  version_init(version, (VersionPlan){kind, size}, false);
  return version;
}

static inline void version_free(HeapCache *cache, Version *version) {
  if (version != NULL && !version->is_lodger)
    heap_free(cache, version_link(version), version_block_size(version));
}

// A connection always sees its own commits, even those after its snapshot: a cursor can keep its
// snapshot across them.
static inline bool version_is_visible(const Version *version, uint64_t snapshot, uint32_t reader) {
  // Relaxed: it was stamped before the CAS that put it in the word that we loaded.
  return atomic_load_explicit(&version->timestamp, memory_order_relaxed) <= snapshot ||
         version->writer == reader;
}

#endif
