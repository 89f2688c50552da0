#include "pmem/builder.h"

#include "pmem/space.h"

enum {
  BUILT_LABEL = 1
};

bool builder_open(PoolBuilder *builder, const char *path, uint32_t salt, Fault *fault) {
  builder->writer = (BlockWriter){0};
  return pool_open(&builder->pool, path, salt, fault);
}

static void end_open_block(PoolBuilder *builder) {
  if (builder->writer.header != NULL)
    block_end(&builder->writer, &builder->pool, BUILT_LABEL, NULL, BLOCK_RELOCATED);
}

bool builder_add(PoolBuilder *builder, const Record *record, Fault *fault) {
  Pool *pool = &builder->pool;
  if (builder->writer.header == NULL || !block_has_room(&builder->writer, record_size(record))) {
    uint32_t span = segment_span_for(record_size(record));
    if (span == 1 && atomic_load(&pool->unit_count) >= BULK_SPAN &&
        pool->free_units % BULK_SPAN == 0)
      span = BULK_SPAN;
    end_open_block(builder);
    if (space_find(pool, span) == 0 && !space_extend(pool, span, fault))
      return false;
    Segment *segment = space_take(pool, space_find(pool, span), span, fault);
    if (segment == NULL)
      return false;
    block_begin(&builder->writer, pool, segment);
  }
  block_add(&builder->writer, record);
  return true;
}

bool builder_finish(PoolBuilder *builder, Fault *fault) {
  Pool *pool = &builder->pool;
  end_open_block(builder);
  sealed_store(&pool->superblock->flushed, BUILT_LABEL); // it has no name until that is so
  return space_persist_all(pool, fault) && space_release(pool, BUILT_LABEL, NULL, fault);
}
