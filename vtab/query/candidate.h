// How well one index would serve a loop: which constraints it takes, and at what cost.
#ifndef MEDLEY_VTAB_QUERY_CANDIDATE_H
#define MEDLEY_VTAB_QUERY_CANDIDATE_H

#include "vtab/query/plan.h"

// Constraints on later parts of a key are left to SQLite.
enum {
  CANDIDATE_MAX_TERMS = 32,
  NO_CONSTRAINT = -1
};

typedef struct Request {
  const Vtab *vtab;
  const Table *table;
  sqlite3_index_info *info;
  double rows; // in the table
} Request;

typedef struct CandidateTerm {
  PlanTerm term;
  int constraints[2]; // the one that it matches; or for a range, the lower and the upper
} CandidateTerm;

typedef struct Candidate {
  const Index *index;
  uint32_t term_count;
  uint32_t matched_count; // the terms that are no range
  bool whole_key;
  bool at_most_one;
  bool has_in;
  bool gives_order;
  bool descending;
  double rows;
  double cost;
  double cost_with_sorting;
  CandidateTerm terms[CANDIDATE_MAX_TERMS];
} Candidate;

// The table's column for one of SQLite's column numbers, or NO_COLUMN.
uint32_t request_column(const Request *request, int declared);

void candidate_assess(const Request *request, const Index *index, Candidate *candidate);

bool candidate_beats(const Candidate *candidate, const Candidate *rival);

#endif
