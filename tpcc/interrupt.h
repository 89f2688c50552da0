/* Turns a request to terminate into a flag, so that temporary files can be removed first. */
#ifndef TPCC_INTERRUPT_H
#define TPCC_INTERRUPT_H

#include "tpcc/failure.h"

bool interrupt_install(Failure *failure);

/* The signal that was received, or 0. */
int interrupt_signal(void);

#endif
