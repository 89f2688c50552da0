#include "engine/txn/priority.h"

// The token is the holder's id in the low 24 bits, and its deadline in milliseconds above them.
enum {
  HOLDER_BITS = 24,
  LOSSES_BEFORE_PRIORITY = 3,
  LEASE_DOUBLINGS = 4,
  STEPS_TOO_LONG_TO_WIN = 4096,
  SPINS = 200,
  RETRIES_WITHOUT_PAUSE = 1,
  LONGEST_PAUSE_DOUBLINGS = 8
};

#define FIRST_LEASE (20 * MILLISECOND)
#define RETRY_WINDOW SECOND // a later transaction is no retry
#define LEAST_TIME_PER_ROW MICROSECOND
#define MOST_TIME_PER_ROW (100 * MICROSECOND)
#define TOKEN_WAIT SECOND
#define TOKEN_POLL (20 * MICROSECOND)

static uint32_t token_holder(uint64_t token) {
  return token & WORKER_LIMIT;
}

static uint64_t token_make(const Worker *worker, const Priority *priority, uint64_t extra) {
  const uint32_t further = priority->losses - LOSSES_BEFORE_PRIORITY;
  const uint64_t lease = FIRST_LEASE << (further < LEASE_DOUBLINGS ? further : LEASE_DOUBLINGS);
  return (platform_now() + lease + extra) / MILLISECOND << HOLDER_BITS | worker->id;
}

// One turn of waiting for a token to go, which revokes it if its lease is over.
static void await_token(Runtime *runtime, uint64_t token, uint64_t turn) {
  if (platform_now() / MILLISECOND > token >> HOLDER_BITS)
    atomic_compare_exchange_strong(&runtime->priority, &token, 0);
  else if (turn < SPINS)
    platform_relax();
  else
    platform_sleep(TOKEN_POLL);
}

void priority_begin(Worker *worker, Priority *priority) {
  priority->steps = priority->renewal_steps = 0;
  if (LIKELY(priority->losses < LOSSES_BEFORE_PRIORITY))
    return;
  Runtime *runtime = worker->runtime;
  const uint64_t start = platform_now();
  for (uint64_t turn = 0; start - priority->lost_at < RETRY_WINDOW; turn++) {
    uint64_t token = 0;
    const uint64_t ours = token_make(worker, priority, 0);
    if (atomic_compare_exchange_strong(&runtime->priority, &token, ours)) {
      priority->token = ours;
      priority->taken_at = platform_now();
      atomic_store(&runtime->priority_tables, priority->lost_tables);
      // A commit skips validation when no tick lies between its snapshot and its timestamp.
      reclaim_tick(runtime, DOMAIN_SNAPSHOT);
      worker_count(worker, COUNTER_PRIORITIES);
      return;
    }
    if (platform_now() - start > TOKEN_WAIT)
      return;
    await_token(runtime, token, turn);
  }
}

// The allowance follows the pace so far, so that it holds on a slow or busy machine too.
void priority_renew(Worker *worker, Priority *priority, size_t rows) {
  if (priority->token == 0 || priority->steps > 2 * priority->lost_steps)
    return;
  const uint64_t paced = 2 * (platform_now() - priority->taken_at) + rows * LEAST_TIME_PER_ROW;
  const uint64_t most = rows * MOST_TIME_PER_ROW;
  const uint64_t renewed = token_make(worker, priority, paced < most ? paced : most);
  if (renewed > priority->token)
    priority->token =
        atomic_compare_exchange_strong(&worker->runtime->priority, &priority->token, renewed)
            ? renewed
            : 0;
}

bool priority_blocks(const Runtime *runtime, uint32_t worker_id, uint64_t tables) {
  const uint64_t token = atomic_load(&runtime->priority);
  return UNLIKELY(token != 0) && token_holder(token) != worker_id &&
         (atomic_load(&runtime->priority_tables) & tables) != 0;
}

void priority_give_way(Worker *worker, uint64_t tables) {
  Runtime *runtime = worker->runtime;
  for (uint64_t turn = 0; priority_blocks(runtime, worker->id, tables); turn++)
    await_token(runtime, atomic_load(&runtime->priority), turn);
}

static void priority_release(Worker *worker, Priority *priority) {
  if (UNLIKELY(priority->token != 0))
    atomic_compare_exchange_strong(&worker->runtime->priority, &priority->token, 0);
  priority->token = 0;
}

static void count_loss(Worker *worker, Priority *priority, uint64_t tables) {
  priority_release(worker, priority);
  priority->losses += priority->losses < UINT32_MAX;
  priority->lost_tables |= tables;
  priority->lost_steps = priority->steps;
}

void priority_record_loss(Worker *worker, Priority *priority, uint32_t table_id) {
  count_loss(worker, priority, priority_table_bit(table_id));
  priority->just_lost = true;
}

void priority_insist(Worker *worker, Priority *priority, uint64_t tables) {
  count_loss(worker, priority, tables);
  if (priority->steps >= STEPS_TOO_LONG_TO_WIN && priority->losses < LOSSES_BEFORE_PRIORITY)
    priority->losses = LOSSES_BEFORE_PRIORITY;
  priority->lost_at = platform_now();
  priority_begin(worker, priority);
}

void priority_back_off(uint32_t retries) {
  const uint32_t doublings = retries < LONGEST_PAUSE_DOUBLINGS ? retries : LONGEST_PAUSE_DOUBLINGS;
  if (retries > RETRIES_WITHOUT_PAUSE)
    platform_sleep(platform_random() % (MICROSECOND << doublings));
}

void priority_reset(Worker *worker, Priority *priority) {
  priority_release(worker, priority);
  priority->losses = 0;
  priority->lost_tables = 0;
}

void priority_note_abort(Worker *worker, Priority *priority) {
  if (priority->just_lost)
    priority->lost_at = platform_now();
  else if (priority->token != 0) // it had its turn, and gave it up
    priority_reset(worker, priority);
  priority->just_lost = false;
}
