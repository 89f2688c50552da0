// Producers, and one reader or consumer, on a queue table. No commit here may lose.
#include <unistd.h>

#include "tests/stress/history/troupe.h"
#include "tests/stress/schedule/suites.h"
#include "tests/stress/schedule/world.h"

enum {
  PRODUCERS = 3,
  BATCHES = 3,
  BATCH_ROWS = 2,
  ROWS = PRODUCERS * BATCHES * BATCH_ROWS,
  LOOKS = 8,
};

// A row's value is its number: those of one batch are consecutive.
typedef struct Line {
  Troupe troupe;
  bool consumes;
  uint64_t clock;
  uint64_t began[ROWS]; // the commit of each row
  uint64_t ended[ROWS];
  MedleyValue seen[ROWS][2];
  size_t seen_count;
} Line;

static void produce(Line *line, const Player *player, size_t first_row) {
  REQUIRE(medley_begin(player->db) == MEDLEY_OK);
  for (size_t number = first_row; number < first_row + BATCH_ROWS; number++) {
    const MedleyValue row[2] = {medley_null(), medley_integer((int64_t)number)};
    REQUIRE(medley_insert(player->queue_table, row, 2, NULL) == MEDLEY_OK);
  }
  line->began[first_row] = ++line->clock;
  REQUIRE(medley_commit(player->db) == MEDLEY_OK);
  line->ended[first_row] = ++line->clock;
}

// A snapshot shows the commits up to some time. So if rowids are in their order, it shows all that
// earlier ones did, and only later rowids besides.
static void look(Line *line, const Player *player) {
  MedleyCursor *cursor = NULL;
  MedleyValue row[2];
  size_t count = 0;
  REQUIRE(medley_open_cursor(player->queue_table, NULL, &cursor) == MEDLEY_OK);
  for (; medley_next(cursor, row, 2) == MEDLEY_OK; count++) {
    REQUIRE(count < ROWS);
    REQUIRE(count >= line->seen_count || line->seen[count][0].integer == row[0].integer);
    memcpy(line->seen[count], row, sizeof row);
  }
  medley_close_cursor(cursor);
  REQUIRE(count >= line->seen_count && count % BATCH_ROWS == 0);
  line->seen_count = count;
}

static bool consume(Line *line, const Player *player) {
  MedleyValue row[2];
  REQUIRE(medley_begin(player->db) == MEDLEY_OK);
  const MedleyStatus status = dequeue_row(player->queue_table, row);
  REQUIRE(status == MEDLEY_NOT_FOUND || (status == MEDLEY_OK && line->seen_count < ROWS));
  REQUIRE(medley_commit(player->db) == MEDLEY_OK);
  if (status == MEDLEY_OK)
    memcpy(line->seen[line->seen_count++], row, sizeof row);
  return status == MEDLEY_OK;
}

static void work(void *context, size_t number) {
  Line *line = context;
  const Player *player = &line->troupe.players[number];
  for (size_t batch = 0; number < PRODUCERS && batch < BATCHES; batch++)
    produce(line, player, (number * BATCHES + batch) * BATCH_ROWS);
  for (size_t turn = 0; number == PRODUCERS && turn < LOOKS; turn++) {
    if (line->consumes)
      consume(line, player);
    else
      look(line, player);
    scheduler_wait(NULL, scheduler_below(400) * MICROSECOND);
  }
}

static void expect_commit_order(const Line *line) {
  uint64_t latest_start = 0;
  uint64_t numbers = 0;
  for (size_t i = 0; i < line->seen_count; i++) {
    const int64_t number = line->seen[i][1].integer;
    numbers |= UINT64_C(1) << number;
    REQUIRE(i == 0 || line->seen[i - 1][0].integer < line->seen[i][0].integer);
    REQUIRE(i % BATCH_ROWS == 0 || number == line->seen[i - 1][1].integer + 1);
    if (i % BATCH_ROWS != 0)
      continue;
    REQUIRE(line->ended[number] > latest_start);
    latest_start = line->began[number] > latest_start ? line->began[number] : latest_start;
  }
  REQUIRE(numbers == (UINT64_C(1) << ROWS) - 1);
}

static void run_line(const void *variant) {
  static Line line;
  const int setting = *(const int *)variant;
  line = (Line){.consumes = setting & 1};
  troupe_open(&line.troupe, setting & 2 ? "line.medley" : ":memory:line", PRODUCERS + 1, 0,
              scheduler_fail);
  scheduler_run_threads(PRODUCERS + 1, work, &line);
  const Player *last = &line.troupe.players[PRODUCERS];
  if (!line.consumes)
    look(&line, last);
  while (line.consumes && consume(&line, last)) {
  }
  expect_commit_order(&line);
  troupe_close(&line.troupe);
  REQUIRE(!(setting & 2) || unlink("line.medley") == 0);
}

START_TEST(rowids_are_in_commit_order_and_nobody_loses) {
  scheduler_explore(run_line, &_i, seed_count(_i & 2 ? 80 : 150));
  scheduler_expect_reached("priority_begin", "store"); // only an overtaken producer counts losses
}
END_TEST

Suite *queue_tables_suite(void) {
  Suite *suite = suite_create("queue-tables");
  tcase_add_loop_test(suite_case(suite, "queue-tables"),
                      rowids_are_in_commit_order_and_nobody_loses, 0, 4);
  return suite;
}
