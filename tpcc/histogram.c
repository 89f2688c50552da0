#include "tpcc/histogram.h"

enum {
  STEPS = 1 << HISTOGRAM_STEP_BITS,
};

static uint32_t bucket_of(uint64_t value) {
  if (value < STEPS)
    return (uint32_t)value;
  const uint32_t shift = (uint32_t)(63 - HISTOGRAM_STEP_BITS - __builtin_clzll(value));
  return shift * STEPS + (uint32_t)(value >> shift);
}

static uint64_t top_of(uint32_t bucket) {
  if (bucket < STEPS)
    return bucket;
  const uint32_t shift = bucket / STEPS - 1;
  return ((uint64_t)(bucket % STEPS + STEPS) << shift) | ((UINT64_C(1) << shift) - 1);
}

void histogram_record(Histogram *histogram, uint64_t value) {
  histogram->buckets[bucket_of(value)]++;
  histogram->count++;
}

void histogram_merge(Histogram *into, const Histogram *from) {
  for (uint32_t i = 0; i < HISTOGRAM_BUCKETS; i++)
    into->buckets[i] += from->buckets[i];
  into->count += from->count;
}

uint64_t histogram_quantile(const Histogram *histogram, uint32_t per_mille) {
  const uint64_t rank = (histogram->count * per_mille + 999) / 1000;
  uint64_t seen = 0;
  for (uint32_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
    seen += histogram->buckets[i];
    if (seen > 0 && seen >= rank)
      return top_of(i);
  }
  return 0;
}
