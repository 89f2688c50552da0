#include "tests/pmem/pools.h"

enum {
  SALT = 0x5a17
};

Pool pool;
Recovery recovery;
Fault fault;

void open_pool(void) {
  EXPECT_SUCCESS(pool_open(&pool, "pool", SALT, &fault));
}

void close_pool(void) {
  recovery_free(&recovery);
  pool_close(&pool);
}

TCase *pool_case(Suite *suite, const char *name) {
  TCase *tests = suite_case(suite, name);
  tcase_add_checked_fixture(tests, open_pool, close_pool);
  return tests;
}

bool rescan(void) {
  close_pool();
  open_pool();
  return recovery_scan(&pool, &recovery, &fault);
}

Segment *take_segment(uint32_t span) {
  if (space_find(&pool, span) == 0)
    EXPECT_SUCCESS(space_extend(&pool, span, &fault));
  Segment *segment = space_take(&pool, space_find(&pool, span), span, &fault);
  EXPECT_SUCCESS(segment != NULL);
  return segment;
}

BlockHeader *append_block(Segment *segment, uint64_t receipt, const BlockHeader *previous,
                          uint32_t flags) {
  BlockWriter writer;
  block_begin(&writer, &pool, segment);
  block_add(&writer, &(Record){16, 3, 5, false, (const uint8_t *)"key", (const uint8_t *)"value"});
  return block_end(&writer, &pool, receipt, previous, flags);
}
