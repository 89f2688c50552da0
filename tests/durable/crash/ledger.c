#include "tests/durable/crash/ledger.h"

#include "pmem/format.h"

// High slots change seldom, so the cleaner has rows to move and tombstones to keep.
static int draw_slot(uint64_t *random) {
  const uint64_t among = SLOTS >> (random_below(random, 8) == 0 ? 0 : 3);
  return (int)random_below(random, among);
}

static Item draw_item(uint64_t *random) {
  const int64_t seed = (int64_t)(test_random(random) >> 2) + 1;
  if (random_below(random, 4) == 0)
    return (Item){0, 0};
  if (random_below(random, 1000) == 0)
    return (Item){seed, POOL_UNIT_BYTES + 1000};
  return (Item){seed, 1 + (int)random_below(random, random_below(random, 2) ? 100 : 12000)};
}

Step step_from_seed(int64_t seed) {
  uint64_t random = (uint64_t)seed;
  Step step = {0};
  step.depends = random_below(&random, 4) == 0;
  step.toggles_table = random_below(&random, 32) == 0;
  step.syncs = random_below(&random, 16) == 0;
  step.change_count = random_below(&random, 16) == 0 ? MOST_CHANGES : 3;
  for (int i = 0; i < step.change_count; i++) {
    step.slots[i] = draw_slot(&random);
    step.items[i] = draw_item(&random);
  }
  return step;
}

Model model_after(const Account *account, int64_t steps) {
  Model model = {0};
  for (int64_t number = 1; number <= steps; number++) {
    const Step step = step_from_seed(account->seeds[number]);
    for (int i = 0; i < step.change_count; i++)
      model.items[step.slots[i]] = step.items[i];
    model.dependent_steps += step.depends;
    if (step.toggles_table)
      model.extra_seed = model.extra_seed == 0 ? account->seeds[number] : 0;
  }
  return model;
}

void ledger_reset(Ledger *ledger) {
  for (Account *account = ledger->accounts; account < ledger->accounts + WRITERS; account++)
    account->attempted = account->acknowledged = account->synced = 0;
}
