check_PROGRAMS += tests/check-pmem
tests_check_pmem_SOURCES = \
  tests/pmem/main.c \
  tests/pmem/pools.c \
  tests/pmem/pools.h \
  tests/pmem/suites.h \
  tests/pmem/test_block.c \
  tests/pmem/test_checksum.c \
  tests/pmem/test_recovery.c \
  tests/pmem/test_space.c
if WITH_PMDK
tests_check_pmem_SOURCES += tests/pmem/test_mapping.c
tests_check_pmem_LDFLAGS = -Wl,--wrap=pmem2_map_new
endif
tests_check_pmem_LDADD = libengine.a $(PMEM2_LIBS) $(test_libraries)
