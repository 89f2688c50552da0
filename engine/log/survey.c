#include "engine/log/survey.h"

#include "pmem/space.h"

// Cleaning a segment that is fuller than this copies more than it gains.
enum {
  WORTHWHILE_PERCENT = 75
};

static bool holds_data(const Segment *segment) {
  const SegmentState state = atomic_load(&segment->state);
  return state != SEGMENT_NONE && state != SEGMENT_CLEANED;
}

static uint64_t bytes_in(const _Atomic int32_t *estimate) {
  const int32_t bytes = atomic_load(estimate);
  return bytes < 0 ? 0 : (uint64_t)bytes;
}

static void usage_add(Usage *usage, const Segment *segment) {
  usage->live_bytes += bytes_in(&segment->live_bytes);
  usage->tombstone_bytes += bytes_in(&segment->tombstone_bytes);
  usage->written_bytes += atomic_load(&segment->tail);
}

Usage survey_usage(const Pool *pool) {
  Usage usage = {0};
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    if (holds_data(&pool->segments[unit]))
      usage_add(&usage, &pool->segments[unit]);
  }
  return usage;
}

static uint64_t percent_kept(const Segment *segment) {
  const uint64_t kept = bytes_in(&segment->live_bytes) + bytes_in(&segment->tombstone_bytes);
  return 100 * kept / segment_bytes(segment);
}

// Large records leave room unused that their copies would leave too. So a segment that is over half
// written must hold some garbage, and one of several units, made for one record, a lot.
static bool is_worthwhile(const Segment *segment, uint64_t percent) {
  const uint64_t written = 100 * (uint64_t)atomic_load(&segment->tail) / segment_bytes(segment);
  return percent <= WORTHWHILE_PERCENT && (written < 50 || written >= percent + 12) &&
         (segment->span == 1 || segment->span == BULK_SPAN || percent < 50);
}

static void consider(Survey *survey, uint64_t *percents, Segment *segment) {
  const uint64_t percent = percent_kept(segment);
  if (!is_worthwhile(segment, percent))
    return;
  size_t place = survey->candidate_count;
  if (place < SURVEY_CANDIDATES) {
    for (; place > 0 && percents[place - 1] < percent; place--) {
      percents[place] = percents[place - 1];
      survey->candidates[place] = survey->candidates[place - 1];
    }
    survey->candidate_count++;
  } else if (percent < percents[0]) { // the worst makes way
    for (place = 0; place + 1 < SURVEY_CANDIDATES && percents[place + 1] > percent; place++) {
      percents[place] = percents[place + 1];
      survey->candidates[place] = survey->candidates[place + 1];
    }
  } else {
    return;
  }
  percents[place] = percent;
  survey->candidates[place] = segment;
}

void survey_take(const Pool *pool, const Segment *spared, Survey *survey) {
  uint64_t percents[SURVEY_CANDIDATES] = {0};
  *survey = (Survey){.lowest_label = UINT64_MAX, .second_lowest_label = UINT64_MAX};
  for (uint32_t unit = 0; unit < atomic_load(&pool->unit_count); unit++) {
    Segment *segment = &pool->segments[unit];
    if (!holds_data(segment))
      continue;
    usage_add(&survey->usage, segment);
    const SegmentState state = atomic_load(&segment->state);
    if (state == SEGMENT_SEALED && is_worthwhile(segment, percent_kept(segment)))
      survey->ripening_units += segment->span;
    if (state == SEGMENT_SETTLED)
      survey->settled_live_bytes += bytes_in(&segment->live_bytes);
    if (state == SEGMENT_SETTLED && segment != spared)
      consider(survey, percents, segment);
    const uint64_t label = atomic_load(&segment->lowest_label);
    if (label < survey->lowest_label) {
      survey->second_lowest_label = survey->lowest_label;
      survey->oldest = segment;
      survey->lowest_label = label;
    } else if (label < survey->second_lowest_label) {
      survey->second_lowest_label = label;
    }
  }
}
