#include "tests/stress/history/chains.h"

#include <stdlib.h>

typedef struct Commit {
  uint64_t began;
  uint32_t writer;
} Commit;

const Operation *replay_writes(const History *history, uint32_t writer, uint32_t end,
                               uint16_t table, Row *row) {
  const Operation *first = NULL;
  for (uint32_t i = 0; i < end; i++) {
    const Operation *operation = &history->transactions[writer].operations[i];
    if (!operation_changed(operation, table, row->key))
      continue;
    first = first == NULL ? operation : first;
    const uint64_t kept = operation->kind == OPERATION_APPEND ? row->list : 0;
    row->list = operation->kind == OPERATION_DELETE ? 0 : list_append(kept, write_id(writer, i));
    row->rank = operation->rank;
  }
  return first;
}

static void chain_add(Chain *chain, Revision revision) {
  if ((chain->count & (chain->count - 1)) == 0) {
    Revision *grown = realloc(chain->revisions, (2 * chain->count + 1) * sizeof revision);
    if (grown == NULL)
      abort();
    chain->revisions = grown;
  }
  chain->revisions[chain->count++] = revision;
}

static void add_commit(Chains *chains, const History *history, uint32_t writer, Graph *graph) {
  const Transaction *transaction = &history->transactions[writer];
  for (uint32_t i = 0; i < transaction->count; i++) {
    const Operation *operation = &transaction->operations[i];
    if (!operation_is_write(operation))
      continue;
    Chain *chain = &chains->of[operation->table][operation->key];
    const Revision previous = chain->revisions[chain->count - 1];
    Row row = previous.row;
    if (replay_writes(history, writer, transaction->count, operation->table, &row) != operation)
      continue;
    if (operation->kind == OPERATION_INSERT && row.list == 0)
      continue; // inserted and deleted again, which only reads
    if (chain->count > 1)
      graph_add(graph, previous.writer, writer, "ww");
    chain_add(chain, (Revision){row, writer, transaction->commit_began, transaction->ended});
  }
}

static int compare_commits(const void *left, const void *right) {
  const uint64_t a = ((const Commit *)left)->began;
  const uint64_t b = ((const Commit *)right)->began;
  return (a > b) - (a < b);
}

void chains_build(Chains *chains, const History *history, Graph *graph) {
  *chains = (Chains){0};
  for (unsigned table = 0; table < MAX_TABLES; table++) {
    for (unsigned key = 0; key < MAX_KEYS; key++) {
      const Row *row = &history->rows[table][key];
      chain_add(&chains->of[table][key], (Revision){.row = {row->list, row->rank, key}});
    }
  }
  Commit *commits = calloc(history->count + 1, sizeof *commits);
  if (commits == NULL)
    abort();
  size_t count = 0;
  for (uint32_t i = 0; i < history->count; i++) {
    if (history->transactions[i].committed)
      commits[count++] = (Commit){history->transactions[i].commit_began, i};
  }
  qsort(commits, count, sizeof *commits, compare_commits);
  for (size_t i = 0; i < count; i++)
    add_commit(chains, history, commits[i].writer, graph);
  free(commits);
}

void chains_free(Chains *chains) {
  for (unsigned table = 0; table < MAX_TABLES; table++) {
    for (unsigned key = 0; key < MAX_KEYS; key++)
      free(chains->of[table][key].revisions);
  }
}

size_t chain_latest_before(const Chain *chain, uint64_t time) {
  size_t low = 0;
  for (size_t count = chain->count; count > 1; count -= count / 2) {
    if (chain->revisions[low + count / 2].commit_began < time)
      low += count / 2;
  }
  return low;
}
