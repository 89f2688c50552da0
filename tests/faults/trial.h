// One run of a workload with one injection, in step with a model that meets no faults.
//
// When a step fails, the fault is lifted. The error must be clean, and the store must equal the
// model, which skipped the step or rolled back as the store did. The step or its transaction is
// then run again, and must succeed. At the end nothing may be left allocated, mapped or open.
#ifndef MEDLEY_TESTS_FAULTS_TRIAL_H
#define MEDLEY_TESTS_FAULTS_TRIAL_H

#include "tests/faults/inject.h"
#include "tests/faults/workloads.h"

// Comes first, once in a process and in the working directory of the trials.
void trial_prepare(void);

// Returns false if the workload made too few calls to meet the fault.
bool trial_run(const Workload *workload, bool durable, Injection injection);

#endif
