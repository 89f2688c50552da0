#include "engine/log/label.h"

// The counter is 2n - 1 while label n's receipts are being written, and 2n afterwards.

void label_init(Log *log, uint64_t last_label) {
  atomic_init(&log->labels.value, 0);
  atomic_init(&log->labels.counter, 2 * last_label);
  atomic_init(&log->durable_label, last_label);
}

uint64_t label_latest(const Log *log) {
  return word_load(&log->labels).counter / 2;
}

// A helper may do this late. It was pinned when it saw the block here, and the cleaner sees to it
// that such a pin keeps the block's segment from being reused.
static void finish_label(Log *log, Pair drawn) {
  block_write_receipts(&log->pool, (BlockHeader *)drawn.value, (drawn.counter + 1) / 2);
  word_cas(&log->labels, drawn, (Pair){0, drawn.counter + 1});
}

void label_commit(void *context, void *last_block) {
  Log *log = context;
  const BlockHeader *block = last_block;
  for (;;) {
    const Pair seen = word_load(&log->labels);
    if (seen.counter & 1) {
      finish_label(log, seen);
      continue;
    }
    // Had the block been labelled before `seen`, it would have its receipt by now. If it is
    // labelled after, the CAS fails, or the receipt shows while its label is still in the word.
    if (atomic_load(&block->receipt) == sealed_make(RECEIPT_PENDING)) {
      const Pair drawn = {(uintptr_t)block, seen.counter + 1};
      if (!word_cas(&log->labels, seen, drawn))
        continue;
      finish_label(log, drawn);
      break;
    }
    const Pair now = word_load(&log->labels);
    if (now.value == (uintptr_t)block)
      finish_label(log, now);
    break;
  }
  log_touch(log);
}
