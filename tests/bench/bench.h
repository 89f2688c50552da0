// What a comparison is: one workload, and the contenders that take turns at it.
//
// The rivals' settings:
// - All SQL runs through prepared statements, on one connection a thread, opened NOMUTEX, with
//   temp_store=MEMORY and SQLITE_CONFIG_MEMSTATUS off. Both sides run the same statements.
// - An ordinary table is keyed by its rowid where the key is one integer, else WITHOUT ROWID.
// - WAL has a page cache that holds all the data, checkpoints every 16,000 pages, and waits for the
//   writer by yielding and then in sleeps of 0.1 ms. A transaction that writes begins IMMEDIATE,
//   and one that only reads takes no lock. It has the unix-excl VFS, whose locks stay in the
//   process. WAL is judged at the best of 1, 2 and 8 threads.
// - Durability is equal: synchronous=NORMAL against sync=normal, and FULL against full. Between
//   repeats, off the clock, WAL checkpoints and Medley syncs, so neither leaves work for the other.
// - LMDB has MDB_NOSYNC, MDB_WRITEMAP and MDB_INTEGERKEY, and is loaded with MDB_APPEND. A
//   transaction with only gets is read-only, and renews a handle that its thread keeps.
// - Everything is loaded in key order unless its title says not, and draws its operations from the
//   same generator. A transaction that loses a conflict runs again unchanged, and counts once.
#ifndef MEDLEY_BENCH_BENCH_H
#define MEDLEY_BENCH_BENCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tpcc/workload.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef enum Interface {
  INTERFACE_SQL,
  INTERFACE_ENGINE,
  INTERFACE_LMDB,
  INTERFACE_STRUCTURE,
} Interface;

typedef struct System {
  const char *name;
  Interface interface;
  const char *index; // Medley's kind of index or structure; NULL in a rival
  bool durable;
  bool full_sync;
} System;

typedef enum GoalKind {
  GOAL_NONE,
  GOAL_RATIO_AT_LEAST,
  GOAL_RATIO_AT_MOST,
  GOAL_VALUE_AT_LEAST,
  GOAL_VALUE_AT_MOST,
} GoalKind;

typedef struct Goal {
  GoalKind kind;
  double bound;
} Goal;

typedef struct Contender {
  const System *system;
  int32_t threads;
  Goal goal;
  bool is_rival; // ratios are to the best of these
  bool alone;    // runs each operation outside any transaction
  bool tenth;    // has a tenth of the rows
  int32_t size;  // as in Subject
  char name[64];
} Contender;

// Consecutive comparisons with equal data sets share their loaded contenders.
typedef struct DataSet {
  const struct Family *family;
  int32_t warehouses;
  Mix mix;
  bool tenfold;
  bool text_keys;
  bool scattered; // rows are loaded in no order
  bool emulated;  // stores flush cache lines, as on persistent memory
} DataSet;

// One system with one data set.
typedef struct Subject {
  const System *system;
  DataSet data;
  int32_t size;         // the number of rows, or of keys that the microbenchmark draws from
  const char *location; // a file's path, or a volatile store's name
  const char *extension;
  void *state; // its family's
} Subject;

// How subjects are loaded. Unloading also checks them. Either may be NULL.
typedef struct Family {
  void (*load)(Subject *subject);
  void (*unload)(Subject *subject);
} Family;

typedef struct Trial {
  const struct Comparison *comparison;
  const Contender *contender;
  Subject *subject;
  double seconds;
  uint64_t seed;
} Trial;

// In WAL mode a connection drops its page cache when another has committed. After such a trial the
// first connection reads the data again, off the clock, or a trial on one thread would start cold.
static inline bool trial_empties_cache(const Trial *trial) {
  const System *system = trial->subject->system;
  const bool is_wal =
      system->interface == INTERFACE_SQL && system->index == NULL && system->durable;
  return is_wal && trial->contender->threads > 1;
}

typedef struct Sample {
  double value;
  double own_figure; // the same quantity as the system itself reports it, or 0
} Sample;

typedef struct Workload {
  const Family *family;
  Sample (*measure)(const Trial *trial);
  const char *unit;
  bool lower_is_better;
  bool runs_to_completion; // rather than for a time
} Workload;

enum {
  MAX_CONTENDERS = 8,
  MAX_THREADS = 8,
};

typedef struct Comparison {
  char name[48];
  char title[112];
  const Workload *workload;
  DataSet data;
  int32_t gets; // for each insert and each remove
  bool skewed;
  bool is_extra; // left out by default
  size_t contender_count;
  Contender contenders[MAX_CONTENDERS];
} Comparison;

extern const Workload WORK_MICRO, WORK_FULL_SCAN, WORK_RANGE_SCAN, WORK_TPCC, WORK_TPCC_LATENCY,
    WORK_BULK_INSERT, WORK_BULK_UPDATE, WORK_INDEX_BUILD, WORK_RECOVERY, WORK_MEMORY, WORK_JOBS;

#endif
