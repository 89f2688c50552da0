// libFuzzer's way in to the target that FUZZ_TARGET names.
#include "tests/fuzz/targets.h"

#ifndef FUZZ_TARGET
#define FUZZ_TARGET fuzz_pool
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  (void)FUZZ_TARGET((Bytes){data, size});
  return 0;
}
