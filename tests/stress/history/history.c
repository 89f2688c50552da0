#include "tests/stress/history/history.h"

#include <inttypes.h>
#include <stdio.h>

#include "tests/stress/history/chains.h"

typedef enum Sight {
  SAW_THIS_ROW,
  SAW_SOME_ROW,
  SAW_NO_MATCH,
} Sight;

// What an operation learnt about the key of `row`.
typedef struct Observation {
  Sight sight;
  Row row;
  Span span; // that nothing matched
} Observation;

typedef struct Checker {
  const History *history;
  Chains chains;
  Graph *graph;
  Verdict verdict;
  uint32_t reader; // the transaction and the operation in hand
  uint32_t step;
} Checker;

static const Span EVERYTHING = {false, 0, UINT16_MAX};

static const Operation *operation_in_hand(const Checker *checker) {
  return &checker->history->transactions[checker->reader].operations[checker->step];
}

static void report(Checker *checker, Anomaly anomaly, Row row) {
  static const char *const texts[] = {
      [ANOMALY_MALFORMED_RESULT] = "a result is out of order or out of range",
      [ANOMALY_OWN_WRITE_MISSED] = "a read missed its transaction's own write",
      [ANOMALY_ABORTED_READ] = "a read saw an aborted write",
      [ANOMALY_INTERMEDIATE_READ] = "a read saw an intermediate write",
      [ANOMALY_NOT_IN_SNAPSHOT] = "a read fits no version that its snapshot could hold",
  };
  if (checker->verdict.anomaly != ANOMALY_NONE)
    return;
  const Operation *operation = operation_in_hand(checker);
  checker->verdict.anomaly = anomaly;
  (void)snprintf(checker->verdict.text, sizeof checker->verdict.text,
                 "%s: T%u, operation %u of kind %d, table %u, key %u, list %#" PRIx64,
                 texts[anomaly], checker->reader, checker->step, (int)operation->kind,
                 operation->table, row.key, row.list);
}

static uint16_t position_in(Span span, Row row) {
  return span.by_rank ? row.rank : row.key;
}

static bool span_holds(Span span, Row row) {
  return row.list != 0 && span.low <= position_in(span, row) && position_in(span, row) <= span.high;
}

static bool is_true_of(const Observation *observation, Row row) {
  if (observation->sight == SAW_THIS_ROW)
    return row.list == observation->row.list && row.rank == observation->row.rank;
  return observation->sight == SAW_SOME_ROW ? row.list != 0 : !span_holds(observation->span, row);
}

// Names what is wrong with a row that is no version that its reader could have seen.
static Anomaly diagnose(const History *history, uint16_t table, Row row) {
  const uint64_t id = list_newest(row.list) - 1;
  if (id / MAX_OPERATIONS >= history->count)
    return ANOMALY_NOT_IN_SNAPSHOT;
  const Transaction *writer = &history->transactions[id / MAX_OPERATIONS];
  uint32_t step = id % MAX_OPERATIONS;
  if (step >= writer->count || !operation_changed(&writer->operations[step], table, row.key))
    return ANOMALY_NOT_IN_SNAPSHOT;
  if (!writer->committed)
    return ANOMALY_ABORTED_READ;
  while (++step < writer->count) {
    if (operation_changed(&writer->operations[step], table, row.key))
      return ANOMALY_INTERMEDIATE_READ;
  }
  return ANOMALY_NOT_IN_SNAPSHOT;
}

// The reader's own revision, or one that real time puts after it, ends the search.
static void precede_contradiction(Checker *checker, const Chain *chain, size_t seen,
                                  const Observation *observation) {
  const uint64_t ended = checker->history->transactions[checker->reader].ended;
  for (size_t i = seen + 1; i < chain->count; i++) {
    const Revision *revision = &chain->revisions[i];
    if (revision->writer == checker->reader)
      return;
    if (!is_true_of(observation, revision->row)) {
      graph_add(checker->graph, checker->reader, revision->writer, "rw");
      return;
    }
    if (checker->history->transactions[revision->writer].began > ended)
      return;
  }
}

static void observe_committed(Checker *checker, uint16_t table, const Observation *observation) {
  const Transaction *reader = &checker->history->transactions[checker->reader];
  const Chain *chain = &checker->chains.of[table][observation->row.key];
  size_t oldest = SIZE_MAX;
  size_t newest = SIZE_MAX;
  for (size_t i = chain_latest_before(chain, reader->first_answered);; i--) {
    if (is_true_of(observation, chain->revisions[i].row)) {
      newest = newest == SIZE_MAX ? i : newest;
      oldest = i;
    }
    if (chain->revisions[i].ended < reader->began)
      break;
  }
  if (oldest == SIZE_MAX) {
    report(checker, diagnose(checker->history, table, observation->row), observation->row);
    return;
  }
  if (oldest > 0)
    graph_add(checker->graph, chain->revisions[oldest].writer, checker->reader, "wr");
  precede_contradiction(checker, chain, newest, observation);
}

static void observe(Checker *checker, Observation observation) {
  const uint16_t table = operation_in_hand(checker)->table;
  Row own = {.key = observation.row.key};
  if (replay_writes(checker->history, checker->reader, checker->step, table, &own) == NULL) {
    observe_committed(checker, table, &observation);
    return;
  }
  // What it appended to may not be known.
  own.list = list_newest(own.list);
  observation.row.list = list_newest(observation.row.list);
  if (!is_true_of(&observation, own))
    report(checker, ANOMALY_OWN_WRITE_MISSED, observation.row);
}

// A scan that reached its limit says nothing of what lies beyond its last row.
static void observe_scan(Checker *checker, const Operation *scan) {
  Span rest = scan->span;
  Span covered = scan->span;
  bool returned[MAX_KEYS] = {false};
  for (uint16_t i = 0; i < scan->count; i++) {
    const Row row = scan->rows[i];
    if (i >= scan->limit || row.key >= MAX_KEYS || returned[row.key] || !span_holds(rest, row)) {
      report(checker, ANOMALY_MALFORMED_RESULT, row);
      return;
    }
    *(scan->descending ? &rest.high : &rest.low) = position_in(rest, row);
    if (i + 1 == scan->limit)
      *(scan->descending ? &covered.low : &covered.high) = position_in(rest, row);
    returned[row.key] = true;
    observe(checker, (Observation){.sight = SAW_THIS_ROW, .row = row});
  }
  for (unsigned key = 0; key < MAX_KEYS; key++) {
    if (!returned[key] && (covered.by_rank || (covered.low <= key && key <= covered.high)))
      observe(checker, (Observation){SAW_NO_MATCH, {.key = key}, covered});
  }
}

static void observe_operation(Checker *checker) {
  const Operation *operation = operation_in_hand(checker);
  const bool found = (operation->count > 0) != (operation->kind == OPERATION_INSERT);
  const Row sought = {.key = operation->key};
  if (operation->kind == OPERATION_SCAN)
    observe_scan(checker, operation);
  else if (!found)
    observe(checker, (Observation){SAW_NO_MATCH, sought, EVERYTHING});
  else if (operation_is_write(operation))
    observe(checker, (Observation){.sight = SAW_SOME_ROW, .row = sought});
  else if (operation->count > 1 || operation->rows[0].key != operation->key)
    report(checker, ANOMALY_MALFORMED_RESULT, operation->rows[0]);
  else
    observe(checker, (Observation){.sight = SAW_THIS_ROW, .row = operation->rows[0]});
}

Verdict history_check(History *history) {
  Checker checker = {.history = history, .graph = graph_create(history)};
  chains_build(&checker.chains, history, checker.graph);
  for (; checker.reader < history->count; checker.reader++) {
    const uint32_t count = history->transactions[checker.reader].count;
    for (checker.step = 0; checker.step < count; checker.step++)
      observe_operation(&checker);
  }
  if (checker.verdict.anomaly == ANOMALY_NONE)
    graph_find_cycle(checker.graph, &checker.verdict);
  for (unsigned table = 0; table < MAX_TABLES; table++) {
    for (unsigned key = 0; key < MAX_KEYS; key++) {
      const Chain *chain = &checker.chains.of[table][key];
      history->rows[table][key] = chain->revisions[chain->count - 1].row;
    }
  }
  chains_free(&checker.chains);
  graph_free(checker.graph);
  return checker.verdict;
}
