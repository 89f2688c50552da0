#include "engine/txn/commit.h"

#include "engine/log/label.h"
#include "engine/txn/linking.h"
#include "engine/txn/scan.h"

// Not a table: the commit must give way to a connection with priority.
#define ORIGIN_PRIORITY UINT32_MAX

// Whether the entry changes what its word shows. A row inserted and deleted again does not.
static bool write_has_effect(const Write *write) {
  return write->written && !(write->claimed && write->deletes);
}

static bool write_has_stand_in(const Write *write) {
  return write->pooled != NULL && (uintptr_t)write->pooled != write->pending;
}

static uint32_t write_origin(const Write *write) {
  return write->map == NULL ? ORIGIN_WORDS : write->map->table_id;
}

// The descriptor's data is the tables that it writes, then its ranges.
static bool predicates_hold(Worker *helper, Descriptor *descriptor, uint32_t *origin) {
  const Buffer *data = &descriptor->predicate_data;
  *origin = ORIGIN_PRIORITY;
  if (priority_blocks(helper->runtime, descriptor->owner, load_u64(data->data)))
    return false;
  const Bytes ranges = {data->data + sizeof(uint64_t), data->size - sizeof(uint64_t)};
  return read_set_ranges_hold(helper, descriptor, ranges, origin);
}

typedef struct WriteSummary {
  size_t effective;
  uint64_t tables;
  const Write *overtaken; // one whose word has changed already
} WriteSummary;

static WriteSummary summarize_writes(const Txn *txn) {
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  WriteSummary summary = {0};
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    if (!write_has_effect(&writes[i]))
      continue;
    summary.effective++;
    summary.tables |= priority_table_bit(write_origin(&writes[i]));
    if (txn->journal == NULL)
      continue; // only a durable commit has work to spare by losing early
    const Pair now = word_load(writes[i].word);
    if ((now.counter & 1) == 0 && now.value != writes[i].base)
      summary.overtaken = &writes[i];
  }
  return summary;
}

// Appends the row to the pool, and makes the version that will point to it.
static Status store_write(Txn *txn, Write *write) {
  Version *pending = (Version *)write->pending;
  const Slot *slot = write_slot(write);
  const bool is_row = version_is_row(pending);
  const Record record = {write->map->table_id, slot->key_size, pending->size, !is_row, slot->key,
                         pending->data};
  const uint8_t *address = NULL;
  TRY(journal_add(txn->journal, &record, &address, txn->error));
  if (!is_row)
    return STATUS_OK;
  write->pooled = pending->kind == VERSION_MIRRORED
                      ? pending
                      : version_create(txn_cache(txn), VERSION_POOLED, pending->size);
  if (write->pooled == NULL)
    return STATUS_NO_MEMORY;
  if (write->pooled != pending) {
    *version_link(write->pooled) = version_older(pending);
    write->pooled->writer = pending->writer;
  }
  atomic_init(version_record(write->pooled), (uintptr_t)address);
  return STATUS_OK;
}

static void note_dead(const Txn *txn, const Write *write, const Version *version) {
  journal_note_dead(txn->journal, version_record_address(version),
                    version_record_size(write_slot(write), version));
}

static Status store_writes(Txn *txn, bool two_phase) {
  Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  // The snapshot is read again only by a cursor, or after a first phase is taken back.
  txn->journal->parked = txn->holds == 0 && !two_phase ? &txn->worker->parked : NULL;
  TRY(log_check_writable(txn->journal->log, txn->error));
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    if (writes[i].map != NULL && writes[i].map->stored && write_has_effect(&writes[i]))
      TRY(store_write(txn, &writes[i]));
  }
  journal_finish(txn->journal);
  return STATUS_OK;
}

// No helper reads a version of a descriptor that did not commit, so they can go at once.
static void unstore_writes(Txn *txn) {
  Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  if (txn->journal == NULL)
    return;
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    if (writes[i].pooled != NULL)
      note_dead(txn, &writes[i], writes[i].pooled);
    if (write_has_stand_in(&writes[i]))
      version_free(txn_cache(txn), writes[i].pooled);
    writes[i].pooled = NULL;
  }
  journal_cancel(txn->journal);
}

static void describe_stretch(Descriptor *descriptor, const Write *first, const Write *end) {
  for (const Write *write = first; write < end; write++) {
    const uint64_t desired = write->pooled != NULL ? (uintptr_t)write->pooled : write->pending;
    descriptor->only_versions &= write->map != NULL;
    if (write_has_effect(write))
      *(McnsWrite *)buffer_take(&descriptor->writes, sizeof(McnsWrite)) =
          (McnsWrite){write->word, write->base, desired, write_origin(write), write->map != NULL};
    else
      *(McnsRead *)buffer_take(&descriptor->reads, sizeof(McnsRead)) =
          (McnsRead){write->word, {write->base, MCNS_ANY_COUNTER}, write_origin(write)};
  }
}

static Status describe_writes(Txn *txn, Descriptor *descriptor, size_t effective) {
  enum {
    BULK_WRITES = 1024
  };
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  const size_t count = BUFFER_COUNT(&txn->writes.entries, Write);
  Buffer stretches = {0};
  TRY(buffer_reserve(txn_cache(txn), &descriptor->writes, effective * sizeof(McnsWrite)));
  TRY(buffer_reserve(txn_cache(txn), &descriptor->reads, (count - effective) * sizeof(McnsRead)));
  if (count >= BULK_WRITES)
    write_set_find_stretches(txn_cache(txn), &txn->writes, &stretches);
  for (size_t i = 0; i < BUFFER_COUNT(&stretches, Stretch); i++)
    describe_stretch(descriptor, BUFFER_ITEMS(&stretches, Stretch)[i].first,
                     BUFFER_ITEMS(&stretches, Stretch)[i].end);
  if (stretches.size == 0 && count > 0)
    describe_stretch(descriptor, writes, writes + count);
  buffer_free(txn_cache(txn), &stretches);
  return mcns_seal(txn->worker, descriptor);
}

static Status describe(Txn *txn, Descriptor *descriptor, const WriteSummary *summary) {
  HeapCache *cache = txn_cache(txn);
  const ReadSet *reads = &txn->reads;
  descriptor->snapshot = txn->snapshot;
  descriptor->only_versions = !reads->has_plain_words && !reads->has_older_rows;
  descriptor->predicate = predicates_hold;
  if (txn->journal != NULL && txn->journal->last_block != NULL) {
    descriptor->commit_hook = label_commit;
    descriptor->hook_context = txn->journal->log;
    descriptor->hook_subject = txn->journal->last_block;
  }
  TRY(describe_writes(txn, descriptor, summary->effective));
  TRY(buffer_append(cache, &descriptor->reads, reads->words.data, reads->words.size));
  TRY(buffer_append(cache, &descriptor->predicate_data, &summary->tables, sizeof(uint64_t)));
  TRY(buffer_append(cache, &descriptor->predicate_data, reads->ranges.data, reads->ranges.size));
  return buffer_append(cache, &descriptor->predicate_data, reads->tails.data, reads->tails.size);
}

static Status run_mcns(Txn *txn, const WriteSummary *summary, bool two_phase) {
  for (;;) {
    platform_prefetch_to_write(&txn->worker->runtime->domains[DOMAIN_SNAPSHOT]); // its clock
    priority_give_way(txn->worker, summary->tables);
    Descriptor *descriptor = mcns_acquire(txn->worker);
    if (descriptor == NULL)
      return STATUS_NO_MEMORY;
    descriptor->two_phase = two_phase;
    TRY(describe(txn, descriptor, summary));
    const McnsOutcome outcome = mcns_run(txn->worker, descriptor);
    if (LIKELY(outcome.state != MCNS_ABORTED)) {
      txn->decided = descriptor;
      return STATUS_OK;
    }
    mcns_finish(txn->worker, descriptor);
    if (outcome.origin != ORIGIN_PRIORITY)
      return txn_lose(txn, outcome.origin);
  }
}

// Each write may retire its old version, and a deletion also its row's reference.
static Status reserve_retirements(Txn *txn) {
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  size_t count = 0;
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    if (writes[i].map != NULL && writes[i].written && writes[i].base != 0)
      count += writes[i].deletes ? 2 : 1;
  }
  return reclaim_promise(txn->worker, DOMAIN_SNAPSHOT, count);
}

Status commit_decide(Txn *txn, bool two_phase) {
  commit_unprepare(txn);
  const WriteSummary summary = summarize_writes(txn);
  if (summary.effective == 0 && !txn->reads.has_plain_words)
    return STATUS_OK;
  if (summary.overtaken != NULL)
    return txn_lose(txn, write_origin(summary.overtaken));
  scan_record_open(txn);
  if (txn->reads_lost)
    return STATUS_NO_MEMORY;
  priority_renew(txn->worker, &txn->priority, summary.effective);
  TRY(link_claimed_slots(txn));
  TRY(reserve_retirements(txn));
  Status status = txn->journal == NULL ? STATUS_OK : store_writes(txn, two_phase);
  if (status == STATUS_OK)
    status = run_mcns(txn, &summary, two_phase);
  if (status != STATUS_OK)
    unstore_writes(txn);
  return status;
}

// `timestamp` is 0 unless the write was committed.
static void settle_write(Txn *txn, const Write *write, uint64_t timestamp) {
  Worker *worker = txn->worker;
  Version *base = (Version *)write->base;
  Version *pending = (Version *)write->pending;
  const bool applied = timestamp != 0 && write_has_effect(write);
  if (write->written && (!applied || write_has_stand_in(write)))
    write_set_discard(&txn->writes, pending);
  if (applied && write->pooled != NULL)
    version_leave_hint(write_slot(write), write->pooled);
  if (!applied || base == NULL)
    return;
  if (version_has_record(base))
    note_dead(txn, write, base);
  if (!base->is_lodger)
    reclaim_retire(worker, DOMAIN_SNAPSHOT,
                   (Retired){NULL, version_link(base), version_block_size(base), timestamp});
  if (write->deletes)
    map_release_later(worker, write->map, write_slot(write), timestamp);
}

// Had an insert been applied, its claim would now be the row's reference.
static void release_claims(Txn *txn, bool applied) {
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    const Write *write = &writes[i];
    if (write->claimed && !(applied && write_has_effect(write)))
      map_release(txn->worker, write->map, write_slot(write));
  }
}

static bool action_applies(const Action *action, bool committed) {
  const bool on_commit =
      action->kind == ACTION_RETIRE_ON_COMMIT || action->kind == ACTION_CALL_ON_COMMIT;
  return on_commit == (committed && !action->undone);
}

static bool action_is_call(const Action *action) {
  return action->kind == ACTION_CALL_ON_COMMIT || action->kind == ACTION_CALL_ON_ABORT;
}

// Calls come first, since a cleanup may be what unlinks a block that is then retired. Those for an
// abort are inverses, and so run last to first.
static void run_actions(Txn *txn, bool committed) {
  Action *actions = BUFFER_ITEMS(&txn->actions, Action);
  const size_t count = BUFFER_COUNT(&txn->actions, Action);
  for (size_t i = count; i-- > 0;) {
    if (actions[i].kind == ACTION_CALL_ON_ABORT && action_applies(&actions[i], committed))
      (void)actions[i].work.dispose(txn->worker, &actions[i].work);
  }
  for (size_t i = 0; i < count; i++) {
    if (actions[i].kind == ACTION_CALL_ON_COMMIT && action_applies(&actions[i], committed))
      (void)actions[i].work.dispose(txn->worker, &actions[i].work);
  }
  for (size_t i = 0; i < count; i++) {
    if (action_is_call(&actions[i]) || !action_applies(&actions[i], committed))
      continue;
    actions[i].work.stamp = reclaim_stamp(txn->worker, DOMAIN_SNAPSHOT);
    reclaim_retire(txn->worker, DOMAIN_SNAPSHOT, actions[i].work);
  }
}

static void conclude(Txn *txn, bool committed, uint64_t timestamp) {
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  txn->active = false;
  txn->holds++; // a cleanup may take and release a hold of its own
  if (UNLIKELY(txn->epilogue.run != NULL))
    txn->epilogue.run(txn->epilogue.context, committed);
  txn->epilogue.run = NULL;
  run_actions(txn, committed);
  txn->holds--;
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    if (writes[i].map != NULL)
      settle_write(txn, &writes[i], timestamp);
  }
  reclaim_redeem(txn->worker, DOMAIN_SNAPSHOT);
  release_claims(txn, timestamp != 0);
  scan_forget_open(txn);
  txn_end(txn);
}

bool commit_finish(Txn *txn) {
  Descriptor *descriptor = txn->decided;
  uint64_t timestamp = 0;
  bool stored = false;
  if (descriptor != NULL) {
    if (descriptor->two_phase)
      mcns_decide(descriptor, true);
    timestamp = atomic_load(&descriptor->timestamp);
    stored = descriptor->commit_hook != NULL;
    mcns_finish(txn->worker, descriptor);
    txn->decided = NULL;
    if (stored)
      txn->journal->last_block = NULL;
    worker_count(txn->worker, COUNTER_COMMITS);
    if (txn->holds > 0) // what is read next must include this commit, and so all before it
      txn_renew_snapshot(txn);
  }
  priority_reset(txn->worker, &txn->priority);
  conclude(txn, true, timestamp);
  return stored;
}

void commit_unprepare(Txn *txn) {
  if (LIKELY(txn->decided == NULL))
    return;
  mcns_decide(txn->decided, false);
  mcns_finish(txn->worker, txn->decided);
  txn->decided = NULL;
  unstore_writes(txn);
}

void commit_abort(Txn *txn) {
  if (!txn->active)
    return;
  commit_unprepare(txn);
  conclude(txn, false, 0);
  priority_note_abort(txn->worker, &txn->priority);
}
