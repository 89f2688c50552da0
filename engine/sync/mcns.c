#include "engine/sync/mcns.h"

#include "engine/base/sort.h"

// The owner usually finishes within this many turns, which is cheaper than repeating its work.
#ifndef MCNS_PATIENCE
#define MCNS_PATIENCE 32
#endif

#define PREPARED_WAIT (2 * SECOND)
#define PREPARED_POLL (50 * MICROSECOND)

static McnsState state_of(const Descriptor *descriptor) {
  return (McnsState)(uint32_t)atomic_load(&descriptor->state);
}

static void change_state(Descriptor *descriptor, McnsState from, McnsState to, uint32_t origin) {
  uint64_t expected = from;
  atomic_compare_exchange_strong(&descriptor->state, &expected, (uint64_t)origin << 32 | to);
}

// The descriptor's timestamp, which the first to ask draws from the clock.
static uint64_t timestamp_of(Worker *worker, Descriptor *descriptor) {
  uint64_t time = atomic_load(&descriptor->timestamp);
  if (time != 0)
    return time;
  const uint64_t tick = reclaim_tick(worker->runtime, DOMAIN_SNAPSHOT);
  return atomic_compare_exchange_strong(&descriptor->timestamp, &time, tick) ? tick : time;
}

static const McnsWrite *find_write(const Descriptor *descriptor, const Word *word) {
  const McnsWrite *low = BUFFER_ITEMS(&descriptor->writes, McnsWrite);
  for (size_t count = BUFFER_COUNT(&descriptor->writes, McnsWrite); count > 1; count -= count / 2) {
    if ((uintptr_t)low[count / 2].word <= (uintptr_t)word)
      low += count / 2;
  }
  return low;
}

static void release_loan(Descriptor *descriptor) {
  atomic_fetch_sub(&descriptor->loan.holders, 1);
}

// Holds the descriptor that was `seen` in the word, or returns NULL if it has left.
static Descriptor *hold_installed(const Word *word, Pair seen) {
  for (int turn = 0; turn < MCNS_PATIENCE; turn++) {
    platform_relax();
    if (word_load(word).counter != seen.counter)
      return NULL;
  }
  Descriptor *descriptor = (Descriptor *)seen.value;
  atomic_fetch_add(&descriptor->loan.holders, 1);
  if (word_load(word).counter == seen.counter)
    return descriptor;
  release_loan(descriptor);
  return NULL;
}

static void run_commit_hook(const Descriptor *descriptor) {
  if (descriptor->commit_hook != NULL)
    descriptor->commit_hook(descriptor->hook_context, descriptor->hook_subject);
}

static void uninstall(const Descriptor *descriptor, const McnsWrite *write, bool committed) {
  const Pair seen = word_load(write->word);
  if ((seen.counter & 1) == 0 || seen.value != (uintptr_t)descriptor)
    return;
  // Relaxed: the CAS below publishes it, and every helper stores the same timestamp.
  if (committed && write->stamped)
    atomic_store_explicit((_Atomic uint64_t *)write->desired, atomic_load(&descriptor->timestamp),
                          memory_order_relaxed);
  const uint64_t value = committed ? write->desired : write->expected;
  word_cas(write->word, seen, (Pair){value, seen.counter + 1});
}

static bool await_decision(const Descriptor *descriptor) {
  const uint64_t start = platform_now();
  for (uint64_t polls = 0; state_of(descriptor) == MCNS_PREPARED; polls++) {
    if (polls > PREPARED_WAIT / PREPARED_POLL || platform_now() - start > PREPARED_WAIT)
      return false;
    platform_sleep(PREPARED_POLL);
  }
  return true;
}

static void advance(Worker *worker, Descriptor *descriptor, const McnsWrite *next_write);

// Completes a held descriptor and takes it out of `word`. False if it stays Prepared.
static bool help_out_of(Worker *worker, Descriptor *descriptor, const Word *word) {
  const McnsWrite *write = find_write(descriptor, word);
  worker_count(worker, COUNTER_HELPS);
  advance(worker, descriptor, write + 1);
  if (state_of(descriptor) == MCNS_PREPARED && (worker->impatient || !await_decision(descriptor)))
    return false;
  const McnsState state = state_of(descriptor);
  if (state == MCNS_COMMITTED)
    run_commit_hook(descriptor);
  uninstall(descriptor, write, state == MCNS_COMMITTED);
  return true;
}

// Gets the descriptor that was `seen` out of the word. False if it stays Prepared.
static NOINLINE bool evict(Worker *worker, const Word *word, Pair seen) {
  Descriptor *descriptor = hold_installed(word, seen);
  if (descriptor == NULL)
    return true;
  const bool evicted = help_out_of(worker, descriptor, word);
  release_loan(descriptor);
  return evicted;
}

// False once the descriptor has left InPrep.
static bool install(Worker *worker, Descriptor *descriptor, const McnsWrite *write) {
  for (;;) {
    const Pair seen = word_load(write->word);
    if (state_of(descriptor) != MCNS_IN_PREP)
      return false;
    if (seen.counter & 1) {
      if (seen.value == (uintptr_t)descriptor)
        return true;
      if (evict(worker, write->word, seen))
        continue;
    } else if (seen.value == write->expected) {
      if (!word_cas(write->word, seen, (Pair){(uintptr_t)descriptor, seen.counter + 1}))
        continue;
      const McnsState state = state_of(descriptor);
      if (state == MCNS_ABORTED) // invariant 4
        uninstall(descriptor, write, false);
      return state == MCNS_IN_PREP;
    }
    change_state(descriptor, MCNS_IN_PREP, MCNS_ABORTED, write->origin);
    return false;
  }
}

static bool comes_after(Worker *worker, Descriptor *descriptor, uint64_t time) {
  const McnsState state = state_of(descriptor);
  if (state == MCNS_IN_PREP)
    return true;
  return (state == MCNS_IN_PROG || state == MCNS_PREPARED) &&
         timestamp_of(worker, descriptor) > time;
}

// `self`, if given, is the descriptor being validated.
static McnsPeek read_at(Worker *worker, Word *word, uint64_t time, const Descriptor *self,
                        Pair *result) {
  for (;;) {
    const Pair seen = *result = word_load(word);
    if ((seen.counter & 1) == 0)
      return MCNS_PEEK_VALUE;
    if (seen.value == (uintptr_t)self)
      return MCNS_PEEK_OWN;
    Descriptor *other = hold_installed(word, seen);
    if (other == NULL)
      continue;
    const bool later = comes_after(worker, other, time);
    if (later)
      *result = (Pair){find_write(other, word)->expected, seen.counter - 1};
    const bool stuck = !later && !help_out_of(worker, other, word);
    release_loan(other);
    if (later || stuck)
      return later ? MCNS_PEEK_VALUE : MCNS_PEEK_BUSY;
  }
}

Status mcns_read_contended(Worker *worker, Word *word, uint64_t time, Pair *result) {
  return read_at(worker, word, time, NULL, result) == MCNS_PEEK_BUSY ? STATUS_BUSY : STATUS_OK;
}

McnsPeek mcns_peek(Worker *helper, const Descriptor *descriptor, Word *word, Pair *result) {
  *result = word_load(word);
  if (LIKELY((result->counter & 1) == 0))
    return MCNS_PEEK_VALUE;
  return read_at(helper, word, atomic_load(&descriptor->timestamp), descriptor, result);
}

static bool read_holds(Worker *worker, const Descriptor *descriptor, const McnsRead *read) {
  Pair now;
  const McnsPeek peek = mcns_peek(worker, descriptor, read->word, &now);
  if (peek == MCNS_PEEK_BUSY)
    return false;
  if (peek == MCNS_PEEK_OWN) // the word is held, so its past does not matter
    return find_write(descriptor, read->word)->expected == read->seen.value;
  return now.value == read->seen.value &&
         (read->seen.counter == MCNS_ANY_COUNTER || now.counter == read->seen.counter);
}

static bool validate(Worker *worker, Descriptor *descriptor, uint32_t *origin) {
  const uint64_t timestamp = timestamp_of(worker, descriptor);
  if (descriptor->only_versions && timestamp == descriptor->snapshot + 1)
    return true; // no other commit lies between
  const McnsRead *reads = BUFFER_ITEMS(&descriptor->reads, McnsRead);
  for (size_t i = 0; i < BUFFER_COUNT(&descriptor->reads, McnsRead); i++) {
    if (!read_holds(worker, descriptor, &reads[i])) {
      *origin = reads[i].origin;
      return false;
    }
  }
  return descriptor->predicate == NULL || descriptor->predicate(worker, descriptor, origin);
}

// Takes the descriptor out of InPrep and InProg. The writes before `next_write` are installed.
static void advance(Worker *worker, Descriptor *descriptor, const McnsWrite *next_write) {
  const McnsWrite *writes = BUFFER_ITEMS(&descriptor->writes, McnsWrite);
  const size_t count = BUFFER_COUNT(&descriptor->writes, McnsWrite);
  size_t next = next_write == NULL ? 0 : (size_t)(next_write - writes);
  while (next < count && install(worker, descriptor, &writes[next]))
    next++;
  if (next == count)
    change_state(descriptor, MCNS_IN_PREP, MCNS_IN_PROG, 0);
  if (state_of(descriptor) != MCNS_IN_PROG)
    return;
  uint32_t origin = 0;
  const McnsState success = descriptor->two_phase ? MCNS_PREPARED : MCNS_COMMITTED;
  const bool valid = validate(worker, descriptor, &origin);
  change_state(descriptor, MCNS_IN_PROG, valid ? success : MCNS_ABORTED, valid ? 0 : origin);
}

static void descriptor_clear(Worker *worker, Descriptor *descriptor) {
  buffer_clear(&worker->cache, &descriptor->writes);
  buffer_clear(&worker->cache, &descriptor->reads);
  buffer_clear(&worker->cache, &descriptor->predicate_data);
}

static Descriptor *descriptor_create(Worker *worker) {
  Descriptor *descriptor = heap_alloc_zeroed(&worker->cache, sizeof *descriptor);
  if (descriptor == NULL)
    return NULL;
  descriptor->owner = worker->id;
  descriptor->loan.next = atomic_load(&worker->loans);
  atomic_store(&worker->loans, &descriptor->loan);
  return descriptor;
}

Descriptor *mcns_acquire(Worker *worker) {
  Loan *loan = atomic_load(&worker->loans);
  while (loan != NULL && atomic_load(&loan->holders) > 0)
    loan = loan->next;
  Descriptor *descriptor = loan != NULL ? (Descriptor *)loan : descriptor_create(worker);
  if (descriptor == NULL)
    return NULL;
  descriptor_clear(worker, descriptor);
  descriptor->predicate = NULL;
  descriptor->commit_hook = NULL;
  descriptor->two_phase = descriptor->only_versions = false;
  return descriptor;
}

Status mcns_seal(Worker *worker, Descriptor *descriptor) {
  _Static_assert(sizeof(McnsWrite) == SORTED_RECORD_BYTES, "its word's address is its rank");
  return sort_records(&worker->cache, &descriptor->writes);
}

McnsOutcome mcns_run(Worker *worker, Descriptor *descriptor) {
  // Relaxed and release: helpers acquire all of it through a word, or through the state. The
  // collector reads the lent pin after our own, whose clearing is a release.
  const uint64_t pin = atomic_load(&worker->pins[DOMAIN_SNAPSHOT]);
  atomic_store_explicit(&descriptor->loan.pin, pin, memory_order_relaxed);
  atomic_store_explicit(&descriptor->timestamp, 0, memory_order_relaxed);
  atomic_store_explicit(&descriptor->state, MCNS_IN_PREP, memory_order_release);
  advance(worker, descriptor, NULL);
  const uint64_t state = atomic_load(&descriptor->state);
  return (McnsOutcome){(McnsState)(uint32_t)state, (uint32_t)(state >> 32)};
}

void mcns_decide(Descriptor *descriptor, bool commit) {
  change_state(descriptor, MCNS_PREPARED, commit ? MCNS_COMMITTED : MCNS_ABORTED, 0);
}

void mcns_finish(Worker *worker, Descriptor *descriptor) {
  const bool committed = state_of(descriptor) == MCNS_COMMITTED;
  if (committed)
    run_commit_hook(descriptor);
  const McnsWrite *writes = BUFFER_ITEMS(&descriptor->writes, McnsWrite);
  for (size_t i = 0; i < BUFFER_COUNT(&descriptor->writes, McnsWrite); i++)
    uninstall(descriptor, &writes[i], committed);
  if (atomic_load(&descriptor->loan.holders) == 0)
    descriptor_clear(worker, descriptor);
}

Status mcns_cas(Worker *worker, Word *word, uint64_t expected, uint64_t desired, bool *swapped) {
  for (;;) {
    const Pair seen = word_load(word);
    if (seen.counter & 1) {
      if (!evict(worker, word, seen))
        return STATUS_BUSY;
      continue;
    }
    *swapped = seen.value == expected;
    if (!*swapped || word_cas(word, seen, (Pair){desired, seen.counter + 2}))
      return STATUS_OK;
  }
}

void mcns_destroy_all(Worker *worker) {
  for (Worker *other = atomic_load(&worker->runtime->workers); other != NULL; other = other->next) {
    Loan *loan = atomic_exchange(&other->loans, NULL);
    while (loan != NULL) {
      Descriptor *descriptor = (Descriptor *)loan;
      loan = loan->next;
      buffer_free(&worker->cache, &descriptor->writes);
      buffer_free(&worker->cache, &descriptor->reads);
      buffer_free(&worker->cache, &descriptor->predicate_data);
      heap_free(&worker->cache, descriptor, sizeof *descriptor);
    }
  }
}
