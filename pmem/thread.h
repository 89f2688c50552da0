// The library's own threads, which take no signals: those are the application's.
#ifndef MEDLEY_PMEM_THREAD_H
#define MEDLEY_PMEM_THREAD_H

#include <pthread.h>
#include <signal.h>

// Returns 0 or an errno.
static inline int thread_start(pthread_t *thread, void *(*body)(void *), void *argument) {
  sigset_t all;
  sigset_t usual;
  (void)sigfillset(&all); // these fail only for bad arguments
  (void)pthread_sigmask(SIG_SETMASK, &all, &usual);
  const int failure = pthread_create(thread, NULL, body, argument);
  (void)pthread_sigmask(SIG_SETMASK, &usual, NULL);
  return failure;
}

#endif
