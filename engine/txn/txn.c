#include "engine/txn/txn.h"

void txn_init(Txn *txn, Worker *worker, Error *error, Journal *journal) {
  *txn = (Txn){.worker = worker, .error = error, .journal = journal};
}

void txn_destroy(Txn *txn) {
  write_set_free(txn_cache(txn), &txn->writes);
  read_set_free(txn_cache(txn), &txn->reads);
  buffer_free(txn_cache(txn), &txn->actions);
}

static void take_snapshot(Txn *txn) {
  txn->snapshot = reclaim_pin(txn->worker, DOMAIN_SNAPSHOT);
  txn->pinned = true;
  txn->serial++;
}

static void drop_snapshot_if_unused(Txn *txn) {
  if (txn->holds > 0 || txn->active || !txn->pinned)
    return;
  write_set_free_discarded(txn_cache(txn), &txn->writes);
  txn->pinned = false;
  reclaim_unpin(txn->worker, DOMAIN_SNAPSHOT);
}

void txn_hold(Txn *txn) {
  txn->holds++;
  if (!txn->pinned)
    take_snapshot(txn);
}

void txn_release(Txn *txn) {
  txn->holds--;
  drop_snapshot_if_unused(txn);
}

void txn_begin(Txn *txn) {
  if (txn->active)
    return;
  txn->active = true;
  priority_begin(txn->worker, &txn->priority);
  txn->era++;
  if (txn->pinned)
    txn_renew_snapshot(txn);
  else
    take_snapshot(txn);
}

// The older pin covers any later snapshot.
void txn_renew_snapshot(Txn *txn) {
  txn->snapshot = reclaim_stamp(txn->worker, DOMAIN_SNAPSHOT) - 1;
  txn->serial++;
}

TxnView txn_swap_view(Txn *txn, TxnView view) {
  const TxnView current = {txn->snapshot, txn->era, txn->active};
  txn->snapshot = view.snapshot;
  txn->era = view.era;
  txn->active = view.active;
  txn->serial++;
  return current;
}

void txn_end(Txn *txn) {
  write_set_clear(txn_cache(txn), &txn->writes);
  read_set_clear(txn_cache(txn), &txn->reads);
  buffer_clear(txn_cache(txn), &txn->actions);
  txn->active = txn->reads_lost = false;
  txn->era++;
  txn->serial++;
  drop_snapshot_if_unused(txn);
}

Status txn_lose(Txn *txn, uint32_t origin) {
  txn->conflict_table_id = origin;
  if (origin == ORIGIN_OVERTAKEN)
    return STATUS_CONFLICT; // which the caller resolves
  worker_count(txn->worker, COUNTER_CONFLICTS);
  priority_record_loss(txn->worker, &txn->priority, origin);
  return STATUS_CONFLICT;
}

Status txn_report_damage(Txn *txn, const uint8_t *record) {
  const Log *log = txn->journal->log;
  return FAIL(txn->error, STATUS_CORRUPT,
              "medley: store '%s': the row at offset %zu is damaged; restore it from a backup",
              log->path, pool_offset(&log->pool, record));
}

static Status record_row(Txn *txn, const Map *map, Slot *slot, const Version *version) {
  if (!txn->active)
    return STATUS_OK;
  const McnsRead read = {&slot->word, {(uintptr_t)version, MCNS_ANY_COUNTER}, map->table_id};
  return read_set_add_word(txn_cache(txn), &txn->reads, read);
}

// A row's size is known only once its first line is here, so it is guessed from the one before.
static Status committed_with_prefetch(Txn *txn, const Map *map, Slot *slot,
                                      const Version **version) {
  enum {
    PREFETCHED_BYTES = 1024
  };
  uint16_t *guess = &txn->row_sizes[map->table_id % ROW_SIZE_GUESSES];
  if (slot->has_hint) {
    slot_prefetch_hinted(slot);
    return txn_committed(txn, slot, version);
  }
  if (map->stored)
    prefetch_bytes(word_load(&slot->word).value, *guess);
  TRY(txn_committed(txn, slot, version));
  if (map->stored && version_is_row(*version))
    *guess = (uint16_t)(sizeof(Version) + ((*version)->size < PREFETCHED_BYTES ? (*version)->size
                                                                               : PREFETCHED_BYTES));
  return STATUS_OK;
}

// `*recorded` is false if there is no row, and the write set does not vouch for that.
static Status read_slot(Txn *txn, Map *map, Slot *slot, Found *found, bool *recorded) {
  const Version *version = NULL;
  const bool is_own = txn_own_version(txn, slot, &version);
  if (!is_own)
    TRY(committed_with_prefetch(txn, map, slot, &version));
  *found = (Found){slot, version_is_row(version) ? version : NULL};
  *recorded = is_own || found->version != NULL;
  return !is_own && *recorded ? record_row(txn, map, slot, version) : STATUS_OK;
}

Status txn_get_slot(Txn *txn, Map *map, Slot *slot, Found *found) {
  bool recorded;
  return read_slot(txn, map, slot, found, &recorded);
}

Status txn_depend_on_older(Txn *txn, const Map *map, Slot *slot, uint64_t snapshot) {
  const Version *version = NULL;
  const TxnView current = txn_swap_view(txn, (TxnView){snapshot, txn->era, false});
  const Status status = txn_committed(txn, slot, &version);
  txn_swap_view(txn, current);
  if (status != STATUS_OK || !version_is_row(version))
    return status;
  txn->reads.has_older_rows = true;
  return record_row(txn, map, slot, version);
}

Status txn_get(Txn *txn, Map *map, Bytes key, Found *found) {
  Slot *slot = map_find(txn->worker, map, key);
  bool recorded = false;
  *found = (Found){0};
  if (slot != NULL)
    TRY(read_slot(txn, map, slot, found, &recorded));
  if (recorded || !txn->active)
    return STATUS_OK;
  // By key and not by slot: an empty slot may die, and a new one take its place.
  return read_set_add_absent_key(txn_cache(txn), &txn->reads, map, key);
}

static ALWAYS_INLINE Status claim_or_read(Txn *txn, Map *map, Bytes key, const VersionPlan *lodger,
                                          Found *found, bool *created) {
  TRY(write_set_reserve(txn_cache(txn), &txn->writes));
  const Version *base = NULL;
  Slot *slot = NULL;
  for (bool claimed = false; !claimed;) {
    base = NULL;
    TRY(map_find_or_create(txn->worker, map, key, lodger, &slot, created));
    if (*created)
      break;
    bool recorded = false;
    TRY(read_slot(txn, map, slot, found, &recorded));
    if (recorded)
      return STATUS_OK;
    TRY(txn_committed(txn, slot, &base));
    TRY(map_claim(txn->worker, map, slot, &claimed));
  }
  priority_step(txn->worker, &txn->priority);
  write_set_add(&txn->writes, &slot->word, map, (uintptr_t)base);
  *found = (Found){slot, NULL};
  return STATUS_OK;
}

Status txn_get_for_insert(Txn *txn, Map *map, Bytes key, Found *found) {
  bool created = false;
  return claim_or_read(txn, map, key, NULL, found, &created);
}

// A row that is only in the pool gets another version when it commits.
Status txn_get_for_version(Txn *txn, Map *map, Bytes key, VersionPlan plan, Found *found,
                           Version **lodger) {
  const bool lodges = version_can_lodge(plan) &&
                      (txn->journal == NULL || !map->stored || plan.kind == VERSION_MIRRORED);
  bool created = false;
  TRY(claim_or_read(txn, map, key, lodges ? &plan : NULL, found, &created));
  *lodger = created && lodges ? slot_lodger(found->slot) : NULL;
  return STATUS_OK;
}

VersionPlan txn_plan_table_row(const Txn *txn, uint32_t size, bool is_update) {
  enum {
    TINY_ROW_BYTES = 32,
    SMALL_ROW_BYTES = 1024
  };
  const Runtime *runtime = txn->worker->runtime;
  const bool mirrors = size <= (is_update ? SMALL_ROW_BYTES : TINY_ROW_BYTES) &&
                       txn->journal != NULL &&
                       atomic_load(&runtime->heap.mapped_bytes) < runtime->mirror_limit;
  return (VersionPlan){mirrors ? VERSION_MIRRORED : VERSION_INLINE, size};
}

static Status write_for(Txn *txn, Map *map, Slot *slot, Write **write) {
  WriteSet *set = &txn->writes;
  TRY(write_set_reserve(txn_cache(txn), set));
  // An insert's entry is the newest.
  const size_t count = BUFFER_COUNT(&set->entries, Write);
  *write = count == 0 ? NULL : &BUFFER_ITEMS(&set->entries, Write)[count - 1];
  if (*write == NULL || (*write)->word != &slot->word)
    *write = write_set_find(txn_cache(txn), set, &slot->word);
  if (*write != NULL)
    return STATUS_OK;
  const Version *base = NULL;
  TRY(txn_committed(txn, slot, &base));
  platform_prefetch_to_write(slot); // from the cores that have read it, in time for the commit
  read_set_drop_newest(&txn->reads, &slot->word);
  priority_step(txn->worker, &txn->priority);
  *write = write_set_add(set, &slot->word, map, (uintptr_t)base);
  return STATUS_OK;
}

Status txn_put(Txn *txn, Map *map, Slot *slot, Version *version) {
  Write *write = NULL;
  const Status status = version == NULL ? STATUS_NO_MEMORY : write_for(txn, map, slot, &write);
  if (UNLIKELY(status != STATUS_OK)) {
    version_free(txn_cache(txn), version);
    return status;
  }
  if (write->base != 0) // a lodger's slot is new, and so was empty
    *version_link(version) = (Version *)write->base;
  version->writer = txn->worker->id & WORKER_LIMIT;
  write_set_change(&txn->writes, write, (uintptr_t)version);
  return STATUS_OK;
}

Status txn_put_bytes(Txn *txn, Map *map, Slot *slot, Bytes bytes) {
  Version *version = txn_new_row(txn, (uint32_t)bytes.size);
  if (version != NULL)
    bytes_copy(version->data, bytes);
  return txn_put(txn, map, slot, version);
}

Status txn_delete(Txn *txn, Map *map, Slot *slot) {
  return txn_put(txn, map, slot, version_create(txn_cache(txn), VERSION_TOMBSTONE, 0));
}

Status txn_reserve_actions(Txn *txn, size_t count) {
  TRY(buffer_reserve(txn_cache(txn), &txn->actions, count * sizeof(Action)));
  return reclaim_promise(txn->worker, DOMAIN_SNAPSHOT, count);
}

void txn_add_action(Txn *txn, ActionKind kind, Retired work) {
  *(Action *)buffer_take(&txn->actions, sizeof(Action)) = (Action){work, kind, false};
}

void txn_rewind(Txn *txn, TxnMark mark) {
  write_set_rewind(&txn->writes, mark.undo);
  Action *actions = BUFFER_ITEMS(&txn->actions, Action);
  for (size_t i = mark.actions / sizeof(Action); i < BUFFER_COUNT(&txn->actions, Action); i++)
    actions[i].undone = true;
  txn->serial++;
}

void txn_rewind_all(Txn *txn) {
  write_set_rewind_all(&txn->writes);
  txn_rewind(txn, (TxnMark){0});
}

void txn_forget_marks(Txn *txn) {
  write_set_forget_undo(&txn->writes);
  if (txn->holds == 0)
    write_set_free_discarded(txn_cache(txn), &txn->writes);
}
