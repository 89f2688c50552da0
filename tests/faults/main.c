// Fails each allocation and each system call of each workload in turn, once and then for good.
#include <stdlib.h>

#include "engine/base/platform.h"
#include "tests/engine/heap_switch.h"
#include "tests/faults/test_api.h"
#include "tests/faults/trial.h"
#include "tests/support/suite.h"

typedef struct Sweep {
  CallKind kind;
  bool durable;
  uint64_t stride;
} Sweep;

// A soak skips no call. Under AddressSanitizer a trial costs five times as much.
static uint64_t stride_of(uint64_t quick) {
  return test_size(PLATFORM_ADDRESS_SANITIZER ? 3 * quick : quick, 1);
}

// Returns how many faults the workload met. The two passes of a stride take different calls.
static uint64_t sweep_workload(const Workload *workload, Sweep sweep) {
  uint64_t faults = 0;
  if (workload->only_durable && !sweep.durable)
    return 0;
  for (uint64_t pass = 0; pass < 2; pass++) {
    Injection injection = {sweep.kind, 1 + pass * (sweep.stride / 2), pass == 1};
    for (; trial_run(workload, sweep.durable, injection); injection.first += sweep.stride)
      faults++;
  }
  return faults;
}

// The stride is for the durable store, whose trials cost far more.
static uint64_t sweep_both_stores(const Workload *workload, CallKind kind, uint64_t stride) {
  return sweep_workload(workload, (Sweep){kind, false, 1}) +
         sweep_workload(workload, (Sweep){kind, true, stride});
}

START_TEST(malloc_fails) {
  heap_uses_malloc = true;
  ck_assert_uint_gt(sweep_both_stores(&WORKLOADS[_i], CALL_MALLOC, stride_of(7)), 0);
}
END_TEST

// SQLite allocates alike for both kinds of store.
START_TEST(sqlite_malloc_fails) {
  const Workload *workload = &WORKLOADS[_i];
  const Sweep sweep = {CALL_SQLITE_MALLOC, workload->only_durable, stride_of(29)};
  heap_uses_malloc = true;
  ck_assert_uint_gt(sweep_workload(workload, sweep), 0);
}
END_TEST

START_TEST(system_call_fails) {
  heap_uses_malloc = true;
  ck_assert_uint_gt(sweep_both_stores(&WORKLOADS[_i], CALL_SYSTEM, stride_of(3)), 0);
}
END_TEST

START_TEST(persistent_memory_cannot_be_mapped) {
  heap_uses_malloc = true;
  const uint64_t ordinary = sweep_workload(&WORKLOADS[0], (Sweep){CALL_SYSTEM, true, 1});
  ck_assert_int_eq(setenv("PMEM2_FORCE_GRANULARITY", "PAGE", 1), 0);
  ck_assert_uint_gt(sweep_workload(&WORKLOADS[0], (Sweep){CALL_SYSTEM, true, 1}), ordinary);
}
END_TEST

// Most workloads fit in the region that opening maps.
START_TEST(real_heap_cannot_map) {
  uint64_t faults = 0;
  heap_uses_malloc = false;
  for (size_t i = 0; i < WORKLOAD_COUNT; i++)
    faults += sweep_both_stores(&WORKLOADS[i], CALL_ANONYMOUS_MMAP, 1);
  ck_assert_uint_gt(faults, 0);
}
END_TEST

static TCase *fault_case(Suite *suite, const char *name) {
  TCase *tests = suite_case(suite, name);
  tcase_add_checked_fixture(tests, trial_prepare, NULL);
  return tests;
}

static Suite *faults_suite(void) {
  Suite *suite = suite_create("faults");
  const int count = (int)WORKLOAD_COUNT;
  tcase_add_loop_test(fault_case(suite, "malloc"), malloc_fails, 0, count);
  tcase_add_loop_test(fault_case(suite, "sqlite"), sqlite_malloc_fails, 0, count);
  tcase_add_loop_test(fault_case(suite, "system"), system_call_fails, 0, count);
  tcase_add_test(fault_case(suite, "nvm"), persistent_memory_cannot_be_mapped);
  tcase_add_test(fault_case(suite, "heap"), real_heap_cannot_map);
  return suite;
}

int main(void) {
  static SuiteMaker *const makers[] = {faults_suite, api_faults_suite};
  return suites_run(makers, sizeof makers / sizeof *makers);
}
