#include "engine/txn/compose.h"

#include "engine/txn/scan.h"

Status compose_add_to_read_set(Txn *txn, Word *word, Loaded loaded) {
  if (!txn->active || loaded.speculative)
    return STATUS_OK;
  compose_leave_snapshot(txn);
  priority_step(txn->worker, &txn->priority);
  const McnsRead read = {word, {loaded.value, loaded.counter}, ORIGIN_WORDS};
  return read_set_add_word(txn_cache(txn), &txn->reads, read);
}

bool compose_has_read(const Txn *txn, const Word *word) {
  const McnsRead *reads = BUFFER_ITEMS(&txn->reads.words, McnsRead);
  if (!txn->reads.has_plain_words)
    return false;
  for (size_t i = BUFFER_COUNT(&txn->reads.words, McnsRead); i-- > 0;) {
    if (reads[i].word == word)
      return true;
  }
  return false;
}

static Status defer_write(Txn *txn, Word *word, Loaded now, uint64_t desired) {
  TRY(write_set_reserve(txn_cache(txn), &txn->writes));
  TRY(compose_add_to_read_set(txn, word, now));
  Write *write = write_set_find(txn_cache(txn), &txn->writes, word);
  if (write == NULL)
    write = write_set_add(&txn->writes, word, NULL, now.value);
  write_set_change(&txn->writes, write, desired);
  return STATUS_OK;
}

Status compose_cas(Txn *txn, Word *word, uint64_t expected, uint64_t desired, bool critical,
                   bool *swapped) {
  if (!txn->active || (!critical && compose_own_write(txn, word) == NULL))
    return mcns_cas(txn->worker, word, expected, desired, swapped);
  Loaded now;
  TRY(compose_load(txn, word, &now));
  *swapped = now.value == expected;
  return *swapped ? defer_write(txn, word, now, desired) : STATUS_OK;
}

static bool scanned_ranges_hold(Worker *helper, Descriptor *descriptor, uint32_t *origin) {
  return read_set_ranges_hold(helper, descriptor, buffer_bytes(&descriptor->predicate_data),
                              origin);
}

// A commit with no writes. A row that the transaction wrote counts as one that it read.
static Status describe_view(Txn *txn, Descriptor *descriptor) {
  HeapCache *cache = txn_cache(txn);
  const Write *writes = BUFFER_ITEMS(&txn->writes.entries, Write);
  descriptor->snapshot = txn->snapshot;
  descriptor->predicate = scanned_ranges_hold;
  for (size_t i = 0; i < BUFFER_COUNT(&txn->writes.entries, Write); i++) {
    const Write *write = &writes[i];
    if (write->map == NULL)
      continue;
    const McnsRead read = {write->word, {write->base, MCNS_ANY_COUNTER}, write->map->table_id};
    TRY(buffer_append(cache, &descriptor->reads, &read, sizeof read));
  }
  TRY(buffer_append(cache, &descriptor->reads, txn->reads.words.data, txn->reads.words.size));
  return buffer_assign(cache, &descriptor->predicate_data, buffer_bytes(&txn->reads.ranges));
}

Status compose_validate(Txn *txn) {
  if (!txn->reads.has_plain_words)
    return STATUS_OK;
  scan_record_open(txn);
  Descriptor *descriptor = txn->reads_lost ? NULL : mcns_acquire(txn->worker);
  if (descriptor == NULL)
    return STATUS_NO_MEMORY;
  TRY(describe_view(txn, descriptor));
  const McnsOutcome outcome = mcns_run(txn->worker, descriptor);
  mcns_finish(txn->worker, descriptor);
  return outcome.state == MCNS_COMMITTED ? STATUS_OK : txn_lose(txn, outcome.origin);
}

void *compose_alloc(Txn *txn, size_t size) {
  if (txn->active && txn_reserve_actions(txn, 1) != STATUS_OK)
    return NULL;
  void *block = heap_alloc(txn_cache(txn), size);
  if (block != NULL && txn->active)
    txn_add_action(txn, ACTION_RETIRE_ON_ABORT, (Retired){.object = block, .argument = size});
  return block;
}

Status compose_retire_now(Txn *txn, void *block, size_t size) {
  TRY(reclaim_reserve(txn->worker, DOMAIN_SNAPSHOT, 1));
  reclaim_free_later(txn->worker, DOMAIN_SNAPSHOT, block, size);
  return STATUS_OK;
}

Status compose_retire(Txn *txn, void *block, size_t size) {
  if (!txn->active)
    return compose_retire_now(txn, block, size);
  TRY(txn_reserve_actions(txn, 1));
  txn_add_action(txn, ACTION_RETIRE_ON_COMMIT, (Retired){.object = block, .argument = size});
  return STATUS_OK;
}
