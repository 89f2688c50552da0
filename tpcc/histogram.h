/* A log-linear histogram: each power of two has 64 buckets, so any value is kept within 1/64. */
#ifndef TPCC_HISTOGRAM_H
#define TPCC_HISTOGRAM_H

#include <stdint.h>

enum {
  HISTOGRAM_STEP_BITS = 6,
  HISTOGRAM_BUCKETS = (64 - HISTOGRAM_STEP_BITS + 1) << HISTOGRAM_STEP_BITS,
};

/* All zero is empty. */
typedef struct {
  uint64_t count;
  uint64_t buckets[HISTOGRAM_BUCKETS];
} Histogram;

void histogram_record(Histogram *histogram, uint64_t value);
void histogram_merge(Histogram *into, const Histogram *from);

/* The top of the bucket that holds the quantile, so it never flatters; 0 when empty. */
uint64_t histogram_quantile(const Histogram *histogram, uint32_t per_mille);

#endif
