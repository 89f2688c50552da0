// Simulated power failures, and proof that the simulation notices a missing flush.
#include <inttypes.h>
#include <stdio.h>

#include "tests/durable/crash/campaign.h"
#include "tests/durable/crash/suites.h"
#include "tests/durable/support.h"

START_TEST(recovery_keeps_whole_transactions_and_all_that_were_synced) {
  const Findings findings =
      campaign_run((Campaign){_i, 1 + (uint64_t)_i, test_size(100, 5000), PURPOSE_OTHER});
  ck_assert_msg(findings.violation == NULL, "at crash point %" PRIu64 ": %s", findings.points,
                findings.violation);
  for (int moment = 0; moment < MOMENT_COUNT; moment++)
    ck_assert_msg(findings.points_at[moment] > 0, "no crash point at moment %d", moment);
  ck_assert_int_gt(findings.cleaned_segments, 0);
  printf("%" PRIu64 " crash points by %s; %" PRId64 " segments cleaned\n", findings.points,
         _i == BY_PAGE ? "page" : "cache line", findings.cleaned_segments);
  ck_assert_int_eq(fflush(stdout), 0);
}
END_TEST

// In a small pool the checkpoint shares a sector with the unit table, so only cache lines can show
// the order between those two. A campaign ends at the first violation, which for freeing takes some
// hundreds of points, so those are for the soak.
static const Campaign SABOTAGED[] = {
    {BY_PAGE, 11, 10000, PURPOSE_EPOCH},
    {BY_CACHE_LINE, 12, 10000, PURPOSE_EPOCH},
    {BY_CACHE_LINE, 13, 10000, PURPOSE_CHECKPOINT_BEFORE_FREEING},
    {BY_PAGE, 14, 10000, PURPOSE_FREEING_BEFORE_REUSE},
    {BY_CACHE_LINE, 15, 10000, PURPOSE_FREEING_BEFORE_REUSE},
};

START_TEST(dropping_a_flush_is_noticed) {
  const Findings findings = campaign_run(SABOTAGED[_i]);
  ck_assert_ptr_nonnull(findings.violation);
}
END_TEST

Suite *power_suite(void) {
  Suite *suite = suite_create("power");
  tcase_add_loop_test(suite_case(suite, "power"),
                      recovery_keeps_whole_transactions_and_all_that_were_synced, 0,
                      GRANULARITY_COUNT);
  tcase_add_loop_test(suite_case(suite, "sabotage"), dropping_a_flush_is_noticed, 0,
                      (int)test_size(2, sizeof SABOTAGED / sizeof *SABOTAGED));
  return suite;
}
