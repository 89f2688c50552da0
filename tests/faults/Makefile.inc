# The product is compiled into this test, so that the linker can intercept its calls. Link-time
# optimization and fortified calls would each go round the interceptors.
check_PROGRAMS += tests/check-faults
tests_check_faults_SOURCES = $(pmem_sources) $(engine_sources) $(vtab_sources) \
  tests/engine/heap_switch.c \
  tests/engine/heap_switch.h \
  tests/faults/inject.c \
  tests/faults/inject.h \
  tests/faults/main.c \
  tests/faults/model.c \
  tests/faults/model.h \
  tests/faults/test_api.c \
  tests/faults/test_api.h \
  tests/faults/trial.c \
  tests/faults/trial.h \
  tests/faults/workloads.c \
  tests/faults/workloads.h \
  tests/faults/wrap_memory.c \
  tests/faults/wrap_system.c
tests_check_faults_CFLAGS = $(AM_CFLAGS) -fno-lto -U_FORTIFY_SOURCE -DSQLITE_CORE \
  -include tests/engine/heap_switch.h
tests_check_faults_LDFLAGS = \
  -Wl,--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc,--wrap=strdup,--wrap=strndup \
  -Wl,--wrap=realloc,--wrap=free,--wrap=mmap,--wrap=munmap,--wrap=madvise,--wrap=msync \
  -Wl,--wrap=open,--wrap=access,--wrap=stat,--wrap=lstat,--wrap=fstat,--wrap=realpath \
  -Wl,--wrap=flock,--wrap=pread,--wrap=pwrite,--wrap=fsync,--wrap=fdatasync \
  -Wl,--wrap=fallocate,--wrap=posix_fallocate,--wrap=posix_fadvise,--wrap=renameat2,--wrap=link \
  -Wl,--wrap=getrlimit,--wrap=getrandom,--wrap=pthread_create,--wrap=pthread_join \
  -Wl,--wrap=pmem2_source_from_fd,--wrap=pmem2_source_delete \
  -Wl,--wrap=pmem2_config_new,--wrap=pmem2_config_delete \
  -Wl,--wrap=pmem2_map_new,--wrap=pmem2_map_delete
tests_check_faults_LDADD = $(test_libraries) $(PMEM2_LIBS)
