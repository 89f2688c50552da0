// The one pool that a test works on, and shorthands that fail the test when they fail.
#ifndef MEDLEY_TESTS_PMEM_POOLS_H
#define MEDLEY_TESTS_PMEM_POOLS_H

#include "pmem/recovery.h"
#include "pmem/space.h"
#include "tests/support/suite.h"

extern Pool pool;
extern Recovery recovery;
extern Fault fault;

#define EXPECT_SUCCESS(call) ck_assert_msg(call, "%s: %s", #call, fault.text)

void open_pool(void);
void close_pool(void);

// A case whose tests start with a new pool.
TCase *pool_case(Suite *suite, const char *name);

// Closes the pool with no flush, as a kill would, opens it, and returns what recovery_scan does.
bool rescan(void);

// Grows the pool if it must.
Segment *take_segment(uint32_t span);

// Appends a block with one small record.
BlockHeader *append_block(Segment *segment, uint64_t receipt, const BlockHeader *previous,
                          uint32_t flags);

#endif
