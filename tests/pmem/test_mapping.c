#include <libpmem2.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/base/platform.h"
#include "tests/pmem/pools.h"
#include "tests/pmem/suites.h"

static int maps_made;

// libpmem2 leaves the working directory only on some machines, and only for a moment.
int __real_pmem2_map_new(struct pmem2_map **map, const struct pmem2_config *config,
                         const struct pmem2_source *source);
__attribute__((used)) int __wrap_pmem2_map_new(struct pmem2_map **map,
                                               const struct pmem2_config *config,
                                               const struct pmem2_source *source) {
  maps_made++;
  return chdir("/") == 0 ? __real_pmem2_map_new(map, config, source) : -1;
}

static void open_and_grow(void) {
  open_pool();
  EXPECT_SUCCESS(pool_grow(&pool, 8, &fault));
  EXPECT_SUCCESS(pool_grow(&pool, 16, &fault));
}

START_TEST(an_ordinary_file_leaves_the_working_directory_alone) {
  ck_assert_int_eq(unsetenv("PMEM2_FORCE_GRANULARITY"), 0);
  open_and_grow();
  ck_assert_int_eq(maps_made, 0);
  ck_assert_int_eq(access("pool", F_OK), 0);
  close_pool();
}
END_TEST

START_TEST(so_does_persistent_memory_where_a_thread_can_have_its_own) {
  ck_assert_int_eq(setenv("PMEM2_FORCE_GRANULARITY", "CACHE_LINE", 1), 0);
  const bool can_unshare = unshare(CLONE_FS) == 0;
  open_and_grow();
  ck_assert_int_eq(maps_made, 1);
  ck_assert_int_eq(pool.mapping.nvm.granularity, GRANULARITY_CACHE_LINE);
  ck_assert_int_eq(access("pool", F_OK) == 0, can_unshare);
  close_pool();
}
END_TEST

START_TEST(pools_leave_the_application_address_space) {
  const size_t limit = (size_t)64 << 30;
  Pool pools[4];
  ck_assert_int_eq(setrlimit(RLIMIT_AS, &(const struct rlimit){limit, limit}), 0);
  for (int i = 0; i < 4; i++)
    EXPECT_SUCCESS(pool_open(&pools[i], (const char[]){(char)('a' + i), 0}, 1, &fault));
  ck_assert_ptr_ne(mmap(NULL, limit / 4, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
                   MAP_FAILED);
  for (int i = 0; i < 4; i++) {
    ck_assert_uint_ge(pools[i].mapping.capacity, limit / 32);
    pool_close(&pools[i]);
  }
}
END_TEST

Suite *mapping_suite(void) {
  Suite *suite = suite_create("mapping");
  TCase *tests = suite_case(suite, "mapping");
  tcase_add_test(tests, an_ordinary_file_leaves_the_working_directory_alone);
  tcase_add_test(tests, so_does_persistent_memory_where_a_thread_can_have_its_own);
  if (!PLATFORM_ADDRESS_SANITIZER) // which itself reserves terabytes
    tcase_add_test(tests, pools_leave_the_application_address_space);
  return suite;
}
