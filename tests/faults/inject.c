#include "tests/faults/inject.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stddef.h>

// Descriptors are handed out lowest first, so a leaked one is below this.
enum {
  DESCRIPTOR_LIMIT = 64
};

const char *const RESOURCE_NAMES[RESOURCE_COUNT] = {"blocks",           "SQLite blocks",
                                                    "mapped bytes",     "libpmem2 objects",
                                                    "unjoined threads", "descriptors"};

static Injection plan;
static _Atomic bool is_enabled;
static _Atomic uint64_t calls;
static _Atomic(const char *) victim;
static _Atomic int64_t held[RESOURCE_COUNT];

void inject_plan(Injection injection) {
  plan = injection;
  calls = 0;
  victim = NULL;
}

void inject_enable(bool enabled) {
  is_enabled = enabled;
}

const char *inject_victim(void) {
  return victim;
}

bool inject_fails(CallKind kind, const char *name) {
  if (!is_enabled || kind != plan.kind)
    return false;
  const uint64_t number = ++calls;
  if (number == plan.first)
    victim = name;
  return number == plan.first || (plan.persists && number > plan.first);
}

void inject_count(Resource resource, int64_t change) {
  held[resource] += change;
}

int64_t inject_held(Resource resource) {
  if (resource != RESOURCE_DESCRIPTORS)
    return held[resource];
  int64_t count = 0;
  for (int descriptor = 0; descriptor < DESCRIPTOR_LIMIT; descriptor++)
    count += fcntl(descriptor, F_GETFD) >= 0;
  return count;
}
