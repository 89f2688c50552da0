/* A round: a few hundred statements on fresh connections, all decided by one seed. */
#ifndef TESTS_CONFORMANCE_DIFFERENTIAL_ROUND_H
#define TESTS_CONFORMANCE_DIFFERENTIAL_ROUND_H

#include "tests/conformance/differential/pair.h"

/* Plays a round on a newly opened pair, as far as its first mismatch. */
void round_play(Pair *pair, uint64_t seed);

#endif
