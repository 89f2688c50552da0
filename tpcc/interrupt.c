#include "tpcc/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

static atomic_int received;

static void note_signal(int number) {
  atomic_store_explicit(&received, number, memory_order_relaxed);
}

bool interrupt_install(Failure *failure) {
  static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
  /* The handler runs once, so a second signal kills even a process that is stuck. */
  const struct sigaction action = {.sa_handler = note_signal,
                                   .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    struct sigaction inherited;
    /* A signal that nohup or the shell has switched off stays off. */
    if (sigaction(numbers[i], NULL, &inherited) != 0 ||
        (inherited.sa_handler != SIG_IGN && sigaction(numbers[i], &action, NULL) != 0))
      return failure_set(failure, "cannot handle signal %d: %s", numbers[i], strerror(errno));
  }
  return true;
}

int interrupt_signal(void) {
  return atomic_load_explicit(&received, memory_order_relaxed);
}
