#include "tests/bench/runner.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/harness.h"
#include "tpcc/progress.h"

static const char GRANULARITY[] = "PMEM2_FORCE_GRANULARITY";

static bool data_sets_equal(const DataSet *a, const DataSet *b) {
  return a->family == b->family && a->warehouses == b->warehouses && a->mix == b->mix &&
         a->tenfold == b->tenfold && a->text_keys == b->text_keys && a->scattered == b->scattered &&
         a->emulated == b->emulated;
}

void runner_unload(Runner *runner) {
  for (size_t i = 0; i < runner->subject_count && runner->data.family->unload != NULL; i++) {
    progress_show("checking %s", runner->subjects[i].system->name);
    runner->data.family->unload(&runner->subjects[i]);
  }
  progress_clear();
  if (runner->data.emulated)
    unsetenv(GRANULARITY);
  bench_remove_folder();
  runner->subject_count = 0;
  runner->folder = NULL;
}

// A pool reads the environment as it opens.
static void use_data_set(Runner *runner, const DataSet *data) {
  if (data_sets_equal(&runner->data, data))
    return;
  runner_unload(runner);
  runner->data = *data;
  runner->folder = bench_make_folder(runner->settings->directory);
  if (data->emulated && setenv(GRANULARITY, "CACHE_LINE", 1) != 0)
    bench_fail("cannot set %s", GRANULARITY);
}

static Subject *loaded_subject(Runner *runner, const Contender *contender) {
  const System *system = contender->system;
  const int32_t size = contender->size;
  for (size_t i = 0; i < runner->subject_count; i++) {
    if (runner->subjects[i].system == system && runner->subjects[i].size == size)
      return &runner->subjects[i];
  }
  const size_t number = runner->subject_count++;
  if (number == MAX_SUBJECTS)
    bench_fail("too many contenders share a data set");
  char *location = runner->locations[number].text;
  if (snprintf(location, sizeof(Path), "%s/%zu", system->durable ? runner->folder : ":memory:bench",
               number) >= (int)sizeof(Path))
    bench_fail("the path of --dir is too long");
  Subject *subject = &runner->subjects[number];
  *subject = (Subject){system, runner->data, size, location, runner->extension.text, NULL};
  progress_show("loading %s", system->name);
  if (runner->data.family->load != NULL)
    runner->data.family->load(subject);
  return subject;
}

static int compare_samples(const void *a, const void *b) {
  const double left = ((const Sample *)a)->value;
  const double right = ((const Sample *)b)->value;
  return (left > right) - (left < right);
}

static Score summarize(Sample *samples, int32_t count) {
  qsort(samples, (size_t)count, sizeof *samples, compare_samples);
  const Sample middle = samples[count / 2];
  return (Score){.median = (samples[(count - 1) / 2].value + middle.value) / 2,
                 .least = samples[0].value,
                 .most = samples[count - 1].value,
                 .own_figure = middle.own_figure == 0 ? NAN : middle.own_figure};
}

static const char *verdict(Goal goal, const Score *score) {
  const bool is_ratio = goal.kind == GOAL_RATIO_AT_LEAST || goal.kind == GOAL_RATIO_AT_MOST;
  const bool is_floor = goal.kind == GOAL_RATIO_AT_LEAST || goal.kind == GOAL_VALUE_AT_LEAST;
  const double figure = is_ratio ? score->ratio : score->median;
  if (goal.kind == GOAL_NONE || isnan(figure))
    return NULL;
  return (is_floor ? figure >= goal.bound : figure <= goal.bound) ? "met" : "missed";
}

static void judge(Outcome *outcome) {
  const Comparison *comparison = outcome->comparison;
  double best = NAN;
  for (size_t i = 0; i < comparison->contender_count; i++) {
    const double median = outcome->scores[i].median;
    const bool is_worse = comparison->workload->lower_is_better ? median > best : median < best;
    if (comparison->contenders[i].is_rival && !is_worse) {
      best = median;
      outcome->rival = &comparison->contenders[i];
    }
  }
  for (size_t i = 0; i < comparison->contender_count; i++) {
    Score *score = &outcome->scores[i];
    score->ratio = best > 0 ? score->median / best : NAN;
    score->verdict = verdict(comparison->contenders[i].goal, score);
  }
}

// Work that runs to completion takes seconds a repeat.
static int32_t repeats_for(const Comparison *comparison, int32_t asked) {
  const int32_t divisor = !comparison->workload->runs_to_completion ? 1
                          : comparison->is_extra                    ? 5
                                                                    : 2;
  return (asked + divisor - 1) / divisor;
}

Outcome runner_compare(Runner *runner, const Comparison *comparison) {
  const size_t count = comparison->contender_count;
  Outcome outcome = {comparison, .repeats = repeats_for(comparison, runner->settings->repeats)};
  Subject *subjects[MAX_CONTENDERS];
  Sample samples[MAX_CONTENDERS][MAX_REPEATS];
  use_data_set(runner, &comparison->data);
  for (size_t i = 0; i < count; i++)
    subjects[i] = loaded_subject(runner, &comparison->contenders[i]);
  for (int32_t repeat = 0; repeat < outcome.repeats; repeat++) {
    for (size_t turn = 0; turn < count; turn++) {
      const size_t i = (turn + (size_t)repeat) % count; // nobody is always first
      // A seed that a subject had seen would find its inserts and removes already done.
      const Trial trial = {comparison, &comparison->contenders[i], subjects[i],
                           runner->settings->seconds, ++runner->trials};
      progress_show("%s, repeat %d: %s", comparison->name, repeat + 1, trial.contender->name);
      samples[i][repeat] = comparison->workload->measure(&trial);
      bench_stop_if_interrupted();
    }
  }
  progress_clear();
  for (size_t i = 0; i < count; i++)
    outcome.scores[i] = summarize(samples[i], outcome.repeats);
  judge(&outcome);
  return outcome;
}
