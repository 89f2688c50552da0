#include "tpcc/tally.h"

void tally_merge(Tally *into, const Tally *from) {
  for (int32_t kind = 0; kind < TRANSACTION_KINDS; kind++)
    into->commits[kind] += from->commits[kind];
  into->rollbacks += from->rollbacks;
  into->conflicts += from->conflicts;
  into->order_lines += from->order_lines;
  into->delivered_orders += from->delivered_orders;
  into->paid += from->paid;
}

int64_t tally_commits(const Tally *tally) {
  int64_t total = 0;
  for (int32_t kind = 0; kind < TRANSACTION_KINDS; kind++)
    total += tally->commits[kind];
  return total;
}

double tally_conflict_rate(const Tally *tally) {
  const int64_t attempts = tally_commits(tally) + tally->rollbacks + tally->conflicts;
  return attempts == 0 ? 0 : (double)tally->conflicts / (double)attempts;
}
