#include "tests/fuzz/pool_image.h"

#include <fcntl.h>
#include <unistd.h>

#include "pmem/checksum.h"
#include "pmem/recovery.h"
#include "tests/fuzz/client.h"

enum {
  EDIT_BYTES = 5,
  MOST_RECORDS = 64,
  MOST_KEY_BYTES = 64,
  MOST_VALUE_BYTES = 1024,
  IMAGE_UNITS = 3, // the metadata, the one segment, and a free unit
  METADATA_BYTES = POOL_TABLE_OFFSET + POOL_GROUP_UNITS * sizeof(SealedWord),
  SEGMENT_UNIT = 1,
  CONTINUES_PREVIOUS = 4, // beside a block's flags
};

typedef struct Entry {
  Record record; // its pointers are not used
  uint64_t receipt;
  uint32_t flags;
  uint8_t key[MOST_KEY_BYTES];
  uint8_t value[MOST_VALUE_BYTES];
} Entry;

typedef struct Entries {
  Entry entries[MOST_RECORDS];
  size_t count;
} Entries;

typedef struct Edit {
  EditKind kind;
  uint8_t subject;
  uint16_t place;
  uint8_t byte;
  Bytes text;
} Edit;

static Entries sound;
static _Alignas(POOL_BLOCK_ALIGNMENT) uint8_t image[IMAGE_UNITS * POOL_UNIT_BYTES];

static void learn_record(Record record) {
  CLIENT_REQUIRE(NULL, sound.count < MOST_RECORDS && record.key_size <= MOST_KEY_BYTES &&
                           record.value_size <= MOST_VALUE_BYTES);
  Entry *entry = &sound.entries[sound.count++];
  *entry = (Entry){.record = record, .receipt = sound.count, .flags = BLOCK_LAST};
  memcpy(entry->key, record.key, record.key_size);
  memcpy(entry->value, record.value, record.value_size);
}

void pool_image_learn(const char *path) {
  Pool pool;
  Recovery recovery = {0};
  Fault fault;
  CLIENT_REQUIRE(NULL, pool_open(&pool, path, 0, &fault));
  CLIENT_REQUIRE(NULL, recovery_scan(&pool, &recovery, &fault));
  for (size_t i = 0; i < recovery.kept; i++) {
    const BlockHeader *block = recovery.blocks[i].header;
    for (size_t offset = 0; offset < block->size;) {
      const Record record = record_at(block_records(block) + offset);
      learn_record(record);
      offset += record_size(&record);
    }
  }
  recovery_free(&recovery);
  pool_close(&pool);
}

static bool next_edit(Bytes *input, Edit *edit) {
  if (input->size < EDIT_BYTES)
    return false;
  const uint8_t *at = input->data;
  const size_t rest = input->size - EDIT_BYTES;
  *edit = (Edit){at[0] % EDIT_KIND_COUNT, at[1], load_u16(at + 2), at[4], {at + EDIT_BYTES, 0}};
  if (edit->kind == EDIT_VALUE_TEXT)
    edit->text.size = edit->byte < rest ? edit->byte : rest;
  *input = (Bytes){edit->text.data + edit->text.size, rest - edit->text.size};
  return true;
}

// A small number, or one just below the top of the type that receives it.
static uint64_t number_of(Edit edit) {
  return (uint64_t)(int64_t)(int16_t)edit.place;
}

static void edit_record(Entries *all, Edit edit) {
  Entry *entry = &all->entries[edit.subject % all->count];
  Record *record = &entry->record;
  const size_t at = edit.place % (record->value_size + 1);
  if (edit.kind == EDIT_VALUE_BYTE && at < MOST_VALUE_BYTES)
    entry->value[at] = edit.byte;
  else if (edit.kind == EDIT_VALUE_TEXT && at + edit.text.size <= MOST_VALUE_BYTES)
    bytes_copy(entry->value + at, edit.text);
  else if (edit.kind == EDIT_VALUE_SIZE)
    record->value_size = edit.place % MOST_VALUE_BYTES;
  else if (edit.kind == EDIT_KEY_BYTE)
    entry->key[edit.place % (record->key_size + 1) % MOST_KEY_BYTES] = edit.byte;
  else if (edit.kind == EDIT_KEY_SIZE)
    record->key_size = edit.place % MOST_KEY_BYTES;
  else if (edit.kind == EDIT_TABLE_ID)
    record->table_id = (uint32_t)number_of(edit);
  else if (edit.kind == EDIT_TOMBSTONE)
    record->is_tombstone = !record->is_tombstone;
  else if (edit.kind == EDIT_RECEIPT)
    entry->receipt = number_of(edit) & RECEIPT_PENDING;
  else if (edit.kind == EDIT_BLOCK_FLAGS)
    entry->flags = edit.byte;
  if (edit.kind == EDIT_DUPLICATE && all->count < MOST_RECORDS) {
    Entry *copy = &all->entries[all->count++];
    *copy = *entry;
    copy->receipt = all->count;
  }
}

// Returns the bytes that the blocks take.
static uint32_t lay_out_blocks(const Entries *all) {
  Segment segments[IMAGE_UNITS] = {[SEGMENT_UNIT].span = 1};
  const Pool pool = {.mapping.base = image, .segments = segments};
  const BlockHeader *previous = NULL;
  for (const Entry *entry = all->entries; entry < all->entries + all->count; entry++) {
    Record record = entry->record;
    BlockWriter writer;
    record.key = entry->key;
    record.value = entry->value;
    block_begin(&writer, &pool, &segments[SEGMENT_UNIT]);
    block_add(&writer, &record);
    previous = block_end(&writer, &pool, entry->receipt,
                         entry->flags & CONTINUES_PREVIOUS ? previous : NULL,
                         entry->flags & ~(uint32_t)CONTINUES_PREVIOUS);
  }
  return atomic_load(&segments[SEGMENT_UNIT].tail);
}

static void lay_out_metadata(uint32_t block_bytes) {
  Superblock *superblock = (Superblock *)(void *)image;
  SealedWord *table = (SealedWord *)(void *)(image + POOL_TABLE_OFFSET);
  *superblock = (Superblock){.magic = POOL_MAGIC, .version = POOL_FORMAT_VERSION};
  superblock->checksum = checksum_extend(0, superblock, offsetof(Superblock, checksum));
  sealed_store(&superblock->unit_count, IMAGE_UNITS);
  sealed_store(&superblock->checkpoint, 0);
  sealed_store(&superblock->flushed, 0);
  for (size_t unit = 0; unit < POOL_GROUP_UNITS; unit++)
    unit_entry_store(&table[unit], (UnitEntry){0});
  unit_entry_store(&table[SEGMENT_UNIT], (UnitEntry){.span = 1, .durable_bytes = block_bytes});
}

// Changes one byte of the value of a sealed word of the superblock, or of a unit's entry.
static void edit_sealed_word(Edit edit) {
  SealedWord *words = (SealedWord *)(void *)(image + offsetof(Superblock, unit_count));
  SealedWord *word = &words[edit.subject % 12];
  const unsigned shift = 8 * (edit.place % 7U);
  uint64_t value;
  (void)sealed_load(word, &value);
  sealed_store(word, (value & ~(UINT64_C(0xff) << shift)) | (uint64_t)edit.byte << shift);
}

void pool_image_write(const char *path, Bytes edits) {
  static Entries all;
  size_t size = sizeof image;
  Edit edit;
  all = sound;
  memset(image, 0, sizeof image);
  for (Bytes rest = edits; next_edit(&rest, &edit);)
    edit_record(&all, edit);
  const uint32_t block_bytes = lay_out_blocks(&all);
  lay_out_metadata(block_bytes);
  for (Bytes rest = edits; next_edit(&rest, &edit);) {
    if (edit.kind == EDIT_SEALED_WORD)
      edit_sealed_word(edit);
    else if (edit.kind == EDIT_RAW_BYTE && edit.subject % 2 == 0)
      image[edit.place % METADATA_BYTES] = edit.byte;
    else if (edit.kind == EDIT_RAW_BYTE)
      image[SEGMENT_UNIT * POOL_UNIT_BYTES + edit.place % (block_bytes + 1)] = edit.byte;
    else if (edit.kind == EDIT_FILE_SIZE)
      size = (size_t)(edit.subject % (2 * IMAGE_UNITS)) * POOL_UNIT_BYTES + edit.place;
  }
  const int file = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0644);
  CLIENT_REQUIRE(NULL, write(file, image, sizeof image) == (ssize_t)sizeof image);
  CLIENT_REQUIRE(NULL, ftruncate(file, (off_t)size) == 0 && close(file) == 0);
}
