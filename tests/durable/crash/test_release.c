// Each of the three flushes that order the freeing of a segment is needed, and they are enough.
// The campaigns meet the states that show this only by chance, so here one thread sets them up.
#include <stdio.h>

#include "tests/durable/crash/medium.h"
#include "tests/durable/crash/suites.h"
#include "tests/pmem/pools.h"

enum {
  IMAGES_AT_A_CALL = 12,
  MOST_IMAGES = 40 * IMAGES_AT_A_CALL
};

static const Purpose DROPPED[] = {PURPOSE_OTHER, PURPOSE_TABLES_BEFORE_CHECKPOINT,
                                  PURPOSE_CHECKPOINT_BEFORE_FREEING, PURPOSE_FREEING_BEFORE_REUSE};

static Medium *medium;
static Purpose dropped;
static uint64_t synced_label;
static uint64_t synced_in_image[MOST_IMAGES];
static int image_count;

static const char *image_name(int number) {
  static char name[32];
  (void)snprintf(name, sizeof name, "image%d", number);
  return name;
}

static void take_images(void) {
  static uint64_t random = 1;
  for (int i = 0; i < IMAGES_AT_A_CALL; i++) {
    MUST(image_count < MOST_IMAGES);
    synced_in_image[image_count] = synced_label;
    content_write(image_name(image_count++), medium_crash_image(medium, false, &random));
  }
}

static int observe(const Call *call) {
  if (call->kind == CALL_DRAIN && call->purpose != PURPOSE_OTHER)
    take_images();
  if (call->purpose == PURPOSE_OTHER || call->purpose != dropped)
    medium_apply(medium, call);
  return 0;
}

static Segment *commit_in_new_segment(uint64_t label) {
  Segment *segment = take_segment(1);
  append_block(segment, label, NULL, BLOCK_LAST);
  return segment;
}

// Commit 1 is recovered after a kill. Commit 2 is made obsolete by 3, and 4 takes its place.
static void live_through_a_release(void) {
  commit_in_new_segment(1);
  EXPECT_SUCCESS(rescan() && recovery_settle(&pool, &recovery, &fault));
  Segment *obsolete = commit_in_new_segment(2);
  commit_in_new_segment(3);
  EXPECT_SUCCESS(space_persist_all(&pool, &fault) && pool_persist_metadata(&pool, &fault));
  synced_label = 3;
  EXPECT_SUCCESS(space_release(&pool, 3, obsolete, &fault));
  ck_assert_ptr_eq(commit_in_new_segment(4), obsolete);
  take_images();
}

static bool image_is_right(int number) {
  MUST(rename(image_name(number), "pool") == 0);
  open_pool();
  const bool right =
      recovery_scan(&pool, &recovery, &fault) && recovery.last_label >= synced_in_image[number] &&
      (recovery.last_label == 0 || (recovery.kept > 0 && recovery.blocks[0].label == 1));
  close_pool();
  return right;
}

START_TEST(an_image_is_wrong_if_and_only_if_a_flush_is_dropped) {
  force_granularity(BY_CACHE_LINE);
  dropped = DROPPED[_i];
  medium = medium_create("pool", BY_CACHE_LINE);
  medium_attach(medium);
  calls_observe(observe);
  open_pool();
  live_through_a_release();
  close_pool();
  calls_observe(NULL);
  bool all_right = true;
  for (int i = 0; i < image_count && all_right; i++)
    all_right = image_is_right(i);
  ck_assert_int_eq(all_right, dropped == PURPOSE_OTHER);
}
END_TEST

Suite *release_suite(void) {
  Suite *suite = suite_create("release");
  tcase_add_loop_test(suite_case(suite, "release"),
                      an_image_is_wrong_if_and_only_if_a_flush_is_dropped, 0,
                      sizeof DROPPED / sizeof *DROPPED);
  return suite;
}
