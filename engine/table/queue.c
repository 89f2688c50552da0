#include "engine/table/queue.h"

#include "engine/table/catalog.h"
#include "engine/table/modify.h"
#include "engine/table/rowid.h"
#include "engine/txn/commit.h"

// A row that the transaction has added to a queue. Its map is NULL once it has a ticket.
typedef struct Enqueued {
  Map *map;
  Slot *slot;
} Enqueued;

// A row that is moved gets a new entry, so the write set has them in the order of their inserts.
static Status list_enqueued(Access *access, Buffer *rows) {
  const WriteSet *set = &access->txn.writes;
  rows->size = 0;
  for (size_t i = 0; i < BUFFER_COUNT(&set->entries, Write); i++) {
    const Write *write = &BUFFER_ITEMS(&set->entries, Write)[i];
    const Enqueued row = {write->map, write_slot(write)};
    if (write->claimed && write->written && !write->deletes && row.map->kind == MAP_QUEUE)
      TRY(buffer_append(access_cache(access), rows, &row, sizeof row));
  }
  return STATUS_OK;
}

static Status move_to_ticket(Access *access, const Table *table, Slot *slot, int64_t ticket) {
  FollowedRow *followed = &access->queues.followed;
  Map *map = table_primary(table)->map;
  Found found;
  Row row;
  TRY(txn_get_slot(&access->txn, map, slot, &found));
  TRY(row_open(access, found, &row));
  const int64_t rowid = table_column(table, row.bytes, table->rowid_column).integer;
  if (rowid == followed->temporary || (rowid == followed->rowid && map == followed->map))
    *followed = (FollowedRow){followed->temporary, ticket, map};
  return table_move_row(access, table, row, ticket);
}

static Status forbid_overtaking(Access *access, Map *map, int64_t first_ticket) {
  TRY(rowid_key(access, first_ticket, &access->key));
  TRY(rowid_key(access, ROWID_FIRST_TEMPORARY, &access->other_key));
  return read_set_add_tail(access_cache(access), &access->txn.reads, map,
                           buffer_bytes(&access->key), buffer_bytes(&access->other_key));
}

// Numbers the rows that are in the same queue as the first.
static Status number_queue(Access *access, Enqueued *rows, const Enqueued *end) {
  Map *map = rows->map;
  const Table *table = NULL;
  int64_t count = 0;
  for (const Enqueued *row = rows; row < end; row++)
    count += row->map == map;
  TRY(catalog_find_by_id(access, map->table_id, &table));
  const int64_t last_drawn = atomic_fetch_add(&map->highest_rowid, count);
  if (last_drawn < 0 || last_drawn >= ROWID_FIRST_TEMPORARY - count)
    return FAIL(access->txn.error, STATUS_FULL,
                "medley: a queue has used all its rowids; move its rows to a new one");
  int64_t ticket = last_drawn + 1;
  if (table != NULL) // or else this transaction has dropped it
    TRY(forbid_overtaking(access, map, ticket));
  for (Enqueued *row = rows; row < end; row++) {
    if (row->map != map)
      continue;
    if (table != NULL)
      TRY(move_to_ticket(access, table, row->slot, ticket++));
    row->map = NULL;
  }
  return STATUS_OK;
}

static Status number_all(Access *access, uint64_t *tables) {
  Buffer *list = &access->queues.enqueued;
  TRY(list_enqueued(access, list));
  priority_renew(access->txn.worker, &access->txn.priority, BUFFER_COUNT(list, Enqueued));
  access->txn.reads.tails.size = 0;
  const Enqueued *end = BUFFER_ITEMS(list, Enqueued) + BUFFER_COUNT(list, Enqueued);
  for (Enqueued *row = BUFFER_ITEMS(list, Enqueued); row < end; row++) {
    if (row->map == NULL)
      continue;
    *tables |= priority_table_bit(row->map->table_id);
    TRY(number_queue(access, row, end));
  }
  buffer_clear(access_cache(access), list);
  return STATUS_OK;
}

// A long commit would be overtaken for ever, but for priority.
Status queue_decide(Access *access, bool two_phase) {
  Txn *txn = &access->txn;
  if (LIKELY(access->queues.era != txn->era))
    return commit_decide(txn, two_phase);
  commit_unprepare(txn);
  for (;;) {
    uint64_t tables = 0;
    TRY(number_all(access, &tables));
    const Status status = commit_decide(txn, two_phase);
    if (status != STATUS_CONFLICT || txn->conflict_table_id != ORIGIN_OVERTAKEN)
      return status;
    priority_insist(txn->worker, &txn->priority, tables);
  }
}

// The last slot whose row was deleted, of those before the first that shows a row; or NULL.
static Status find_last_consumed(Txn *txn, Map *rows, Gap from, const Slot **consumed) {
  for (SlotBatch batch;; from = (Gap){slot_key(batch.slots[batch.count - 1]), GAP_AFTER}) {
    skiplist_fetch(txn->worker, &rows->list, from, (Gap){.side = GAP_END}, false, &batch);
    for (uint32_t i = 0; i < batch.count; i++) {
      const Version *version = NULL;
      TRY(txn_committed(txn, batch.slots[i], &version));
      if (version == NULL)
        continue;
      // A connection's own deletion shows in snapshots from before it, too.
      if (version_is_row(version) || atomic_load(&version->timestamp) > txn->snapshot)
        return STATUS_OK;
      *consumed = batch.slots[i];
    }
    if (batch.last)
      return STATUS_OK;
  }
}

Status queue_skip_consumed(Access *access, Map *rows, Buffer *low) {
  Txn *txn = &access->txn;
  QueueHead *head = &access->queues.heads[rows->table_id % QUEUE_HEADS];
  const Slot *consumed = NULL;
  if (head->table_id != rows->table_id)
    *head = (QueueHead){.table_id = rows->table_id};
  if (txn->snapshot < head->snapshot)
    return STATUS_OK;
  TRY(find_last_consumed(txn, rows, (Gap){{head->key, head->key_size}, GAP_BEFORE}, &consumed));
  if (consumed != NULL && consumed->key_size < sizeof head->key) {
    head->snapshot = txn->snapshot;
    head->key_size = consumed->key_size + 1U;
    bytes_copy(head->key, slot_key(consumed));
    head->key[consumed->key_size] = KEY_AFTER_ALL;
  }
  const Bytes start = {head->key, head->key_size};
  return bytes_compare(buffer_bytes(low), start) < 0 ? buffer_assign(txn_cache(txn), low, start)
                                                     : STATUS_OK;
}

void queue_follow(Access *access, int64_t rowid) {
  if (rowid >= ROWID_FIRST_TEMPORARY && rowid != access->queues.followed.temporary)
    access->queues.followed = (FollowedRow){rowid, rowid, NULL};
}
