// pmem2_map_new walks through sysfs by changing the working directory, which all threads share.
// Meanwhile the application's relative paths would lead elsewhere, and two such walks at once leave
// it there, or crash. So it is never called for an ordinary file, and otherwise once a pool, from a
// thread that has a working directory of its own.
#include "pmem/nvm.h"

#ifdef MEDLEY_WITH_PMDK

#include <errno.h>
#include <libpmem2.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pmem/thread.h"

typedef struct PageMapping {
  int descriptor;
  struct pmem2_map *map;
  int result; // a negated errno, or one of libpmem2's own, which start at PMEM2_E_UNKNOWN
} PageMapping;

static int map_first_page(int descriptor, struct pmem2_map **map) {
  struct pmem2_source *source = NULL;
  struct pmem2_config *config = NULL;
  int result = pmem2_source_from_fd(&source, descriptor);
  if (result == 0)
    result = pmem2_config_new(&config);
  if (result == 0)
    result = pmem2_config_set_required_store_granularity(config, PMEM2_GRANULARITY_PAGE);
  if (result == 0)
    result = pmem2_config_set_length(config, (size_t)getpagesize());
  if (result == 0)
    result = pmem2_map_new(map, config, source);
  (void)pmem2_config_delete(&config); // these two only free memory
  (void)pmem2_source_delete(&source);
  return result;
}

// A sandbox may refuse the unsharing. Then the walks at least take turns.
static void *map_in_own_folder(void *context) {
  static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
  PageMapping *page = context;
  const bool is_shared = unshare(CLONE_FS) != 0;
  if (is_shared)
    pthread_mutex_lock(&turn);
  page->result = map_first_page(page->descriptor, &page->map);
  if (is_shared)
    pthread_mutex_unlock(&turn);
  return NULL;
}

// Only a file on a DAX file system can be mapped synchronously.
static bool find_map_flags(Nvm *nvm, int descriptor, Fault *fault) {
  const int flags = MAP_SHARED_VALIDATE | MAP_SYNC;
  const size_t size = (size_t)getpagesize();
  void *page = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, descriptor, 0);
  if (page == MAP_FAILED)
    return errno != ENOMEM || FAULT_ERRNO(fault, FAULT_IO, "map it", errno);
  nvm->map_flags = flags;
  (void)munmap(page, size); // a failure leaves only address space
  return true;
}

static Granularity granularity_of(struct pmem2_map *map) {
  switch (pmem2_map_get_store_granularity(map)) {
  case PMEM2_GRANULARITY_BYTE:
    return GRANULARITY_BYTE;
  case PMEM2_GRANULARITY_CACHE_LINE:
    return GRANULARITY_CACHE_LINE;
  default:
    return GRANULARITY_PAGE;
  }
}

bool nvm_open(Nvm *nvm, int descriptor, Fault *fault) {
  PageMapping page = {.descriptor = descriptor};
  pthread_t thread;
  if (!find_map_flags(nvm, descriptor, fault))
    return false;
  if (nvm->map_flags == 0 && getenv("PMEM2_FORCE_GRANULARITY") == NULL)
    return true;
  const int failure = thread_start(&thread, map_in_own_folder, &page);
  if (failure != 0)
    return FAULT_ERRNO(fault, FAULT_CANNOT_OPEN, "start a thread to map it", failure);
  (void)pthread_join(thread, NULL); // fails only on misuse
  if (page.result != 0)
    return FAULT_ERRNO(fault, FAULT_IO, "map it",
                       page.result > PMEM2_E_UNKNOWN ? -page.result : EINVAL);
  nvm->first_page = page.map;
  nvm->granularity = granularity_of(page.map);
  nvm->flush_lines = pmem2_get_flush_fn(page.map);
  nvm->drain_lines = pmem2_get_drain_fn(page.map);
  return true;
}

void nvm_close(Nvm *nvm) {
  if (nvm->first_page != NULL)
    (void)pmem2_map_delete(&nvm->first_page); // a failure leaves only address space
  *nvm = (Nvm){0};
}

#else

bool nvm_open(Nvm *nvm, int descriptor, Fault *fault) {
  (void)descriptor, (void)fault;
  *nvm = (Nvm){0};
  return true;
}

void nvm_close(Nvm *nvm) {
  (void)nvm;
}

#endif
