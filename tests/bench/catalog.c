// Comparisons with equal data sets stand together, so that each contender is loaded once.
#include "tests/bench/catalog.h"

#include <stdio.h>

#include "tests/bench/harness.h"
#include "tests/bench/report.h"

static const System ENGINE_HASH = {"engine hash", INTERFACE_ENGINE, .index = "hash"};
static const System ENGINE_SKIPLIST = {"engine skiplist", INTERFACE_ENGINE, .index = "skiplist"};
static const System ENGINE_DURABLE_HASH = {"engine durable hash", INTERFACE_ENGINE, "hash",
                                           .durable = true};
static const System ENGINE_DURABLE_SKIPLIST = {"engine durable skiplist", INTERFACE_ENGINE,
                                               "skiplist", .durable = true};
static const System TREE = {"search tree", INTERFACE_STRUCTURE, .index = "tree"};
static const System ROTATING = {"rotating skiplist", INTERFACE_STRUCTURE, .index = "skiplist"};
static const System MS_QUEUE = {"Michael-Scott queue", INTERFACE_STRUCTURE, .index = "queue"};
static const System LMDB = {"LMDB", INTERFACE_LMDB, .durable = true};
static const System AUTO = {"Medley auto", .index = "auto"};
static const System HASH = {"Medley hash", .index = "hash"};
static const System SKIPLIST = {"Medley skiplist", .index = "skiplist"};
static const System DURABLE = {"Medley durable", .index = "auto", .durable = true};
static const System DURABLE_FULL = {"Medley durable full", .index = "auto", .durable = true,
                                    .full_sync = true};
static const System MEMORY = {.name = "SQLite :memory:"};
static const System WAL = {"SQLite WAL", .durable = true};
static const System WAL_FULL = {"SQLite WAL full", .durable = true, .full_sync = true};

#define AT_LEAST(ratio) .goal = {GOAL_RATIO_AT_LEAST, ratio}
#define AT_MOST(ratio) .goal = {GOAL_RATIO_AT_MOST, ratio}
#define RIVAL .is_rival = true
#define AT_ITS_BEST(system)                                                                        \
  {system, 1, RIVAL}, {system, 2, RIVAL}, {                                                        \
    system, 8, RIVAL                                                                               \
  }

// Adds a comparison that is like `base`, with the contenders that follow its name and title.
#define COMPARE(list, base, name, title, ...)                                                      \
  add(list, base, name, title, (const Contender[MAX_CONTENDERS]){__VA_ARGS__})

static void name_contender(Contender *contender) {
  char extent[24];
  if (contender->threads > 0)
    snprintf(extent, sizeof extent, "%d thread%s", contender->threads,
             contender->threads == 1 ? "" : "s");
  else
    snprintf(extent, sizeof extent, "%s rows", report_figure(contender->size).text);
  snprintf(contender->name, sizeof contender->name, "%s, %s%s", contender->system->name, extent,
           contender->alone ? ", no transactions" : "");
}

// A base's name and title are suffixes. Goals are for the default comparisons alone.
static void add(Comparisons *list, const Comparison *base, const char *name, const char *title,
                const Contender *contenders) {
  if (list->count == MAX_COMPARISONS)
    bench_fail("too many comparisons");
  Comparison *added = &list->items[list->count++];
  *added = *base;
  added->data.family = base->workload->family;
  if (snprintf(added->name, sizeof added->name, "%s%s", name, base->name) >=
          (int)sizeof added->name ||
      snprintf(added->title, sizeof added->title, "%s%s", title, base->title) >=
          (int)sizeof added->title)
    bench_fail("the name or title of %s is too long", name);
  for (size_t i = 0; i < MAX_CONTENDERS && contenders[i].system != NULL; i++) {
    Contender *contender = &added->contenders[added->contender_count++];
    *contender = contenders[i];
    contender->size = list->rows * (base->data.tenfold ? 10 : 1) / (contender->tenth ? 10 : 1);
    name_contender(contender);
    if (base->is_extra)
      contender->goal.kind = GOAL_NONE;
  }
}

static void add_micro_targets(Comparisons *list) {
  const Comparison base = {.title = " (2:1:1)", .workload = &WORK_MICRO, .gets = 2};
  COMPARE(list, &base, "engine", "Microbenchmark, C engine", {&ENGINE_HASH, 1, AT_LEAST(3.5)},
          {&ENGINE_SKIPLIST, 1, AT_LEAST(1.25)}, {&LMDB, 1, RIVAL});
  COMPARE(list, &base, "composition-hash", "Cost of composition, hash", {&ENGINE_HASH, 1, RIVAL},
          {&ENGINE_HASH, 1, AT_MOST(1.5), .alone = true});
  COMPARE(list, &base, "composition-skiplist", "Cost of composition, skiplist",
          {&ENGINE_SKIPLIST, 1, RIVAL}, {&ENGINE_SKIPLIST, 1, AT_MOST(1.5), .alone = true});
  COMPARE(list, &base, "scaling-engine-hash", "Two threads against one, C engine, hash",
          {&ENGINE_HASH, 2, AT_LEAST(1.8)}, {&ENGINE_HASH, 1, RIVAL});
  COMPARE(list, &base, "scaling-engine-skiplist", "Two threads against one, C engine, skiplist",
          {&ENGINE_SKIPLIST, 2, AT_LEAST(1.8)}, {&ENGINE_SKIPLIST, 1, RIVAL});
  COMPARE(list, &base, "sql", "Microbenchmark, SQL", {&HASH, 1, AT_LEAST(1.8)},
          {&AUTO, 1, AT_LEAST(1.4)}, {&MEMORY, 1, RIVAL});
  COMPARE(list, &base, "scaling-sql", "Two threads against one, SQL", {&AUTO, 2, AT_LEAST(1.8)},
          {&AUTO, 1, RIVAL});
  COMPARE(list, &base, "sql-durable", "Microbenchmark, SQL, durable", {&DURABLE, 2, AT_LEAST(12)},
          AT_ITS_BEST(&WAL));
}

#define IN_AND_OUT_OF_TRANSACTIONS(system)                                                         \
  {system, 1, RIVAL}, {system, .threads = 2}, {system, 1, .alone = true}, {                        \
    system, 2, .alone = true                                                                       \
  }

// Keys that were loaded in order would make the tree a list.
static void add_structures(Comparisons *list) {
  Comparison base = {
      .title = " (2:1:1)", .workload = &WORK_MICRO, .data.scattered = true, .gets = 2};
  COMPARE(list, &base, "structure-tree", "Microbenchmark, search tree",
          IN_AND_OUT_OF_TRANSACTIONS(&TREE));
  COMPARE(list, &base, "structure-skiplist", "Microbenchmark, rotating skiplist",
          IN_AND_OUT_OF_TRANSACTIONS(&ROTATING));
  base = (Comparison){.workload = &WORK_MICRO};
  COMPARE(list, &base, "structure-queue", "1 to 10 enqueues and dequeues, half of each",
          IN_AND_OUT_OF_TRANSACTIONS(&MS_QUEUE));
}

// Every system at one mix and thread count. Tables in :memory: have only the one connection.
static void add_micro_survey(Comparisons *list, Comparison base, const char *variant,
                             const char *remark, int32_t threads) {
  base.workload = &WORK_MICRO;
  base.is_extra = true;
  snprintf(base.name, sizeof base.name, "%s%s%dt", variant, base.data.tenfold ? "10x-" : "",
           threads);
  snprintf(base.title, sizeof base.title, " (%d:1:1%s%s)", base.gets, remark,
           base.data.tenfold ? ", 10 times the rows" : "");
  COMPARE(list, &base, "engine-", "Microbenchmark, C engine", {&ENGINE_HASH, .threads = threads},
          {&ENGINE_SKIPLIST, .threads = threads}, {&ENGINE_DURABLE_HASH, .threads = threads},
          {&ENGINE_DURABLE_SKIPLIST, .threads = threads}, {&LMDB, threads, RIVAL});
  COMPARE(list, &base, "sql-", "Microbenchmark, SQL", {&HASH, .threads = threads},
          {&AUTO, .threads = threads}, {&DURABLE, .threads = threads}, {&WAL, .threads = threads},
          {&MEMORY, 1, RIVAL});
}

static void add_micro_surveys(Comparisons *list, bool tenfold) {
  static const int32_t gets[] = {0, 2, 18};
  static const int32_t threads[] = {1, 2, 8};
  const char *const mixes[] = {"0-1-1-", tenfold ? "" : "2-1-1-", "18-1-1-"};
  Comparison base = {.data.tenfold = tenfold};
  for (size_t mix = 0; mix < COUNT_OF(gets); mix++) {
    base.gets = gets[mix];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
      add_micro_survey(list, base, mixes[mix], "", threads[i]);
  }
  base.gets = 2;
  base.skewed = true;
  add_micro_survey(list, base, "skewed-", ", Zipf keys", 2);
  base.skewed = false;
  base.data.text_keys = true;
  add_micro_survey(list, base, "text-", ", 16-byte text keys", 1);
}

static void add_whole_table_work(Comparisons *list, Comparison base) {
  base.workload = &WORK_MEMORY;
  COMPARE(list, &base, "memory", "Memory, two-integer rows",
          {&AUTO, .goal = {GOAL_VALUE_AT_MOST, 120}}, {.system = &HASH}, {.system = &SKIPLIST},
          {&MEMORY, RIVAL});
  base.workload = &WORK_FULL_SCAN;
  COMPARE(list, &base, "scan-full", "Full scan", {&AUTO, AT_LEAST(1)}, {&MEMORY, RIVAL});
  base.workload = &WORK_RANGE_SCAN;
  COMPARE(list, &base, "scan-range", "Range scans of 100 rows", {&AUTO, AT_LEAST(1)},
          {&MEMORY, RIVAL});
  base.workload = &WORK_BULK_INSERT;
  COMPARE(list, &base, "bulk-insert", "One transaction of inserts", {&AUTO, AT_LEAST(1)},
          {&AUTO, .tenth = true}, {&MEMORY, RIVAL}, {&MEMORY, .tenth = true});
  base.workload = &WORK_BULK_UPDATE;
  COMPARE(list, &base, "bulk-update", "One UPDATE of every row", {.system = &AUTO},
          {&AUTO, .tenth = true}, {&MEMORY, RIVAL}, {&MEMORY, .tenth = true});
  base.workload = &WORK_INDEX_BUILD;
  COMPARE(list, &base, "bulk-index", "Building an index", {.system = &AUTO}, {&AUTO, .tenth = true},
          {&MEMORY, RIVAL}, {&MEMORY, .tenth = true});
  base.workload = &WORK_BULK_INSERT;
  base.data.scattered = true;
  COMPARE(list, &base, "bulk-insert-scattered", "One transaction of inserts, in no order",
          {.system = &AUTO}, {&MEMORY, RIVAL});
}

static void add_recovery(Comparisons *list) {
  Comparison base = {.workload = &WORK_RECOVERY, .data.tenfold = true};
  const Goal goal = {GOAL_VALUE_AT_LEAST, 1e6};
  COMPARE(list, &base, "recovery", "Opening a store", {&DURABLE, .goal = goal},
          {&DURABLE, .goal = goal, RIVAL, .tenth = true});
  base.data.scattered = true;
  COMPARE(list, &base, "recovery-scattered", "Opening a store that was written in no order",
          {&DURABLE, .goal = goal}, {&DURABLE, .goal = goal, RIVAL, .tenth = true});
}

static void add_jobs(Comparisons *list) {
  const Comparison base = {.workload = &WORK_JOBS};
  COMPARE(list, &base, "jobs", "Jobs through a queue, with half of the threads producing",
          {&DURABLE, 8, AT_LEAST(5)}, {&WAL, 2, RIVAL}, {&WAL, 8, RIVAL});
}

static void add_tpcc(Comparisons *list) {
  Comparison base = {.title = " (2 warehouses)", .workload = &WORK_TPCC, .data.warehouses = 2};
  COMPARE(list, &base, "tpcc-paper", "TPC-C, the paper's mix", {&AUTO, 1, AT_LEAST(2)},
          {&MEMORY, 1, RIVAL});
  COMPARE(list, &base, "scaling-tpcc", "Two threads against one, TPC-C", {&AUTO, 2, AT_LEAST(1.8)},
          {&AUTO, 1, RIVAL});
  COMPARE(list, &base, "tpcc-durable-cost", "TPC-C, durable against volatile",
          {&DURABLE, 2, AT_LEAST(0.7)}, {&AUTO, 2, RIVAL});
  COMPARE(list, &base, "tpcc-durable", "TPC-C, sync=normal", {&DURABLE, 2, AT_LEAST(6)},
          AT_ITS_BEST(&WAL));
  COMPARE(list, &base, "tpcc-full-sync", "TPC-C, sync=full", {&DURABLE_FULL, 8, AT_LEAST(2)},
          AT_ITS_BEST(&WAL_FULL));
  base.data.emulated = true;
  COMPARE(list, &base, "tpcc-emulated", "TPC-C on emulated persistent memory",
          {&DURABLE, .threads = 2}, {&AUTO, 2, RIVAL});
  base.data = (DataSet){.warehouses = 2, .mix = MIX_STANDARD};
  COMPARE(list, &base, "tpcc-standard", "TPC-C, the standard mix", {&AUTO, 1, AT_LEAST(2)},
          {&MEMORY, 1, RIVAL});
}

static void add_oversubscribed_tpcc(Comparisons *list) {
  Comparison base = {.title = " (8 warehouses)", .workload = &WORK_TPCC, .data.warehouses = 8};
  COMPARE(list, &base, "tpcc-8-threads", "TPC-C, 8 threads against 2", {&AUTO, 8, AT_LEAST(0.9)},
          {&AUTO, 2, RIVAL});
  COMPARE(list, &base, "tpcc-8-threads-durable", "TPC-C, durable, 8 threads against 2",
          {&DURABLE, 8, AT_LEAST(0.9)}, {&DURABLE, 2, RIVAL});
  base.workload = &WORK_TPCC_LATENCY;
  COMPARE(list, &base, "tpcc-latency", "TPC-C, p99.9 latency", {&AUTO, 8, AT_MOST(1)},
          {&DURABLE, 8, AT_MOST(1)}, {&WAL, 8, RIVAL});
}

void comparisons_list(Comparisons *list, int32_t rows) {
  list->rows = rows;
  list->count = 0;
  add_micro_targets(list);
  add_micro_surveys(list, false);
  add_micro_surveys(list, true);
  add_structures(list);
  add_whole_table_work(list, (Comparison){0});
  add_whole_table_work(list, (Comparison){.name = "-10x",
                                          .title = " (10 times the rows)",
                                          .data.tenfold = true,
                                          .is_extra = true});
  add_recovery(list);
  add_jobs(list);
  add_tpcc(list);
  add_oversubscribed_tpcc(list);
}
