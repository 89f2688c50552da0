#include "tests/faults/inject.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>

// Descriptors are handed out lowest first, so a leaked one is below this.
enum {
  DESCRIPTOR_LIMIT = 64
};

static const char *const RESOURCE_NAMES[RESOURCE_COUNT] = {"blocks",           "SQLite blocks",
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

Holdings inject_holdings(void) {
  Holdings holdings;
  for (Resource resource = 0; resource < RESOURCE_COUNT; resource++)
    holdings.counts[resource] = held[resource];
  for (int descriptor = 0; descriptor < DESCRIPTOR_LIMIT; descriptor++)
    holdings.counts[RESOURCE_DESCRIPTORS] += fcntl(descriptor, F_GETFD) >= 0;
  return holdings;
}

const char *inject_leak(Holdings before) {
  static char complaint[64];
  const Holdings now = inject_holdings();
  for (Resource resource = 0; resource < RESOURCE_COUNT; resource++) {
    const int64_t leaked = now.counts[resource] - before.counts[resource];
    if (leaked == 0)
      continue;
    snprintf(complaint, sizeof complaint, "%lld %s leaked", (long long)leaked,
             RESOURCE_NAMES[resource]);
    return complaint;
  }
  return NULL;
}
