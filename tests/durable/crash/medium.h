// A model of the medium under one file: what is certain to survive a power failure.
//
// It lies in shared memory. The process that writes the file reports its calls, and another makes
// crash images while that one is stopped, so that an image is of one instant.
#ifndef MEDLEY_TESTS_DURABLE_CRASH_MEDIUM_H
#define MEDLEY_TESTS_DURABLE_CRASH_MEDIUM_H

#include "tests/durable/crash/calls.h"
#include "tests/durable/support.h"

typedef struct Medium Medium;

Medium *medium_create(const char *path, int granularity);

// Makes both the file and the medium hold `image`, as after a restart. An empty one is no file.
void medium_restart(Medium *medium, Content image);

// For the writing process: before its first call, and at each.
void medium_attach(Medium *medium);
void medium_apply(Medium *medium, const Call *call);

// Stops every thread of the writing process, until SIGCONT, with the medium in no thread's hands.
void medium_stop_process(Medium *medium);

// What was flushed, and a random part of the rest. The bytes last until the next call. With
// `writes_back` that part also reaches the medium, so that later images have states in between.
Content medium_crash_image(Medium *medium, bool writes_back, uint64_t *random);

#endif
