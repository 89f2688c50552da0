// The checker's verdicts on histories made by hand. Each begins with rows 0 and 1.
#include "tests/stress/history/history.h"
#include "tests/stress/history/suites.h"

#define OLD UINT64_C(999)
#define ID(transaction, step) (UINT64_C(1) + (uint64_t)(transaction)*MAX_OPERATIONS + (step))
#define THEN(list, id) ((list) << WRITE_ID_BITS | (id))
#define ROW(k, list)                                                                               \
  { list, k, k }

#define READ(k, list)                                                                              \
  {                                                                                                \
    OPERATION_READ, .key = (k), .count = (list) != 0, .rows = { ROW(k, list) }                     \
  }
#define WRITE(kind, k, new_rank)                                                                   \
  { kind, .key = (k), .rank = (new_rank), .count = 1 }
#define APPEND(k) WRITE(OPERATION_APPEND, k, k)
#define INSERT(k) WRITE(OPERATION_INSERT, k, k)
#define DELETE(k) WRITE(OPERATION_DELETE, k, k)
#define MOVE(k, rank) WRITE(OPERATION_APPEND, k, rank)
#define NONE_IN(by_rank, low, high)                                                                \
  { OPERATION_SCAN, .span = {by_rank, low, high}, .limit = 1 }
#define SCAN(down, most, found, ...)                                                               \
  {                                                                                                \
    OPERATION_SCAN, .span = {false, 0, 9}, .descending = (down), .limit = (most),                  \
                    .count = (found), .rows = {                                                    \
                      __VA_ARGS__                                                                  \
                    }                                                                              \
  }

// A transaction that takes its snapshot at `start`, and is over just after `end`.
#define SPANNING(start, end, commits, ...)                                                         \
  {                                                                                                \
    start, (start) + 1, end, (end) + 1, false, commits,                                            \
        sizeof((Operation[]){__VA_ARGS__}) / sizeof(Operation), {                                  \
      __VA_ARGS__                                                                                  \
    }                                                                                              \
  }
#define COMMITS(start, end, ...) SPANNING(start, end, true, __VA_ARGS__)
#define ABORTS(start, end, ...) SPANNING(start, end, false, __VA_ARGS__)

typedef struct Example {
  const char *name;
  Anomaly expected;
  Transaction transactions[3];
} Example;

static Example examples[] = {
    {"serial",
     ANOMALY_NONE,
     {COMMITS(10, 20, APPEND(0), DELETE(1), READ(1, 0)),
      COMMITS(30, 40, READ(0, THEN(OLD, ID(0, 0))), INSERT(1)),
      COMMITS(50, 60, READ(1, ID(1, 1)))}},
    {"old snapshot",
     ANOMALY_NONE,
     {COMMITS(20, 30, APPEND(0), APPEND(1)), COMMITS(10, 40, READ(0, OLD), READ(1, OLD))}},
    {"write skew that was refused",
     ANOMALY_NONE,
     {COMMITS(10, 30, READ(0, OLD), APPEND(1)), ABORTS(20, 40, READ(1, OLD), APPEND(0))}},
    {"insert beyond a limit",
     ANOMALY_NONE,
     {COMMITS(10, 30, READ(1, OLD), INSERT(5)),
      COMMITS(20, 40, SCAN(false, 1, 1, ROW(0, OLD)), APPEND(1))}},
    {"insert within a descending limit",
     ANOMALY_CYCLE,
     {COMMITS(10, 30, READ(0, OLD), INSERT(5)),
      COMMITS(20, 40, SCAN(true, 1, 1, ROW(1, OLD)), APPEND(0))}},
    {"aborted read",
     ANOMALY_ABORTED_READ,
     {ABORTS(10, 40, INSERT(2)), COMMITS(20, 30, READ(2, ID(0, 0)))}},
    {"intermediate read",
     ANOMALY_INTERMEDIATE_READ,
     {COMMITS(10, 20, INSERT(2), APPEND(2)), COMMITS(30, 40, READ(2, ID(0, 0)))}},
    {"own write", ANOMALY_OWN_WRITE_MISSED, {COMMITS(10, 20, APPEND(0), READ(0, OLD))}},
    {"stale read",
     ANOMALY_NOT_IN_SNAPSHOT,
     {COMMITS(10, 20, APPEND(0)), COMMITS(30, 40, READ(0, OLD))}},
    {"snapshot that moves",
     ANOMALY_NOT_IN_SNAPSHOT,
     {COMMITS(20, 30, INSERT(2)), COMMITS(10, 40, READ(0, OLD), READ(2, ID(0, 0)))}},
    {"row that a scan missed",
     ANOMALY_NOT_IN_SNAPSHOT,
     {COMMITS(10, 20, SCAN(false, 3, 1, ROW(1, OLD)))}},
    {"scan out of order",
     ANOMALY_MALFORMED_RESULT,
     {COMMITS(10, 20, SCAN(false, 3, 2, ROW(1, OLD), ROW(0, OLD)))}},
    {"lost append",
     ANOMALY_NOT_IN_SNAPSHOT,
     {COMMITS(10, 30, APPEND(0)), COMMITS(20, 40, APPEND(0)),
      COMMITS(50, 60, READ(0, THEN(OLD, ID(1, 0))))}},
    {"lost update",
     ANOMALY_CYCLE,
     {COMMITS(10, 30, READ(0, OLD), APPEND(0)), COMMITS(20, 40, READ(0, OLD), APPEND(0))}},
    {"double insert", ANOMALY_CYCLE, {COMMITS(10, 30, INSERT(2)), COMMITS(20, 40, INSERT(2))}},
    {"write skew",
     ANOMALY_CYCLE,
     {COMMITS(10, 30, READ(0, OLD), APPEND(1)), COMMITS(20, 40, READ(1, OLD), APPEND(0))}},
    {"phantoms",
     ANOMALY_CYCLE,
     {COMMITS(10, 30, NONE_IN(false, 2, 9), INSERT(3)),
      COMMITS(20, 40, NONE_IN(false, 2, 9), INSERT(4))}},
    {"phantoms in a secondary index",
     ANOMALY_CYCLE,
     {COMMITS(10, 30, NONE_IN(true, 60, 70), MOVE(0, 64)),
      COMMITS(20, 40, NONE_IN(true, 60, 70), MOVE(1, 65))}},
    {"read-only anomaly",
     ANOMALY_CYCLE,
     {COMMITS(10, 60, READ(2, 0), APPEND(0)),
      {20, 21, 30, 70, false, true, 1, {INSERT(2)}},
      COMMITS(40, 50, READ(2, ID(1, 0)), READ(0, OLD))}},
    {"torn snapshot of a transaction that aborts",
     ANOMALY_CYCLE,
     {{10, 11, 20, 50, false, true, 2, {INSERT(2), INSERT(3)}},
      ABORTS(30, 40, READ(2, ID(0, 0)), READ(3, 0))}},
    {"a write that is seen and then not",
     ANOMALY_REAL_TIME_CYCLE,
     {{10, 11, 20, 70, false, true, 1, {INSERT(2)}},
      COMMITS(30, 40, READ(2, ID(0, 0))),
      COMMITS(50, 60, READ(2, 0))}},
};

START_TEST(judges_a_known_history) {
  Example *example = &examples[_i];
  History history = {example->transactions, 3, {{ROW(0, OLD), ROW(1, OLD)}}};
  const Verdict verdict = history_check(&history);
  ck_assert_msg(verdict.anomaly == example->expected, "%s: expected %d, got %d (%s)", example->name,
                example->expected, verdict.anomaly, verdict.text);
}
END_TEST

Suite *checker_suite(void) {
  Suite *suite = suite_create("checker");
  tcase_add_loop_test(suite_case(suite, "examples"), judges_a_known_history, 0,
                      sizeof examples / sizeof *examples);
  return suite;
}
