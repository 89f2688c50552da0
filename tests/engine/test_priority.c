#include "tests/engine/suites.h"

START_TEST(only_a_long_commit_takes_priority_at_its_first_loss) {
  const uint64_t tables = priority_table_bit(1);
  const bool is_long = _i;
  Priority priority = {.steps = is_long ? 10000 : 100};
  priority_insist(worker, &priority, tables);
  ck_assert_int_eq(priority_blocks(runtime, worker->id + 1, tables), is_long);
  ck_assert(!priority_blocks(runtime, worker->id + 1, ~tables));
  priority_reset(worker, &priority);
  ck_assert(!priority_blocks(runtime, worker->id + 1, tables));
}
END_TEST

Suite *priority_suite(void) {
  Suite *suite = suite_create("priority");
  TCase *tests = engine_case(suite, "priority");
  tcase_add_loop_test(tests, only_a_long_commit_takes_priority_at_its_first_loss, 0, 2);
  return suite;
}
