#include "tests/engine/suites.h"

enum {
  FEW = 10,
  MANY = 5000, // more than a worker keeps to itself
  ALIVE = 0x600d
};

static size_t disposed;

// Refuses as many times as its argument says.
static bool count_disposal(Worker *collector, Retired *retired) {
  (void)collector;
  if (retired->argument > 0) {
    retired->argument--;
    return false;
  }
  disposed++;
  return true;
}

static void retire_counted(Worker *owner, Domain domain, size_t count, uintptr_t refusals) {
  for (size_t i = 0; i < count; i++) {
    reclaim_pin(owner, domain);
    MUST(reclaim_reserve(owner, domain, 1));
    reclaim_retire(owner, domain,
                   (Retired){count_disposal, NULL, refusals, reclaim_stamp(owner, domain)});
    reclaim_unpin(owner, domain);
  }
}

START_TEST(nothing_goes_under_a_pin_and_everything_after) {
  const Domain domain = (Domain)_i;
  Worker *writer = attach_worker();
  reclaim_pin(worker, domain);
  retire_counted(writer, domain, FEW, 0);
  detach_worker(writer);
  ck_assert_uint_eq(disposed, 0);
  reclaim_unpin(worker, domain);
  ck_assert_uint_eq(disposed, FEW);
}
END_TEST

START_TEST(a_pin_holds_only_its_own_domain) {
  reclaim_pin(attach_worker(), (Domain)_i);
  retire_counted(worker, (Domain)(1 - _i), FEW, 0);
  reclaim_flush(worker);
  ck_assert_uint_eq(disposed, FEW);
}
END_TEST

START_TEST(a_later_pin_holds_nothing_earlier) {
  const Domain domain = (Domain)_i;
  retire_counted(worker, domain, FEW, 0);
  reclaim_tick(runtime, domain);
  reclaim_pin(attach_worker(), domain);
  reclaim_flush(worker);
  ck_assert_uint_eq(disposed, FEW);
}
END_TEST

START_TEST(garbage_stays_bounded_with_no_pin) {
  retire_counted(worker, (Domain)_i, MANY, 0);
  ck_assert_uint_gt(disposed, MANY - 200);
}
END_TEST

START_TEST(the_backlog_does_not_wait_for_an_idle_writer) {
  const Domain domain = (Domain)_i;
  Worker *reader = attach_worker();
  reclaim_pin(reader, domain);
  retire_counted(worker, domain, MANY, 0);
  ck_assert_uint_eq(disposed, 0);
  reclaim_unpin(reader, domain);
  ck_assert_uint_gt(disposed, MANY / 2);
  ck_assert_ptr_null(runtime->domains[domain].backlog);
  detach_worker(reader);
  reclaim_flush(worker);
  ck_assert_uint_eq(disposed, MANY);
}
END_TEST

START_TEST(a_disposer_that_refuses_is_tried_again) {
  retire_counted(worker, (Domain)_i, 1, 3);
  reclaim_flush(worker);
  ck_assert_uint_eq(disposed, 0);
  reclaim_drain(worker);
  ck_assert_uint_eq(disposed, 1);
}
END_TEST

START_TEST(promised_room_outlasts_other_reservations) {
  const Domain domain = (Domain)_i;
  MUST(reclaim_promise(worker, domain, 100));
  for (size_t i = 0; i < 200; i++) {
    if (i < 100)
      MUST(reclaim_reserve(worker, domain, 1));
    reclaim_retire(worker, domain, (Retired){count_disposal, NULL, 0, 0});
  }
  reclaim_redeem(worker, domain);
  reclaim_flush(worker);
  ck_assert_uint_eq(disposed, 200);
}
END_TEST

typedef struct Shared {
  Domain domain;
  _Atomic(uint64_t *) block;
} Shared;

static bool poison_and_free(Worker *collector, Retired *retired) {
  *(volatile uint64_t *)retired->object = 0;
  heap_free(&collector->cache, retired->object, sizeof(uint64_t));
  return true;
}

static void replace_block(Shared *shared, Worker *own, uint64_t *fresh) {
  MUST(reclaim_reserve(own, shared->domain, 1));
  uint64_t *old = atomic_exchange(&shared->block, fresh);
  if (old != NULL)
    reclaim_retire(own, shared->domain,
                   (Retired){poison_and_free, old, 0, reclaim_stamp(own, shared->domain)});
}

// A block that was freed and then reused would show another serial number.
static void read_and_replace(void *context, size_t number) {
  Shared *shared = context;
  Worker *own = attach_worker();
  for (uint64_t i = 0, end = test_size(100000, 20000000); i < end; i++) {
    reclaim_pin(own, shared->domain);
    const volatile uint64_t *seen = atomic_load(&shared->block);
    const uint64_t before = seen == NULL ? 0 : *seen;
    uint64_t *fresh = heap_alloc(&own->cache, sizeof *fresh);
    *fresh = (i * THREADS + number) << 16 | ALIVE;
    replace_block(shared, own, fresh);
    REQUIRE(seen == NULL || ((uint16_t)before == ALIVE && *seen == before));
    reclaim_unpin(own, shared->domain);
  }
  detach_worker(own);
}

START_TEST(no_reader_sees_a_freed_block) {
  Shared shared = {.domain = (Domain)_i};
  test_run_threads(THREADS, read_and_replace, &shared);
  replace_block(&shared, worker, NULL);
}
END_TEST

Suite *reclaim_suite(void) {
  Suite *suite = suite_create("reclaim");
  TCase *tests = engine_case(suite, "pins");
  tcase_add_loop_test(tests, nothing_goes_under_a_pin_and_everything_after, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, a_pin_holds_only_its_own_domain, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, a_later_pin_holds_nothing_earlier, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, garbage_stays_bounded_with_no_pin, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, the_backlog_does_not_wait_for_an_idle_writer, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, a_disposer_that_refuses_is_tried_again, 0, DOMAIN_COUNT);
  tcase_add_loop_test(tests, promised_room_outlasts_other_reservations, 0, DOMAIN_COUNT);
  tcase_add_loop_test(engine_case(suite, "threads"), no_reader_sees_a_freed_block, 0, DOMAIN_COUNT);
  return suite;
}
