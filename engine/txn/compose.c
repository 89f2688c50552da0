#include "engine/txn/compose.h"

Status compose_load(Txn *txn, Word *word, Loaded *loaded) {
  const Write *write = write_set_find(txn_cache(txn), &txn->writes, word);
  if (txn->active && write != NULL && write->written) { // a cleanup sees the real word
    *loaded = (Loaded){.value = write->pending, .speculative = true};
    return STATUS_OK;
  }
  Pair now;
  TRY(mcns_read(txn->worker, word, MCNS_LATEST, &now));
  *loaded = (Loaded){now.value, now.counter, false};
  return STATUS_OK;
}

Status compose_add_to_read_set(Txn *txn, Word *word, Loaded loaded) {
  if (!txn->active || loaded.speculative)
    return STATUS_OK;
  txn->reads.has_plain_words = true;
  const McnsRead read = {word, {loaded.value, loaded.counter}, 0};
  return read_set_add_word(txn_cache(txn), &txn->reads, read);
}

Status compose_cas(Txn *txn, Word *word, uint64_t expected, uint64_t desired, bool critical,
                   bool *swapped) {
  Loaded now;
  TRY(compose_load(txn, word, &now));
  if (!txn->active || !(critical || now.speculative))
    return mcns_cas(txn->worker, word, expected, desired, swapped);
  *swapped = now.value == expected;
  if (!*swapped)
    return STATUS_OK;
  TRY(write_set_reserve(txn_cache(txn), &txn->writes));
  Write *write = write_set_find(txn_cache(txn), &txn->writes, word);
  if (write == NULL)
    write = write_set_add(&txn->writes, word, NULL, expected);
  // A write that was undone still read the word. If that has changed, the commit must fail.
  if (!write->written && write->base != expected)
    TRY(compose_add_to_read_set(txn, word, now));
  write_set_change(&txn->writes, write, desired);
  return STATUS_OK;
}

Status compose_add_cleanup(Txn *txn, Disposer *cleanup, void *object, uintptr_t argument) {
  Retired work = {.dispose = cleanup, .object = object, .argument = argument};
  if (!txn->active) {
    (void)cleanup(txn->worker, &work);
    return STATUS_OK;
  }
  TRY(txn_reserve_actions(txn, 1));
  txn_add_action(txn, ACTION_CALL_ON_COMMIT, work);
  return STATUS_OK;
}

void *compose_alloc(Txn *txn, size_t size) {
  if (txn->active && txn_reserve_actions(txn, 1) != STATUS_OK)
    return NULL;
  void *block = heap_alloc(txn_cache(txn), size);
  if (block != NULL && txn->active)
    txn_add_action(txn, ACTION_RETIRE_ON_ABORT, (Retired){.object = block, .argument = size});
  return block;
}

Status compose_retire(Txn *txn, void *block, size_t size) {
  if (!txn->active) {
    TRY(reclaim_reserve(txn->worker, DOMAIN_SNAPSHOT, 1));
    reclaim_free_later(txn->worker, DOMAIN_SNAPSHOT, block, size);
    return STATUS_OK;
  }
  TRY(txn_reserve_actions(txn, 1));
  txn_add_action(txn, ACTION_RETIRE_ON_COMMIT, (Retired){.object = block, .argument = size});
  return STATUS_OK;
}
