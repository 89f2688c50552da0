#include "tests/stress/history/graph.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Edges are numbered from 1, so that 0 is none.
typedef struct Edge {
  uint32_t from;
  uint32_t to;
  uint32_t next; // from the same node
  const char *kind;
} Edge;

typedef struct Node {
  uint32_t first_edge;
  uint32_t unsorted_before;
  uint32_t cause;    // the edge that a report follows backwards
  uint64_t earliest; // the latest start among itself and all that precede it
} Node;

struct Graph {
  const History *history;
  Node *nodes;
  Edge *edges;
  uint32_t edge_count;
  uint32_t edge_capacity;
};

static void *allocated(void *block) {
  if (block == NULL)
    abort();
  return block;
}

Graph *graph_create(const History *history) {
  Graph *graph = allocated(calloc(1, sizeof *graph));
  graph->history = history;
  graph->nodes = allocated(calloc(history->count + 1, sizeof(Node)));
  for (size_t i = 0; i < history->count; i++)
    graph->nodes[i].earliest = history->transactions[i].began;
  return graph;
}

void graph_free(Graph *graph) {
  free(graph->nodes);
  free(graph->edges);
  free(graph);
}

void graph_add(Graph *graph, uint32_t from, uint32_t to, const char *kind) {
  const Transaction *transactions = graph->history->transactions;
  if (transactions[from].ended < transactions[to].began)
    return; // real time says as much
  if (++graph->edge_count >= graph->edge_capacity) {
    graph->edge_capacity = 2 * graph->edge_capacity + 64;
    graph->edges = allocated(realloc(graph->edges, graph->edge_capacity * sizeof(Edge)));
  }
  graph->edges[graph->edge_count] = (Edge){from, to, graph->nodes[from].first_edge, kind};
  graph->nodes[from].first_edge = graph->edge_count;
  graph->nodes[to].unsorted_before++;
}

static void report(const Graph *graph, uint32_t last, Anomaly anomaly, Verdict *verdict) {
  verdict->anomaly = anomaly;
  (void)snprintf(verdict->text, sizeof verdict->text, "%s: T%u",
                 anomaly == ANOMALY_CYCLE ? "a cycle" : "the first ended before the last began",
                 last);
  for (uint32_t node = last; graph->nodes[node].cause != 0;) {
    const Edge *edge = &graph->edges[graph->nodes[node].cause];
    const size_t length = strlen(verdict->text);
    (void)snprintf(verdict->text + length, sizeof verdict->text - length, " <-%s- T%u", edge->kind,
                   edge->from);
    node = edge->from;
    if (node == last)
      break;
  }
}

// Each node that could not be sorted follows another, so going backwards ends up on a cycle.
static void report_unsorted(Graph *graph, Verdict *verdict) {
  uint32_t node = 0;
  for (uint32_t i = 1; i <= graph->edge_count; i++) {
    if (graph->nodes[graph->edges[i].from].unsorted_before > 0) {
      node = graph->edges[i].to;
      graph->nodes[node].cause = i;
    }
  }
  for (size_t i = 0; i < graph->history->count; i++)
    node = graph->edges[graph->nodes[node].cause].from;
  report(graph, node, ANOMALY_CYCLE, verdict);
}

// Returns the new length of `sorted`.
static size_t release_successors(Graph *graph, const Node *node, uint32_t *sorted, size_t length) {
  for (uint32_t i = node->first_edge; i != 0; i = graph->edges[i].next) {
    Node *successor = &graph->nodes[graph->edges[i].to];
    if (node->earliest > successor->earliest) {
      successor->earliest = node->earliest;
      successor->cause = i;
    }
    if (--successor->unsorted_before == 0)
      sorted[length++] = graph->edges[i].to;
  }
  return length;
}

// A topological sort. Of two real-time edges a -> b and c -> d, either a -> d or c -> b is one too.
// So a shortest cycle has at most one, and `earliest` finds it without their being stored.
void graph_find_cycle(Graph *graph, Verdict *verdict) {
  const History *history = graph->history;
  uint32_t *sorted = allocated(calloc(history->count + 1, sizeof *sorted));
  size_t length = 0;
  for (uint32_t i = 0; i < history->count; i++) {
    if (graph->nodes[i].unsorted_before == 0)
      sorted[length++] = i;
  }
  for (size_t i = 0; i < length && verdict->anomaly == ANOMALY_NONE; i++) {
    const Node *node = &graph->nodes[sorted[i]];
    if (node->earliest > history->transactions[sorted[i]].ended)
      report(graph, sorted[i], ANOMALY_REAL_TIME_CYCLE, verdict);
    length = release_successors(graph, node, sorted, length);
  }
  if (verdict->anomaly == ANOMALY_NONE && length < history->count)
    report_unsorted(graph, verdict);
  free(sorted);
}
